"""Exact reduction: remove the events whose best time follows from their neighbours'."""

import math
from collections import defaultdict, deque

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from pesp_sat.model.garbage import collector_paused
from pesp_sat.tables.graph import Mirror, TableGraph, TableSum, Times
from pesp_sat.tables.table import Table, in_series

# An event between two wide tables of a long period is cheaper to keep than to remove.
MAX_CONVOLUTION_STEPS = 4_000_000


@frozen(eq=False)
class Removal:
    """An event that was removed, with the tables from it to its neighbours at the time.

    With an `anchor`, the table to that neighbour allowed one duration only.
    """

    event: int
    tables: dict[int, Table]
    anchor: int | None = None

    @property
    def to_anchor(self) -> int:
        """The one duration from the event to its anchor."""
        assert self.anchor is not None
        return self.tables[self.anchor].lower


@frozen(eq=False)
class Reduction:
    """A graph with the same optimum as the original, in which removed events have no tables."""

    graph: TableGraph
    removals: list[Removal]

    def restore(self, times: Times) -> Times:
        """Give each removed event its best time. The cost in the original is that in `graph`."""
        times = times.copy()
        for removal in reversed(self.removals):
            if removal.anchor is not None:
                times[removal.event] = times[removal.anchor] - removal.to_anchor
                continue
            period = math.lcm(*(table.period for table in removal.tables.values()))
            by_time = sum(
                table.rotated(int(times[neighbour])).reversed().costs(period)
                for neighbour, table in removal.tables.items()
            )
            times[removal.event] = np.argmin(by_time)
        return times

    def behind(self, events: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Marks these events, and the removed ones whose tables went into those between them."""
        marked = set(events.tolist())
        for removal in reversed(self.removals):
            if removal.anchor in marked or (
                removal.anchor is None
                and len(removal.tables) == 2
                and marked >= removal.tables.keys()
            ):
                marked.add(removal.event)
        return np.isin(np.arange(self.graph.size), list(marked))


@collector_paused()
def reduce(graph: TableGraph) -> Reduction:
    """Remove events until each has three neighbours or more and no fixed duration.

    An event with a mirror can be contracted, but not dropped or bridged.
    """
    return _Reducer(graph, range(graph.size)).run()


@collector_paused()
def contract(graph: TableGraph) -> Reduction:
    """Remove only the events that are a fixed duration from another."""
    return _Reducer(graph, None).run()


class _Reducer:
    def __init__(self, graph: TableGraph, to_eliminate: range | None) -> None:
        self.tables = TableSum(graph.size, graph.offset, graph.contradictions)
        for (first, second), table in graph.tables.items():
            self.tables.put(first, second, table)
        self.mirrors: defaultdict[int, set[Mirror]] = defaultdict(set)
        for mirror in graph.mirrors:
            self._add_mirror(mirror)
        self.least_periods = graph.least_periods
        self.removals: list[Removal] = []
        self.events = deque(to_eliminate or (), maxlen=None if to_eliminate else 0)
        self.fixed_pairs = deque(pair for pair, table in graph.tables.items() if table.width == 1)

    def run(self) -> Reduction:
        while self.fixed_pairs or self.events:
            if self.fixed_pairs:
                self._contract(*self.fixed_pairs.popleft())
            else:
                self._eliminate(self.events.popleft())
        return Reduction(self.tables.graph(set().union(*self.mirrors.values())), self.removals)

    def _contract(self, first: int, second: int) -> None:
        """Move the tables of one event to another that is a fixed duration away."""
        fixed = self.tables.tables.get((first, second))
        if fixed is None or fixed.width != 1:
            return
        neighbours = self.tables.neighbours
        for event in sorted((first, second), key=lambda end: len(neighbours[end])):
            # A duration fixed modulo 30 leaves two choices for a table modulo 60.
            periods = [table.period for table in self._tables_at(event)]
            periods += [mirror.period for mirror in self.mirrors[event]]
            periods += [] if self.least_periods is None else [int(self.least_periods[event])]
            if all(fixed.period % period == 0 for period in periods):
                anchor = first + second - event
                around = self._detach(event, anchor)
                duration = around[anchor].lower
                for neighbour, table in around.items():
                    self._add(anchor, neighbour, table.rotated(duration))
                self._move_mirrors(event, anchor, duration)
                return

    def _move_mirrors(self, event: int, anchor: int, duration: int) -> None:
        for mirror in self.mirrors.pop(event):
            first, second, total, period = mirror
            other = first + second - event
            self.mirrors[other].discard(mirror)
            if other == event:
                other, total = anchor, total + duration
            self._add_mirror(Mirror.of(anchor, other, total + duration, period))

    def _add_mirror(self, mirror: Mirror) -> None:
        self.mirrors[mirror.first].add(mirror)
        self.mirrors[mirror.second].add(mirror)

    def _eliminate(self, event: int) -> None:
        """Drop an event with one neighbour, or bridge one with two."""
        if self.mirrors[event]:
            return
        degree = len(self.tables.neighbours[event])
        if degree == 1:
            self._detach(event)  # its table's minimum is 0
        elif degree == 2:
            one, other = self._tables_at(event)
            period = math.gcd(one.period, other.period)
            if min(one.width, other.width, period) * period <= MAX_CONVOLUTION_STEPS:
                (first, to_first), (second, to_second) = self._detach(event).items()
                self._add(first, second, in_series(to_first.reversed(), to_second))

    def _tables_at(self, event: int) -> list[Table]:
        return [
            self.tables.tables[min(event, neighbour), max(event, neighbour)]
            for neighbour in self.tables.neighbours[event]
        ]

    def _detach(self, event: int, anchor: int | None = None) -> dict[int, Table]:
        neighbours = sorted(self.tables.neighbours[event])
        around = {neighbour: self.tables.remove(event, neighbour) for neighbour in neighbours}
        self.removals.append(Removal(event, around, anchor))
        self.events.extend(neighbours)
        return around

    def _add(self, first: int, second: int, table: Table) -> None:
        self.tables.add(first, second, table)
        pair = min(first, second), max(first, second)
        if pair in self.tables.tables and self.tables.tables[pair].width == 1:
            self.fixed_pairs.append(pair)
