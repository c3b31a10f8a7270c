"""Mirrors as the search needs them: of two mirrored events, only one is left to move."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from pesp_sat.model.garbage import collector_paused
from pesp_sat.search.blocks import Blocks, choose_blocks
from pesp_sat.search.settings import Settings
from pesp_sat.search.terms import Terms
from pesp_sat.search.trees import Tree
from pesp_sat.tables import Table, TableGraph, Times
from pesp_sat.tables.graph import Mirror, TableSum


class Folding:
    """A graph without mirrors that has the same timetables.

    Its first `shadow` events are free. Event `shadow + e` is the shadow of e, whose time is minus
    that of e; a table to a shadow is thus a table on a sum of times. The last event stays at 0.
    """

    @collector_paused()
    def __init__(self, graph: TableGraph) -> None:
        # Each event's time is `sign * time[root] + offset`.
        self._root, self.sign = np.arange(graph.size), np.ones(graph.size, np.int64)
        self.offset = np.zeros(graph.size, np.int64)
        self._members = {event: [event] for event in range(graph.size)}
        self._periods = graph.event_periods.tolist()
        self._pinned = self._pin(graph)
        left_over = [mirror for mirror in graph.mirrors if not self._join(mirror)]

        self._free = np.array(sorted(self._members))
        self.number = np.searchsorted(self._free, self._root)
        self.shadow = len(self._free)
        self._tables = TableSum(2 * self.shadow + 1, graph.offset)
        self._plain = np.column_stack((self.number, self.sign, self.offset)).tolist()
        for (first, second), table in graph.tables.items():
            self._add(first, second, -1, table)
        for first, second, total, period in left_over:
            self._add(first, second, 1, Table.linear(period, total, 1))
        periods = np.array(self._periods)[self._free]
        self.graph = attrs.evolve(
            self._tables.graph(), least_periods=np.abs(with_shadows(periods)).clip(1)
        )

    def fold(self, times: Times) -> Times:
        shift = 0 if self._pinned is None else times[self._pinned] - self.offset[self._pinned]
        return with_shadows(times[self._free] - shift)

    def of_free(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        return values[self._free]

    def unfold(self, times: Times) -> Times:
        return self.sign * times[self.number] + self.offset

    def _pin(self, graph: TableGraph) -> int | None:
        """An event that mirrors itself has two times, half a period apart. Either will do."""
        for first, second, total, period in graph.mirrors:
            if first == second and period == graph.period and total % 2 == 0:
                self.sign[first], self.offset[first] = 0, total // 2
                return first
        return None

    def _join(self, mirror: Mirror) -> bool:
        """Express one side's root by the other's, if the mirror determines it."""
        for event, other in (mirror[:2], mirror[1::-1]):
            gone, kept = int(self._root[other]), int(self._root[event])
            if gone not in (kept, self._pinned) and mirror.period % self._periods[gone] == 0:
                rest = mirror.total - self.offset[event] - self.offset[other]
                sign, offset = -self.sign[event] * self.sign[other], self.sign[other] * rest
                moved = self._members.pop(gone)
                self.offset[moved] += self.sign[moved] * offset
                self.sign[moved] *= sign
                self._root[moved] = kept
                self._members[kept] += moved
                self._periods[kept] = math.lcm(self._periods[kept], self._periods[gone])
                return True
        return False

    def _add(self, first: int, second: int, first_sign: int, table: Table) -> None:
        """Add a table on `time[second] + first_sign * time[first]`."""
        (one, one_sign, one_offset), (other, sign, offset) = self._plain[first], self._plain[second]
        table = table.rotated(offset + first_sign * one_offset)
        factors = {other: sign}
        factors[one] = factors.get(one, 0) + first_sign * one_sign
        events = sorted(event for event, factor in factors.items() if factor)
        low = events[0] if events else one
        if abs(factors[low]) != 1:
            table = Table.of(table.costs()[factors[low] * np.arange(table.period) % table.period])
        elif factors[low] < 0:
            table = table.reversed()
        if len(events) < 2:
            self._tables.add(2 * self.shadow, low, table)
        else:
            is_sum = factors[low] == factors[events[1]]
            self._tables.add(events[1] + is_sum * self.shadow, low, table)


def with_shadows(times: NDArray[np.integer]) -> Times:
    return np.concatenate((times, -times, [0])).astype(np.int64)


def events_behind(graph: TableGraph, shadow: int) -> NDArray[np.int64]:
    """For each event, itself or the one that it is the shadow of; -1 for the one that stays."""
    free = np.arange(shadow or graph.size)
    return np.concatenate((free, free, [-1])) if shadow else free


def terms_of_events(terms: Terms, shadow: int) -> Terms:
    """A term of a shadow becomes one of its event. A sum looks the same from either side."""
    own = terms.terms[terms.terms["event"] < shadow]
    sums = own[(own["neighbour"] >= shadow) & (own["neighbour"] < 2 * shadow)]
    swapped = sums.copy()
    swapped["event"], swapped["neighbour"] = sums["neighbour"] - shadow, sums["event"] + shadow
    both = np.concatenate((own, swapped))
    return attrs.evolve(terms, terms=both[np.argsort(both["event"], kind="stable")])


def blocks_of(
    graph: TableGraph, terms: Terms, shadow: int, settings: Settings, generator: np.random.Generator
) -> Blocks:
    """Trees are made of the tables between free events."""
    numbers = np.flatnonzero(graph.ends[:, 1] < shadow)
    plain = TableGraph(shadow, {pair: t for pair, t in graph.tables.items() if pair[1] < shadow})
    plain_terms = attrs.evolve(terms, widths=terms.widths[numbers], spans=terms.spans[numbers])
    blocks = choose_blocks(plain, plain_terms, settings, generator)
    trees = [
        Tree(tree.events, tree.parents, [-1, *numbers[tree.tables[1:]].tolist()])
        for tree in blocks.trees
    ]
    return Blocks(trees, blocks.cell_of[events_behind(graph, shadow)])
