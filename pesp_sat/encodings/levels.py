"""Order variables for the cost of a table: "this table costs at least so much"."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pesp_sat.encodings.order import Clauses, OrderEncoding, guarded
from pesp_sat.tables.graph import FORBIDDEN, Pair, Table


class Levels:
    """`variables[k]` says that the table, whose least cost is 0, costs `costs[k]` or more."""

    def __init__(self, encoding: OrderEncoding, pair: Pair, table: Table) -> None:
        self._encoding, self._pair, self._table = encoding, pair, table
        self.costs = np.unique(table[(table > 0) & (table < FORBIDDEN)])
        self.variables = encoding.new_variables(len(self.costs))

    def estimated_clauses(self) -> int:
        """About how many clauses `raising` has, and so has `lowering`."""
        return len(self.costs) * self._encoding.clauses_per_run(self._pair, len(self._table))

    @property
    def steps(self) -> list[int]:
        """What each true variable adds to the cost."""
        return [cost - below for below, cost in pairwise([0, *self.costs.tolist()])]

    def raising(self) -> Iterator[Clauses]:
        """A duration sets the variables up to its cost. That is all a minimising solver needs."""
        for cost, variable in zip(self.costs, self.variables, strict=True):
            yield guarded(self._encoding.excluding(self._pair, self._table >= cost), variable)
        if len(self.variables) > 1:
            yield np.array([(-higher, lower) for lower, higher in pairwise(self.variables)])

    def lowering(self) -> Iterator[Clauses]:
        """A duration clears the variables above its cost."""
        forbidden = self._table >= FORBIDDEN
        for cost, variable in zip(self.costs, self.variables, strict=True):
            cheaper = (self._table < cost) | forbidden
            yield guarded(self._encoding.excluding(self._pair, cheaper), -variable)
