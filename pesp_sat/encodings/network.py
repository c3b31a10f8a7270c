"""A network as it was given, activity by activity: for other solvers, and for proofs."""

from collections.abc import Iterator

import numpy as np

from pesp_sat.encodings.levels import Levels
from pesp_sat.encodings.order import Clauses, OrderEncoding
from pesp_sat.model import Activity, Exact, Network, Timetable
from pesp_sat.model.rules import constraints
from pesp_sat.tables.graph import DisjointSets, Pair
from pesp_sat.tables.tabulate import (
    MAX_TOTAL_BITS,
    activity_table,
    cost_unit,
    largest_total,
    mirrors_of,
)


class NetworkEncoding(OrderEncoding):
    """The network's timetables. Variables follow the order of its events."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._index = {event.id: number for number, event in enumerate(network.events)}
        linked = DisjointSets(len(network.events))
        for activity in network.activities:
            linked.join(*self.pair(activity))
        mirrors = mirrors_of(network, self._index)
        for mirror in mirrors:
            linked.join(mirror.first, mirror.second)
        periods = np.array([network.period_of(event) for event in network.events], np.int64)
        super().__init__(periods, linked.groups(), mirrors)

    def pair(self, activity: Activity) -> Pair:
        return self._index[activity.source], self._index[activity.target]

    def clauses(self) -> Iterator[Clauses]:
        yield from self.time_clauses()
        for activity in constraints(self.network):
            yield self.activity_clauses(activity)

    def activity_clauses(self, activity: Activity) -> Clauses:
        period = self.network.period_of(activity)
        slack = (np.arange(period) - activity.lower) % period
        return self.excluding(self.pair(activity), slack > activity.upper - activity.lower)

    def estimated_clauses(self) -> int:
        return self._time_clause_count() + sum(
            self.clauses_per_run(self.pair(activity), self.network.period_of(activity))
            for activity in constraints(self.network)
        )

    def timetable(self, literals: list[int]) -> Timetable:
        return Timetable(zip(self._index, self.decode(literals).tolist(), strict=True))


class WeightedEncoding(NetworkEncoding):
    """The network for a MaxSAT solver: the objective is `constant + unit * falsified weight`."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.unit = cost_unit(network)
        if isinstance(self.unit, int) and largest_total(network) < 2**MAX_TOTAL_BITS:
            self.unit = 1  # so that the solver's optimum is the objective itself
        self.constant: Exact = 0
        self._levels = []
        for activity in network.activities:
            if activity.weight or activity.costs:
                table = activity_table(network, activity, self.unit)
                self.constant += table.shape.least * self.unit
                self._levels.append(Levels(self, self.pair(activity), table.lowered()))

    def clauses(self) -> Iterator[Clauses]:
        yield from super().clauses()
        for levels in self._levels:
            yield from levels.raising()

    def soft_clauses(self) -> Iterator[tuple[int, int]]:
        """The weight and the one literal of each."""
        for levels in self._levels:
            yield from zip(levels.steps, (-v for v in levels.variables), strict=True)

    def estimated_clauses(self) -> int:
        return super().estimated_clauses() + sum(map(Levels.estimated_clauses, self._levels))
