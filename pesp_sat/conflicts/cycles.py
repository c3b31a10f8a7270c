"""Short cycles whose durations cannot add up to a multiple of the period."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pesp_sat.model import Activity, Id, Network
from pesp_sat.model.conflict import CycleProof

_MAX_PATHS = 20_000  # from one root
_MAX_CYCLES = 200  # through one root


class Step(NamedTuple):
    """An activity walked forwards (sign 1) or backwards (-1), and the time that this adds."""

    activity: Activity
    sign: int
    end: Id
    low: int
    high: int
    period: int


class _Path(NamedTuple):
    end: Id
    low: int
    high: int
    period: int  # the gcd of the steps' periods
    step: Step | None = None
    before: _Path | None = None

    def steps(self) -> list[Step]:
        """From the end back to the root."""
        steps, path = [], self
        while path.step and path.before:
            steps.append(path.step)
            path = path.before
        return steps


def step_along(network: Network, activity: Activity, sign: int) -> Step:
    period = network.period_of(activity)
    if sign > 0:
        return Step(activity, 1, activity.target, activity.lower, activity.upper, period)
    return Step(activity, -1, activity.source, -activity.upper, -activity.lower, period)


def totals(steps: list[Step]) -> tuple[int, int, int]:
    """The least and most that the steps add up to, and the period they must be a multiple of."""
    low, high = sum(step.low for step in steps), sum(step.high for step in steps)
    return low, high, math.gcd(*(step.period for step in steps))


def _cannot_close(low: int, high: int, period: int) -> bool:
    return high - high % period < low


def violated_cycles(network: Network) -> list[CycleProof]:
    """Simple cycles, shortest first. The search is quick but may miss some, which SAT finds."""
    leaving: dict[Id, list[Step]] = {event.id: [] for event in network.events}
    for activity in network.activities:
        leaving[activity.source].append(step_along(network, activity, 1))
        leaving[activity.target].append(step_along(network, activity, -1))
    found: dict[frozenset[Id], list[Step]] = {}
    # Each root is left out of later searches, so hubs go first.
    degrees = {event: len(steps) for event, steps in leaving.items()}
    for root in sorted(leaving, key=lambda event: -degrees[event]):
        if root not in leaving:
            continue
        for walk in islice(_violated_walks(network, root, leaving), _MAX_CYCLES):
            cycle = next(loop for loop in _loops(root, walk) if _cannot_close(*totals(loop)))
            found.setdefault(frozenset(step.activity.id for step in cycle), cycle)
        _remove(root, leaving, degrees)
    return [_proof(cycle) for cycle in sorted(found.values(), key=len)]


def _remove(root: Id, leaving: dict[Id, list[Step]], degrees: dict[Id, int]) -> None:
    """Take an event out, and with it those that are then on no cycle."""
    doomed = [root]
    for event in doomed:
        for step in leaving.pop(event, ()):
            degrees[step.end] -= 1
            if degrees[step.end] == 1:
                doomed.append(step.end)


def _violated_walks(
    network: Network, root: Id, leaving: dict[Id, list[Step]]
) -> Iterator[list[Step]]:
    """Search breadth first, keeping the narrowest path to each event, until two disagree."""
    paths = [_Path(root, 0, 0, 0)]
    narrowest = {root: paths[0]}
    for path in paths:
        for step in leaving[path.end]:
            if step.end not in leaving:
                continue
            low, high = path.low + step.low, path.high + step.high
            period = math.gcd(path.period, step.period)
            if high - low >= period - 1:
                continue  # any time can be reached this way
            other = narrowest.get(step.end)
            if other and _cannot_close(
                low - other.high, high - other.low, math.gcd(period, other.period)
            ):
                back = [step_along(network, s.activity, -s.sign) for s in other.steps()]
                yield [*reversed(path.steps()), step, *back]
            elif (not other or high - low < other.high - other.low) and len(paths) < _MAX_PATHS:
                narrowest[step.end] = _Path(step.end, low, high, period, step, path)
                paths.append(narrowest[step.end])


def _loops(root: Id, walk: list[Step]) -> Iterator[list[Step]]:
    """The simple cycles of a closed walk. If the walk cannot close, one of them cannot."""
    depths = {root: 0}
    steps: list[Step] = []
    for step in walk:
        steps.append(step)
        start = depths.setdefault(step.end, len(steps))
        if start < len(steps):
            yield steps[start:]
            for passed in steps[start:-1]:
                del depths[passed.end]
            del steps[start:]


def _proof(cycle: list[Step]) -> CycleProof:
    """The cycle in the direction in which time passes."""
    low, high, _ = totals(cycle)
    turn = 1 if low + high >= 0 else -1
    steps = cycle[::turn]
    return CycleProof([step.activity.id for step in steps], [turn * step.sign for step in steps])
