"""A graph of cost tables, and the arithmetic of tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

# Entry d of the table of (i, j) is the cost of `(time[j] - time[i]) % len(table) == d`.
Table = NDArray[np.int64]
Times = NDArray[np.int64]
Pair = tuple[int, int]

# Above any sum of costs, and small enough that two of them add up without overflow.
FORBIDDEN = 1 << 61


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


def reverse(table: Table) -> Table:
    """The table of (j, i), given that of (i, j)."""
    return np.concatenate((table[:1], table[:0:-1]))


def rotate(table: Table, by: int) -> Table:
    """The table whose entry d is `table[d + by]`."""
    by %= len(table)
    return np.concatenate((table[by:], table[:by]))


def repeat(table: Table, period: int) -> Table:
    """The same costs over a multiple of the table's period."""
    return table if len(table) == period else np.tile(table, period // len(table))


def add(first: Table, second: Table) -> Table:
    period = math.lcm(len(first), len(second))
    first, second = repeat(first, period), repeat(second, period)
    return np.where(np.maximum(first, second) < FORBIDDEN, first + second, FORBIDDEN)


def width(table: Table) -> int:
    """How many durations the table allows."""
    return int(np.count_nonzero(table < FORBIDDEN))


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


@frozen(eq=False, slots=False)
class TableGraph:
    """Events `0 .. size - 1` and tables on pairs `(i, j)` with `i < j`.

    A timetable costs `offset` plus an entry of each table. No entry is negative, so `offset`
    is a lower bound. An offset of `FORBIDDEN` means that there is no timetable. A component
    may be shifted in time as a whole, unless it has `mirrors`.
    """

    size: int
    tables: dict[Pair, Table]
    offset: int = 0
    mirrors: tuple[Mirror, ...] = ()
    least_periods: NDArray[np.int64] | None = None  # by event, for costs that are not yet in it

    def __getstate__(self) -> dict[str, object]:
        """Without the cached values, which another thread may add to while this is pickled."""
        return attrs.asdict(self, recurse=False)

    @property
    def contradictory(self) -> bool:
        return self.offset >= FORBIDDEN

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        """The pairs as an array, a row per table."""
        return np.array(list(self.tables), np.int64).reshape(-1, 2)

    @cached_property
    def table_periods(self) -> NDArray[np.int64]:
        return np.array([len(table) for table in self.tables.values()], np.int64)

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
        entries = list(map(np.ndarray.item, self.tables.values(), self.durations(times).tolist()))
        if self.contradictory or max(entries, default=0) >= FORBIDDEN:
            return None
        if any((times[m.first] + times[m.second] - m.total) % m.period for m in self.mirrors):
            return None
        return self.offset + int(sum(entries))

    def components(self) -> list[list[int]]:
        """The events of each connected part, isolated events included."""
        sets = DisjointSets(self.size)
        for first, second, *_ in (*self.tables, *self.mirrors):
            sets.join(first, second)
        return sets.groups()

    def split(self) -> list[tuple[list[int], TableGraph]]:
        """Each component with anything to decide: its events, and its graph without the offset."""
        mirrored = {mirror.first for mirror in self.mirrors}
        groups = [own for own in self.components() if len(own) > 1 or own[0] in mirrored]
        place = {
            event: (part, index)
            for part, events in enumerate(groups)
            for index, event in enumerate(events)
        }
        tables: list[dict[Pair, Table]] = [{} for _ in groups]
        for (first, second), table in self.tables.items():
            part, index = place[first]
            tables[part][index, place[second][1]] = table
        mirrors: list[list[Mirror]] = [[] for _ in groups]
        for first, second, total, period in self.mirrors:
            part, index = place[first]
            mirrors[part].append(Mirror(index, place[second][1], total, period))
        return [
            (events, TableGraph(len(events), tables[part], 0, tuple(mirrors[part])))
            for part, events in enumerate(groups)
        ]

    def without_costs(self) -> TableGraph:
        """The same timetables, all at cost 0."""
        tables = {
            pair: np.where(table < FORBIDDEN, 0, FORBIDDEN)
            for pair, table in self.tables.items()
            if table.max() >= FORBIDDEN
        }
        return TableGraph(self.size, tables, FORBIDDEN if self.contradictory else 0, self.mirrors)


class TableSum:
    """Collects tables, adding up parallel ones and moving each table's minimum to the offset."""

    def __init__(self, size: int, offset: int = 0) -> None:
        self.offset = offset
        self.tables: dict[Pair, Table] = {}
        self.neighbours: list[set[int]] = [set() for _ in range(size)]

    def add_constant(self, cost: int) -> None:
        self.offset = FORBIDDEN if max(cost, self.offset) >= FORBIDDEN else self.offset + cost

    def add(self, first: int, second: int, table: Table) -> None:
        if first == second:
            self.add_constant(int(table[0]))
            return
        if first > second:
            first, second, table = second, first, reverse(table)
        if (first, second) in self.tables:
            table = add(self.remove(first, second), table)
        least = int(table[table.argmin()])
        self.add_constant(least)
        if least != table[table.argmax()]:
            self.put(first, second, table if least == 0 else _lowered(table, least))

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
        return reverse(self.tables.pop((second, first)))

    def graph(self, mirrors: Iterable[Mirror] = ()) -> TableGraph:
        # Sorted, so that an encoding depends on the tables and not on how they came about.
        tables = {pair: self.tables[pair] for pair in sorted(self.tables)}
        return TableGraph(len(self.neighbours), tables, self.offset, tuple(sorted(set(mirrors))))


def _lowered(table: Table, by: int) -> Table:
    return np.where(table < FORBIDDEN, table - by, FORBIDDEN)
