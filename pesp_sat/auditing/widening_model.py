"""The least widening by CP-SAT: for rules of several activities, and for overloaded tracks."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations

import networkx as nx
from ortools.sat.python import cp_model

from pesp_sat.auditing.widening import Prices, needed_widening
from pesp_sat.budget import Budget
from pesp_sat.checking import duration
from pesp_sat.conflicts import spacing
from pesp_sat.conflicts.overloads import Clique, overloaded_cliques
from pesp_sat.model import Activity, Id, Network, Rule, Status, Timetable
from pesp_sat.model.rules import by_rule, rule_of
from pesp_sat.solving.cpsat_solver import new_solver, outcome

_STATUSES = {
    cp_model.OPTIMAL: Status.OPTIMAL,
    cp_model.FEASIBLE: Status.FEASIBLE,
    cp_model.INFEASIBLE: Status.INFEASIBLE,
}


def least_by_cpsat(
    network: Network, prices: Prices, budget: Budget, seed: int
) -> tuple[Status, Timetable | None]:
    model = _Model(network, prices, _squeezed_times(network))
    solver = new_solver(budget, seed)
    # Presolve would break the symmetry between trains in a way that spoils the hint.
    solver.parameters.keep_all_feasible_solutions_in_presolve = True
    status = _STATUSES.get(outcome(solver, model.model, budget), Status.UNKNOWN)
    if status not in (Status.OPTIMAL, Status.FEASIBLE):
        return status, None
    return status, Timetable((event, solver.value(time)) for event, time in model.times.items())


def _squeezed_times(network: Network) -> dict[Id, int]:
    """A hint: the trains of each overloaded track in a good order, with all gaps shrunk alike."""
    times = dict.fromkeys((event.id for event in network.events), 0)
    for clique in reversed(overloaded_cliques(network, symmetric=False)):
        gaps = clique.gaps()
        order = spacing.short_order(gaps)
        earliest = spacing.earliest_times(gaps, order)
        ring = int((earliest + gaps[:, order[0]]).max())
        times |= zip(clique.events, (earliest * clique.period // ring).tolist(), strict=True)
    return times


class _Model:
    """Times are not taken modulo the period, so only the activities off a tree need an offset."""

    def __init__(self, network: Network, prices: Prices, hint: Mapping[Id, int]) -> None:
        self.model = cp_model.CpModel()
        self._network = network
        self._less, self._more, self._hinted_durations = {}, {}, {}
        self._ticks: dict[Rule, cp_model.LinearExpr] = {}  # by which each rule gives way
        for rule, activities in by_rule(network.activities).items():
            most = 0 if prices[rule] is None else network.period
            hinted = needed_widening(network, rule, activities, hint, prices)
            self._less[rule] = self._variable(
                0, most * (rule not in prices.floors), min(hinted.less, most)
            )
            self._ticks[rule] = self._more[rule] = self._less[rule]
            if rule not in prices.headways:
                self._more[rule] = self._variable(0, most, min(hinted.more, most))
                self._ticks[rule] = self._less[rule] + self._more[rule]
            for activity in activities:
                lasts = duration(network, activity, hint)
                wraps = lasts > activity.upper + hinted.more
                self._hinted_durations[activity.id] = lasts - wraps * network.period_of(activity)
        self._add_activities(hint)
        for clique in overloaded_cliques(network, symmetric=True):
            self._add_overload(clique)
        costs = [(prices[rule] or 0) * ticks for rule, ticks in self._ticks.items()]
        self.model.minimize(cp_model.LinearExpr.sum(costs))

    def _variable(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, hint)
        return variable

    def _add_activities(self, hint: Mapping[Id, int]) -> None:
        network = self._network
        linked: nx.Graph[Id] = nx.Graph()
        linked.add_nodes_from(hint)
        whole = (a for a in network.activities if network.period_of(a) == network.period)
        linked.add_edges_from((a.source, a.target, {"activity": a}) for a in whole)
        unrolled: dict[Id, int] = {}
        reach: dict[Id, int] = {}  # no time lies further from 0
        on_tree = set()
        for root in hint:
            if root in unrolled:
                continue
            unrolled[root], reach[root] = hint[root], network.period
            for parent, event in nx.bfs_edges(linked, root):
                activity = linked.edges[parent, event]["activity"]
                on_tree.add(activity.id)
                lasts = self._hinted_durations[activity.id] - self._whole_periods(activity)
                unrolled[event] = unrolled[parent] + (
                    lasts if activity.source == parent else -lasts
                )
                reach[event] = reach[parent] + 3 * network.period
        self.times = {e: self._variable(-reach[e], reach[e], unrolled[e]) for e in hint}
        if not network.mirrors:
            first = next(iter(hint))
            self.model.add(self.times[first] == unrolled[first])
        for image, original in network.mirrors:
            period = network.period_of(network.event(image))
            most = (reach[image] + reach[original]) // period
            multiple = self._variable(-most, most, (unrolled[image] + unrolled[original]) // period)
            self.model.add(self.times[image] + self.times[original] == period * multiple)

        for activity in network.activities:
            period, skipped = network.period_of(activity), self._whole_periods(activity)
            actual = self.times[activity.target] - self.times[activity.source] + skipped
            if activity.id not in on_tree:
                most = (
                    reach[activity.source] + reach[activity.target] + 3 * network.period
                ) // period
                elapsed = unrolled[activity.target] - unrolled[activity.source] + skipped
                hinted = (self._hinted_durations[activity.id] - elapsed) // period
                actual += period * self._variable(-most, most, hinted)
            self.model.add(actual >= activity.lower - self._less[rule_of(activity)])
            self.model.add(actual <= activity.upper + self._more[rule_of(activity)])

    def _whole_periods(self, activity: Activity) -> int:
        return activity.lower - activity.lower % self._network.period_of(activity)

    def _add_overload(self, clique: Clique) -> None:
        """The gaps between successive trains must shrink by the excess. CP-SAT cannot see that."""
        proof = clique.proof()
        assert proof is not None
        pairs = Counter(
            rule_of(clique.headways[ends][1]) for ends in combinations(clique.events, 2)
        )
        shrinkage = [
            min(count, len(clique.events)) * self._ticks[rule] for rule, count in pairs.items()
        ]
        self.model.add(cp_model.LinearExpr.sum(shrinkage) >= proof.needed - clique.period)
