"""The order encoding: one variable per event and tick says "the event's time is at most this"."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pesp_sat.tables.graph import Mirror, Pair, TableGraph, Times
from pesp_sat.tables.table import FORBIDDEN

# A clause per row. Zeros pad the shorter ones, and may stand anywhere in the row.
Clauses = NDArray[np.int64]
Mask = NDArray[np.bool_]


def clause_lists(batches: Iterable[Clauses]) -> Iterator[list[int]]:
    for batch in batches:
        for row in batch.tolist():
            yield [literal for literal in row if literal] if 0 in row else row


def guarded(clauses: Clauses, literal: int) -> Clauses:
    """The clauses with one more literal each, which switches them off when true."""
    return np.column_stack((clauses, np.full(len(clauses), literal)))


class OrderEncoding:
    """The variables of event times. Event e has the times `0 .. periods[e] - 1`.

    Shifting a whole component changes nothing, so the first event of each is put at time 0;
    unless the component has a mirror.
    """

    def __init__(
        self,
        periods: NDArray[np.int64],
        components: list[list[int]],
        mirrors: Sequence[Mirror] = (),
    ) -> None:
        self._periods = periods
        self._mirrors = mirrors
        mirrored = {mirror.first for mirror in mirrors}
        self._components = [events for events in components if mirrored.isdisjoint(events)]
        self._first = np.concatenate(([1], 1 + np.cumsum(periods - 1)))
        self.time_variables = int(self._first[-1]) - 1
        self.variables = self.time_variables

    def new_variables(self, count: int) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def time_clauses(self) -> Iterator[Clauses]:
        """Each variable implies the next, each component starts at time 0, and mirrors hold."""
        for first, end in pairwise(self._first.tolist()):
            if end - first > 1:
                variables = np.arange(first, end - 1)
                yield np.column_stack((-variables, variables + 1))
        roots = [events[0] for events in self._components if self._periods[events[0]] > 1]
        yield self._first[roots].reshape(-1, 1)
        yield from map(self._mirroring, self._mirrors)

    def _mirroring(self, mirror: Mirror) -> Clauses:
        """With the second event's time counted backwards, a sum is a difference."""
        last = int(self._periods[mirror.second]) - 1
        wrong = np.arange(mirror.period) != (last - mirror.total) % mirror.period
        ticks = self._rectangles((mirror.first, mirror.second), wrong)
        # "Backwards at most y" is "forwards not at most last - 1 - y".
        ticks[:, 2:] = np.where(ticks[:, 2:] < 0, -1, last - 1 - ticks[:, 2:])
        return self._literals((mirror.first, mirror.second), ticks) * (1, 1, -1, -1)

    def excluding(self, pair: Pair, durations: Mask) -> Clauses:
        """Clauses that rule out the marked durations between two events."""
        return self._literals(pair, self._rectangles(pair, durations))

    def _rectangles(self, pair: Pair, durations: Mask) -> NDArray[np.int64]:
        periods = int(self._periods[pair[0]]), int(self._periods[pair[1]])
        covers = [_cover(*periods, len(durations), *run) for run in _runs(durations)]
        return np.concatenate(covers) if covers else np.zeros((0, 4), np.int64)

    def _literals(self, pair: Pair, ticks: NDArray[np.int64]) -> Clauses:
        first, second = pair
        variables = ticks + self._first[[first, first, second, second]]
        return np.where(ticks < 0, 0, variables * (1, -1, 1, -1))

    def _time_clause_count(self) -> int:
        mirroring = (self.clauses_per_run(mirror[:2], mirror.period) for mirror in self._mirrors)
        return self.time_variables + sum(mirroring)

    def clauses_per_run(self, pair: Pair, period: int) -> int:
        """About how many clauses `excluding` needs for each run of durations."""
        return 3 * int(self._periods[pair[0]]) * int(self._periods[pair[1]]) // (2 * period)

    def decode(self, literals: Iterable[int]) -> Times:
        """The times of a model. Variables that it leaves out count as false."""
        below = np.cumsum(self._truth(literals))[self._first - 1]
        return self._periods - 1 - np.diff(below)

    def is_ordered(self, literals: Iterable[int]) -> bool:
        """Whether each true variable of an event is followed by a true one, as in any model."""
        true = self._truth(literals)
        falls = np.flatnonzero(true[:-1] & ~true[1:]) + 1
        return bool(np.isin(falls, self._first).all())

    def _truth(self, literals: Iterable[int]) -> Mask:
        true = np.zeros(self.time_variables + 1, np.bool_)
        true[[literal for literal in literals if 0 < literal <= self.time_variables]] = True
        return true

    def literals(self, times: Times) -> list[int]:
        """The model of the given times, once each component's first event is shifted to 0."""
        shifted = times.copy()
        for events in self._components:
            shifted[events] -= times[events[0]]
        variables = np.arange(1, self.time_variables + 1)
        threshold = np.repeat(self._first[:-1] + shifted % self._periods, self._periods - 1)
        model: list[int] = np.where(variables >= threshold, variables, -variables).tolist()
        return model


class GraphEncoding(OrderEncoding):
    """The timetables of a graph of tables."""

    def __init__(self, graph: TableGraph) -> None:
        super().__init__(graph.event_periods, graph.components(), graph.mirrors)
        self.graph = graph

    def clauses(self) -> Iterator[Clauses]:
        yield from self.time_clauses()
        for pair, table in self.graph.tables.items():
            yield self.excluding(pair, table.costs() >= FORBIDDEN)

    def estimated_clauses(self) -> int:
        return clauses_for(self.graph)


def clauses_for(graph: TableGraph) -> int:
    """About how many its `GraphEncoding` has."""
    periods = graph.event_periods
    runs = np.array([len(shape.gaps()) for shape in graph.shapes], np.int64)[graph.shape_numbers]
    per_run = 3 * periods[graph.ends].prod(axis=1) // (2 * graph.table_periods)
    mirroring = (3 * periods[i] * periods[j] // (2 * period) for i, j, _, period in graph.mirrors)
    return int((periods - 1).sum() + runs @ per_run + sum(mirroring))


def _runs(marked: Mask) -> list[tuple[int, int]]:
    """Start and length of each run of marked entries; a run may wrap round the end."""
    before = np.concatenate((marked[-1:], marked[:-1]))
    starts = np.flatnonzero(marked & ~before).tolist()
    ends = np.flatnonzero(before & ~marked).tolist()
    if not starts:
        return [(0, len(marked))] if marked[0] else []
    if ends[0] < starts[0]:
        ends = [*ends[1:], ends[0] + len(marked)]
    return [(start, end - start) for start, end in zip(starts, ends, strict=True)]


@lru_cache(maxsize=512)
def _cover(rows: int, columns: int, period: int, start: int, length: int) -> NDArray[np.int64]:
    """Rectangles that cover the times (x, y) with `(y - x - start) % period < length`.

    A row is `x1 - 1, x2, y1 - 1, y2`, with -1 for a side on the border of the box of all times.
    """
    lowest = start - period * ((start + length + rows - 2) // period)
    bands = [_band(rows, columns, low, low + length - 1) for low in range(lowest, columns, period)]
    x1, x2, y1, y2 = np.concatenate(bands).T
    x2, y2 = np.where(x2 == rows - 1, -1, x2), np.where(y2 == columns - 1, -1, y2)
    return np.column_stack((x1 - 1, x2, y1 - 1, y2))


def _band(rows: int, columns: int, low: int, high: int) -> NDArray[np.int64]:
    """Rectangles `x1, x2, y1, y2` that cover `low <= y - x <= high`, as square as can be."""
    # Where the band reaches a corner of the box, widening it only makes the clauses shorter.
    if high >= columns - 1:
        high += 2 * (rows + columns)
    if low <= 1 - rows:
        low -= 2 * (rows + columns)
    side = (high - low) // 2
    x = np.arange(-side, rows)
    corners = np.column_stack((x, x + side, x + side + low, x + high))
    corners[:, 0::2] = np.maximum(corners[:, 0::2], 0)
    corners[:, 1::2] = np.minimum(corners[:, 1::2], (rows - 1, columns - 1))
    corners = corners[corners[:, 2] <= corners[:, 3]]

    # All four sides grow along the band, so clipping can only nest a rectangle in a neighbour.
    same_start = (corners[:-1, 0::2] == corners[1:, 0::2]).all(axis=1)
    corners = np.delete(corners, np.flatnonzero(same_start), axis=0)
    same_end = (corners[:-1, 1::2] == corners[1:, 1::2]).all(axis=1)
    return np.delete(corners, np.flatnonzero(same_end) + 1, axis=0)
