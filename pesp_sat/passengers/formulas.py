"""What small, exponential delays cost one passenger. Any argument may be an array.

A ride and what follows it have the mean delays `a` and `b`, and together the supplement `s`. All
costs are those beyond the planned time.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pesp_sat.passengers.assumptions import Variant

Doubles = NDArray[np.float64]

_TINY = 1e-12
# Means this close are taken as equal, where the general formula would divide by nothing.
_ALIKE = 1e-6
_MOST_MISSES = 200


def _decay(s: ArrayLike, mean: ArrayLike) -> Doubles:
    return np.where(np.greater(mean, 0), np.exp(-np.divide(s, np.maximum(mean, _TINY))), 0.0)


def _tail(s: ArrayLike, a: ArrayLike, b: ArrayLike, power: int) -> Doubles:
    s, a, b = (np.asarray(value, np.float64) for value in (s, a, b))
    alike = np.abs(a - b) <= _ALIKE * np.maximum(a, b)
    general = (a**power * _decay(s, a) - b**power * _decay(s, b)) / np.where(alike, 1, a - b)
    equal = (power * a + s) * _decay(s, a) / (np.maximum(a, _TINY) if power == 1 else 1)
    return np.where(alike, equal, general)


def late_chance(s: ArrayLike, a: ArrayLike, b: ArrayLike) -> Doubles:
    """That the two delays together exceed the supplement."""
    return _tail(s, a, b, 1)


def lateness(s: ArrayLike, a: ArrayLike, b: ArrayLike) -> Doubles:
    """The mean of what the supplement leaves of the two delays."""
    return _tail(s, a, b, 2)


def aboard(s: ArrayLike, a: ArrayLike, b: ArrayLike, variant: Variant) -> Doubles:
    """For one who stays on through a dwell; or, with `b` 0, gets off."""
    return lateness(s, a, b) if variant == "recommended" else -np.multiply(s, late_chance(s, a, b))


def departing(
    s: ArrayLike, a: ArrayLike, b: ArrayLike, interval: ArrayLike, variant: Variant
) -> Doubles:
    if variant == "recommended":
        return lateness(s, a, b)
    return np.multiply(interval, late_chance(s, a, b) - late_chance(interval, a, b))


def transferring(
    s: ArrayLike, a: ArrayLike, b: ArrayLike, interval: ArrayLike, variant: Variant
) -> Doubles:
    """`interval` is the wait for the next onward train."""
    if variant == "published":
        return aboard(s, a, b, variant) + departing(s, a, b, interval, variant)
    misses = late_chance(s, a, b)
    for further in range(1, _MOST_MISSES):
        more = late_chance(np.add(s, np.multiply(further, interval)), a, b)
        if more.max(initial=0) < _TINY:
            break
        misses = misses + more
    return np.multiply(interval, misses)


def knock_on(s: ArrayLike, leader: ArrayLike, follower: ArrayLike) -> Doubles:
    """The delay that a train passes to one behind it. `s` is below 0 if the headway is broken."""
    s, leader, follower = (np.asarray(value, np.float64) for value in (s, leader, follower))
    both = np.maximum(leader + follower, _TINY)
    kept = leader**2 / both * _decay(np.abs(s), leader)
    return np.where(
        s >= 0, kept, leader - follower - s + follower**2 / both * _decay(np.abs(s), follower)
    )


def waiting(squared_gaps: float, period: float) -> float:
    """Of one who comes at random, given the sum of the squares of the gaps between trains."""
    return squared_gaps / (2 * period)
