"""The best times for the present order of the trains, which are those of a linear programme.

It moves whole queues at once. Trains that are too close are pushed apart, and where that cannot
be done they are in a jam: only another order helps them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import at, starts, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.records import Records
from pesp_sat.search.annealer import Indices
from pesp_sat.search.rerouting.flow import Flow, Integers, minimise, new_flow
from pesp_sat.search.rerouting.layout import Floats, Layout
from pesp_sat.search.rerouting.prices import Costs, with_weights

# Slopes are rounded to whole units, of which the usual one has so many.
_UNITS = 64
_STEEPEST, _WALL = 1 << 36, 1 << 50
# A cost is followed by straight lines, to within the first share of its range; or the second, if
# that takes too many.
_FINE, _COARSE, _MOST_FINE_LINES = 1e-5, 1e-2, 6
# Only the steepest terms are heeded. The time grows with the square of their number.
_MOST_TERMS_AN_EVENT = 3
# At first, only the ends of intervals that are within this share of the period are heeded.
_REACH = 0.1


class Lines(NamedTuple):
    """Shapes as straight lines. Those of shape s are from `first[s]`, each up to the next."""

    first: Integers
    starts: Integers
    slopes: NDArray[np.float64]


class Polished(NamedTuple):
    times: Indices
    jams: Indices  # intervals that hold each other in a ring, and cannot all be kept


class Polisher:
    def __init__(self, layout: Layout, costs: Costs) -> None:
        self._layout, self._terms = layout, costs.terms.copy()
        places, first, self._terms["start"] = np.unique(
            costs.terms["start"], return_index=True, return_inverse=True
        )
        periods = costs.terms["period"][first].tolist()
        shapes = [
            costs.shapes[place:][:period] for place, period in zip(places, periods, strict=True)
        ]
        lines = [_straight_lines(shape, _FINE, _MOST_FINE_LINES) for shape in shapes]
        self._lines = Lines(
            starts([len(own) for own, _ in lines]),
            np.concatenate([np.zeros(0, np.int64), *(own for own, _ in lines)]),
            np.concatenate([np.zeros(0), *(own for _, own in lines)]),
        )
        # The slope that a shape has for most of its durations, not counting those that are level.
        self._usual_slopes = np.array([_usual_slope(shape) for shape in shapes])

    def new_flow(self, stop: NDArray[np.bool_]) -> Flow:
        layout, lines = self._layout, np.diff(self._lines.first)[self._terms["start"]].sum()
        hinges = 2 * (len(layout.intervals) + int(lines)) * (2 if layout.shadow else 1)
        return new_flow(len(layout.run_of), hinges, stop)

    def usual_slope(self, weights: Floats) -> float:
        """What a tick costs; 0 if nothing does."""
        slopes = weights[self._terms["table"]] * self._usual_slopes[self._terms["start"]]
        return float(np.median(slopes[slopes > 0])) if slopes.any() else 0.0

    def polished(self, flow: Flow, times: Indices, weights: Floats) -> Polished:
        """Jams are found much sooner without the costs, so with any the costs are left out."""
        if depths(self._layout.intervals, times).any():
            apart = self._shifted(flow, times, self._terms[:0])
            if len(apart.jams):
                return apart
        terms = with_weights(self._terms, weights * (_UNITS / (self.usual_slope(weights) or 1)))
        if len(terms) > (most := _MOST_TERMS_AN_EVENT * len(times)):
            slopes = terms["weight"] * self._usual_slopes[terms["start"]]
            terms = terms[np.sort(np.argpartition(-slopes, most)[:most])]
        return self._shifted(flow, times, terms)

    def _shifted(self, flow: Flow, times: Indices, terms: Records) -> Polished:
        layout = self._layout
        for reach in (int(_REACH * layout.period), layout.period):
            count = _lay_hinges(layout, self._lines, terms, times, reach, flow)
            minimise(flow, len(times), count)
            shifts, hinges = flow.shifts[: len(times)], flow.hinges[:count]
            if layout.shadow:
                # Half ticks are rounded towards the old times, which keeps what those kept.
                own = np.trunc((shifts[: layout.shadow] - shifts[layout.shadow : -1]) / 2)
                shifts = np.concatenate((own, -own, [0]))
            moved = ((times + shifts) % layout.period).astype(np.int32)
            jams = hinges["interval"][hinges["flow"] > _WALL // 2]
            if len(jams) or not depths(layout.intervals, moved).any():
                break
        return Polished(moved, jams)


def depths(intervals: Records, times: Indices) -> Indices:
    """For each interval, how far the times are from leaving it."""
    found = np.zeros(len(intervals), np.int32)
    _measure_depths(intervals, times, found)
    return found


@kernel
def _measure_depths(intervals: Records, times: Indices, found: Indices) -> None:
    for number, interval in enumerate(intervals):
        into = _into(interval, times)
        found[number] = max(0, min(into + 1, interval["length"] - into))


@inlined
def _into(interval: np.void, times: Indices) -> int:
    elapsed = times[at(interval["event"])] - times[at(interval["neighbour"])]
    return wrap(elapsed - interval["first"], interval["period"])


def _usual_slope(shape: Floats) -> float:
    steps = np.abs(np.diff(shape))
    return float(np.median(steps[steps >= steps.max() / (2 * len(shape))])) if steps.any() else 0.0


def _straight_lines(shape: Floats, share: float, most: int) -> tuple[Integers, NDArray[np.float64]]:
    """Once round the period, by Douglas and Peucker's method: where each starts, and its slope."""
    values = np.append(shape, shape[0]).astype(np.float64)
    tolerance = share * np.ptp(values)
    corners, waiting = [0], [len(shape)]
    while waiting:
        if len(corners) + len(waiting) - 1 > most:
            return _straight_lines(shape, _COARSE, len(shape))
        first, last = corners[-1], waiting[-1]
        off = np.abs(
            values[first : last + 1] - np.linspace(values[first], values[last], last - first + 1)
        )
        if off.max() > tolerance:
            waiting.append(first + int(off.argmax()))
        else:
            corners.append(waiting.pop())
    return np.array(corners[:-1]), np.diff(values[corners]) / np.diff(corners)


@kernel
def _lay_hinges(
    layout: Layout, lines: Lines, terms: Records, times: Indices, reach: int, flow: Flow
) -> int:
    """Returns their number."""
    count = 0
    for event in range(len(times)):
        flow.excess[event] = 0
    for number, interval in enumerate(layout.intervals):
        into, period = _into(interval, times), interval["period"]
        # The ticks to the interval's next start, and back to its last end; below 0 within it.
        ahead, behind = period - 1 - into, into - interval["length"]
        if into + 1 < -behind:
            ahead, behind = ahead - period, behind + period
        one, other = interval["neighbour"], interval["event"]
        if ahead <= reach:
            count = _add(flow, count, one, other, ahead, _WALL, number)
        if behind <= reach:
            count = _add(flow, count, other, one, behind, _WALL, number)
    for term in terms:
        count = _lay_cost(lines, term, times, flow, count)
    if not layout.shadow:
        return count
    # The shadows get the mirror image of it all. Its optimum is then its own mirror image too.
    for hinge in flow.hinges[:count]:
        tail, head = _mirrored(layout, hinge["head"]), _mirrored(layout, hinge["tail"])
        count = _add(flow, count, tail, head, hinge["length"], hinge["capacity"], hinge["interval"])
    for event in range(layout.shadow):
        flow.excess[event] -= flow.excess[event + layout.shadow]
        flow.excess[event + layout.shadow] = -flow.excess[event]
    flow.excess[2 * layout.shadow] = 0
    return count


@inlined
def _mirrored(layout: Layout, event: int) -> int:
    return event if event == 2 * layout.shadow else wrap(event + layout.shadow, 2 * layout.shadow)


@inlined
def _lay_cost(lines: Lines, term: np.void, times: Indices, flow: Flow, count: int) -> int:
    """A convex cost that is nowhere below the term's, and equal to it at these times."""
    one, other, period = term["neighbour"], term["event"], term["period"]
    now = wrap(times[at(other)] - times[at(one)] + term["phase"], period)
    first, last = lines.first[term["start"]], lines.first[term["start"] + 1]
    starts, slopes = lines.starts[first:last], lines.slopes[first:last]
    own = 0
    while own + 1 < len(starts) and starts[own + 1] <= now:
        own += 1
    # At a corner either line will do. The gentler one does not drag the event over a cliff.
    before = wrap(own - 1, len(starts))
    if starts[own] == now and abs(slopes[before]) < abs(slopes[own]):
        own, now = before, now + period * (before > own)
    slope = rising = falling = _whole(slopes[own] * term["weight"])
    flow.excess[at(other)] += slope
    flow.excess[at(one)] -= slope
    for further in range(1, len(starts)):
        line = wrap(own + further, len(starts))
        steeper = _whole(slopes[line] * term["weight"])
        if steeper > rising:
            length = starts[line] + period * (line < own) - now
            count, rising = _add(flow, count, one, other, length, steeper - rising, -1), steeper
        line, after = wrap(own - further, len(starts)), wrap(own - further + 1, len(starts))
        steeper = _whole(slopes[line] * term["weight"])
        if steeper < falling:
            length = now - starts[after] + period * (after > own)
            count, falling = _add(flow, count, other, one, length, falling - steeper, -1), steeper
    return count


@inlined
def _whole(slope: float) -> int:
    return int(np.rint(min(max(slope, -_STEEPEST), _STEEPEST)))


@inlined
def _add(
    flow: Flow, count: int, tail: int, head: int, length: int, capacity: int, interval: int
) -> int:
    hinge = flow.hinges[at(count)]
    hinge["tail"], hinge["head"], hinge["length"] = tail, head, length
    hinge["capacity"], hinge["interval"] = capacity, interval
    return count + 1
