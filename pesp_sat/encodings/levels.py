"""Order variables for the cost of a table: "this table costs at least so much"."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pesp_sat.encodings.order import Clauses, OrderEncoding, guarded
from pesp_sat.tables.graph import Pair
from pesp_sat.tables.table import FORBIDDEN, Table


class Levels:
    """`variables[k]` says that the table, whose least cost is 0, costs `costs[k]` or more."""

    def __init__(self, encoding: OrderEncoding, pair: Pair, table: Table) -> None:
        self._encoding, self._pair, self._table = encoding, pair, table
        costs = table.costs() if table.shape.most else np.zeros(0, np.int64)
        self.costs = np.unique(costs[(costs > 0) & (costs < FORBIDDEN)])
        self.variables = encoding.new_variables(len(self.costs))

    def estimated_clauses(self) -> int:
        """About how many clauses `raising` has, and so has `lowering`."""
        return len(self.costs) * self._encoding.clauses_per_run(self._pair, self._table.period)

    @property
    def steps(self) -> list[int]:
        """What each true variable adds to the cost."""
        return [cost - below for below, cost in pairwise([0, *self.costs.tolist()])]

    def raising(self) -> Iterator[Clauses]:
        """A duration sets the variables up to its cost. That is all a minimising solver needs."""
        table = self._table.costs()
        for cost, variable in zip(self.costs, self.variables, strict=True):
            yield guarded(self._encoding.excluding(self._pair, table >= cost), variable)
        if len(self.variables) > 1:
            yield np.array([(-higher, lower) for lower, higher in pairwise(self.variables)])

    def lowering(self) -> Iterator[Clauses]:
        """A duration clears the variables above its cost."""
        table = self._table.costs()
        for cost, variable in zip(self.costs, self.variables, strict=True):
            cheaper = (table < cost) | (table >= FORBIDDEN)
            yield guarded(self._encoding.excluding(self._pair, cheaper), -variable)
