"""A graph of cost tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from pesp_sat.tables.table import FORBIDDEN, Shape, Table, in_parallel

Times = NDArray[np.int64]
# The table of (i, j) gives the cost of `time[j] - time[i]`.
Pair = tuple[int, int]
AnyTable = TypeVar("AnyTable")


class Mirror(NamedTuple):
    """The times of two events, or twice the time of one, add up to `total` modulo `period`."""

    first: int
    second: int
    total: int
    period: int

    @staticmethod
    def of(one: int, other: int, total: int, period: int) -> Mirror:
        """In normal form, so that equal mirrors compare equal."""
        return Mirror(min(one, other), max(one, other), total % period, period)


class DisjointSets:
    """Union-find over the integers below `size`. networkx's costs a slow import and hashing."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))
        self._size = [1] * size

    def find(self, item: int) -> int:
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def size(self, item: int) -> int:
        return self._size[self.find(item)]

    def join(self, first: int, second: int) -> bool:
        """Merge two sets; False if they were one already."""
        first, second = self.find(first), self.find(second)
        if first == second:
            return False
        self._parent[second] = first
        self._size[first] += self._size[second]
        return True

    def groups(self) -> list[list[int]]:
        """The sets, each ascending, in the order of their least members."""
        groups: dict[int, list[int]] = {}
        for item in range(len(self._parent)):
            groups.setdefault(self.find(item), []).append(item)
        return list(groups.values())


def _linked(size: int, links: Iterable[Sequence[int]]) -> list[list[int]]:
    sets = DisjointSets(size)
    for link in links:
        sets.join(link[0], link[1])
    return sets.groups()


def split_up(
    size: int, tables: Mapping[Pair, AnyTable], mirrors: Sequence[Mirror]
) -> list[tuple[list[int], dict[Pair, AnyTable], tuple[Mirror, ...]]]:
    """Each component with anything to decide: its events, then its tables and mirrors.

    These number the component's events from 0.
    """
    mirrored = {mirror.first for mirror in mirrors}
    components = _linked(size, (*tables, *mirrors))
    groups = [events for events in components if len(events) > 1 or events[0] in mirrored]
    part_of, place = [0] * size, [0] * size
    for part, events in enumerate(groups):
        for index, event in enumerate(events):
            part_of[event], place[event] = part, index
    own_tables: list[dict[Pair, AnyTable]] = [{} for _ in groups]
    for (first, second), table in tables.items():
        own_tables[part_of[first]][place[first], place[second]] = table
    own_mirrors: list[list[Mirror]] = [[] for _ in groups]
    for first, second, total, period in mirrors:
        own_mirrors[part_of[first]].append(Mirror(place[first], place[second], total, period))
    return list(zip(groups, own_tables, map(tuple, own_mirrors), strict=True))


@frozen(eq=False, slots=False)
class TableGraph:
    """Events `0 .. size - 1` and tables on pairs `(i, j)` with `i < j`.

    A timetable costs `offset` plus an entry of each table. No entry is negative, so `offset`
    is a lower bound. There is no timetable if there are `contradictions`: pairs whose table came
    to allow nothing. A component may be shifted in time as a whole, unless it has `mirrors`.
    """

    size: int
    tables: dict[Pair, Table]
    offset: int = 0
    mirrors: tuple[Mirror, ...] = ()
    least_periods: NDArray[np.int64] | None = None  # by event, for costs that are not yet in it
    contradictions: tuple[Pair, ...] = ()

    def __getstate__(self) -> dict[str, object]:
        """Without the cached values, which another thread may add to while this is pickled."""
        return attrs.asdict(self, recurse=False)

    @property
    def contradictory(self) -> bool:
        return bool(self.contradictions)

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        """The pairs as an array, a row per table."""
        return np.array(list(self.tables), np.int64).reshape(-1, 2)

    @cached_property
    def shapes(self) -> list[Shape]:
        """Those of the tables, once each."""
        return list(dict.fromkeys(table.shape for table in self.tables.values()))

    @cached_property
    def shape_numbers(self) -> NDArray[np.int64]:
        """For each table, its place in `shapes`."""
        numbers = {shape: number for number, shape in enumerate(self.shapes)}
        return np.array([numbers[table.shape] for table in self.tables.values()], np.int64)

    @cached_property
    def lowers(self) -> NDArray[np.int64]:
        return np.array([table.lower for table in self.tables.values()], np.int64)

    @cached_property
    def table_periods(self) -> NDArray[np.int64]:
        return np.array([shape.period for shape in self.shapes], np.int64)[self.shape_numbers]

    @cached_property
    def widths(self) -> NDArray[np.int64]:
        """How many durations each table allows."""
        return np.array([shape.width for shape in self.shapes], np.int64)[self.shape_numbers]

    @cached_property
    def spans(self) -> NDArray[np.float64]:
        """The largest cost of each table."""
        return np.array([shape.most for shape in self.shapes], np.float64)[self.shape_numbers]

    @cached_property
    def event_periods(self) -> NDArray[np.int64]:
        """For each event, the shortest shift that none of its tables notices."""
        periods = np.ones(self.size, np.int64) * (
            1 if self.least_periods is None else self.least_periods
        )
        np.lcm.at(periods, self.ends, self.table_periods[:, None])
        for first, second, _, period in self.mirrors:
            np.lcm.at(periods, [first, second], period)
        return periods

    @cached_property
    def period(self) -> int:
        return int(np.lcm.reduce(self.event_periods, initial=1))

    def durations(self, times: Times) -> NDArray[np.int64]:
        """The entry of each table that the times select."""
        return (times[self.ends[:, 1]] - times[self.ends[:, 0]]) % self.table_periods

    def cost(self, times: Times) -> int | None:
        """The exact cost of the times, or None if a table forbids them."""
        if self.contradictory:
            return None
        if any((times[m.first] + times[m.second] - m.total) % m.period for m in self.mirrors):
            return None
        slacks = (self.durations(times) - self.lowers) % self.table_periods
        keys, pieces = self._pieces
        found = np.searchsorted(keys, self.shape_numbers * self.period + slacks, side="right") - 1
        first, last, cost, slope = pieces[found].T
        if (slacks > last).any():
            return None
        return self.offset + int((cost + slope * (slacks - first)).sum())

    @cached_property
    def _pieces(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Those of all shapes as rows, with ascending keys to look them up by."""
        rows = [(n, *piece) for n, shape in enumerate(self.shapes) for piece in shape.pieces]
        array = np.array(rows, np.int64).reshape(-1, 5)
        return array[:, 0] * self.period + array[:, 1], array[:, 1:]

    def components(self) -> list[list[int]]:
        """The events of each connected part, isolated events included."""
        return _linked(self.size, (*self.tables, *self.mirrors))

    def among(self, events: NDArray[np.int64]) -> TableGraph:
        """The tables and mirrors between these ascending events, which it numbers from 0."""
        places = np.full(self.size, -1)
        places[events] = np.arange(len(events))
        ends, tables, place = places[self.ends], list(self.tables.values()), places.tolist()
        kept = np.flatnonzero((ends >= 0).all(axis=1)).tolist()
        mirrors = (Mirror(place[i], place[j], *rest) for i, j, *rest in self.mirrors)
        return TableGraph(
            len(events),
            {(i, j): tables[n] for n, (i, j) in zip(kept, ends[kept].tolist(), strict=True)},
            mirrors=tuple(mirror for mirror in mirrors if min(mirror[:2]) >= 0),
        )

    def split(self) -> list[tuple[list[int], TableGraph]]:
        """Each component with anything to decide: its events, and its graph without the offset."""
        return self._parts

    @cached_property
    def _parts(self) -> list[tuple[list[int], TableGraph]]:
        return [
            (events, TableGraph(len(events), tables, 0, mirrors))
            for events, tables, mirrors in split_up(self.size, self.tables, self.mirrors)
        ]

    def without_costs(self) -> TableGraph:
        """The same timetables, all at cost 0."""
        tables = {
            pair: table.without_costs() if table.shape.most else table
            for pair, table in self.tables.items()
            if table.constrains
        }
        return TableGraph(self.size, tables, 0, self.mirrors, contradictions=self.contradictions)


class TableSum:
    """Collects tables, adding up parallel ones and moving each table's minimum to the offset."""

    def __init__(self, size: int, offset: int = 0, contradictions: Iterable[Pair] = ()) -> None:
        self.offset, self.contradictions = offset, list(contradictions)
        self.tables: dict[Pair, Table] = {}
        self.neighbours: list[set[int]] = [set() for _ in range(size)]

    def add(self, first: int, second: int, table: Table) -> None:
        if first > second:
            first, second, table = second, first, table.reversed()
        if (first, second) in self.tables:
            table = in_parallel(self.remove(first, second), table)
        shape = table.shape
        least = table.at(0) if first == second else shape.least
        if least >= FORBIDDEN:
            self.contradictions.append((first, second))
            return
        self.offset += least
        if first != second and (shape.width < shape.period or least < shape.most):
            self.put(first, second, table.lowered())

    def put(self, first: int, second: int, table: Table) -> None:
        """Store a table that is in normal form, on a pair that has none."""
        self.tables[first, second] = table
        self.neighbours[first].add(second)
        self.neighbours[second].add(first)

    def remove(self, first: int, second: int) -> Table:
        """Take out the table of a pair, as seen from `first`."""
        self.neighbours[first].remove(second)
        self.neighbours[second].remove(first)
        if first < second:
            return self.tables.pop((first, second))
        return self.tables.pop((second, first)).reversed()

    def graph(self, mirrors: Iterable[Mirror] = ()) -> TableGraph:
        # Sorted, so that an encoding depends on the tables and not on how they came about.
        tables = {pair: self.tables[pair] for pair in sorted(self.tables)}
        return TableGraph(
            len(self.neighbours),
            tables,
            self.offset,
            tuple(sorted(set(mirrors))),
            contradictions=tuple(self.contradictions),
        )
