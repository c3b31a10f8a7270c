"""Coarse to fine: a long period is searched on a lattice of times first."""

from __future__ import annotations

import math

import numpy as np
from attrs import frozen

from pesp_sat.tables import Table, TableGraph, Times
from pesp_sat.tables.graph import TableSum

_LEAST_STEP = 3
_LEAST_POINTS = 20


@frozen(eq=False)
class Lattice:
    """The timetables `base + step * k`, as a graph over k. Its costs are exact, not rounded."""

    graph: TableGraph
    base: Times
    step: int

    @staticmethod
    def around(fine: TableGraph, base: Times, most_period: int) -> Lattice | None:
        """The finest lattice with at most `most_period` points, or None if that is of no use."""
        period = fine.period
        points = max(n for n in range(1, most_period + 1) if period % n == 0)
        step = period // points
        # Tables with short periods of their own would be frozen, and mislead the search.
        if step < _LEAST_STEP or np.quantile(fine.table_periods, 0.1) < _LEAST_POINTS * step:
            return None
        tables = TableSum(fine.size, fine.offset)
        for (pair, table), duration in zip(fine.tables.items(), fine.durations(base), strict=True):
            moves = step * np.arange(table.period // math.gcd(table.period, step))
            tables.add(*pair, Table.of(table.costs()[(duration + moves) % table.period]))
        graph = tables.graph()
        return Lattice(graph, base, step) if graph.tables and not graph.contradictory else None

    def refine(self, times: Times) -> Times:
        return self.base + self.step * times
