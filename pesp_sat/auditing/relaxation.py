"""The least widening of bounds that gives a network a timetable."""

import operator
from collections.abc import Collection, Iterable
from functools import partial

import networkx as nx

from pesp_sat.auditing.soft import least_by_engine
from pesp_sat.auditing.widening import Prices, Widening, needed_widening, widened
from pesp_sat.conflicts.blocks import blocks
from pesp_sat.conflicts.findings import Findings
from pesp_sat.conflicts.overloads import overloaded_cliques
from pesp_sat.model import Activity, Conflict, Id, Network, Result, Rule, Status, Timetable
from pesp_sat.model.rules import by_rule, constraints, rule_of
from pesp_sat.solving.effort import Effort

# A block this small is taken whole, rather than conflict by conflict.
_SMALL_BLOCK = 40
# Of the time that is left, for one step. What remains is for a search of the whole.
_STEP_SHARE = 0.25

Outcome = tuple[Status, list[Widening]]


class Relaxer:
    """Widens the rules of the known conflicts, and takes in more until no conflict is left.

    The least widening of some rules is a lower bound for all, so the first one that happens to
    leave no conflict is the least.
    """

    def __init__(
        self,
        network: Network,
        verdict: Result,
        prices: Prices,
        effort: Effort,
        spare: float = 0.0,
    ) -> None:
        """`verdict` has the conflicts known so far.

        `spare` is the share of the time that even a search of the whole leaves over.
        """
        conflicts, complete = verdict.conflicts, verdict.conflicts_complete
        # Times that keep most rules of a large network; at best, all as they are widened.
        self.draft = verdict.draft
        self._prices, self._effort, self._spare = prices, effort, spare
        self._groups = by_rule(constraints(network))
        self._active: dict[Rule, None] = {}
        self._solved: dict[frozenset[Rule], tuple[Status, Timetable | None]] = {}
        blamed = {activity.id for conflict in conflicts for activity in conflict.activities}
        self._scope, self._blocks = network, [network]
        if not self.draft:
            # Where all conflicts are known, the blocks that have none of them can be left out.
            self._blocks = [
                block
                for block in blocks(network, constraints(network))
                if not complete or any(activity.id in blamed for activity in block.activities)
            ]
            scope = by_rule(activity for block in self._blocks for activity in block.activities)
            self._scope = network.of_activities(self._activities_of(scope))
        self._take_in(conflicts)

    def run(self) -> Outcome:
        """Optimal if proved least; infeasible if the rules that must be kept clash."""
        while self._active and self._effort.seconds_left:
            status, widenings, times = self._widen_active()
            if status in (Status.INFEASIBLE, Status.UNKNOWN):
                return (status, []) if status is Status.INFEASIBLE else self._search_whole()
            findings = Findings(minimise=False)
            wider = widened(self._scope, widenings)
            search = partial(findings.collect, wider, hint=self.draft or times)
            self._effort.run(search, self._step_seconds())
            self.draft = findings.timetable or self.draft
            if not findings.conflicts:
                return (status, widenings) if findings.complete else self._search_whole()
            self._take_in(findings.conflicts)
        return self._search_whole()

    def is_least_without(self, rules: Collection[Rule], widenings: list[Widening]) -> bool:
        """Whether no less would do even if these rules were dropped."""
        self._active = {rule: None for rule in self._active if rule not in rules}
        status, least, _ = self._widen_active()
        costs = (sum(map(self._prices.of, own)) for own in (least, widenings))
        return status is Status.OPTIMAL and operator.ge(*costs)

    def _take_in(self, conflicts: Iterable[Conflict]) -> None:
        blamed = [activity for conflict in conflicts for activity in conflict.activities]
        ids = {activity.id for activity in blamed}
        events = {end for activity in blamed for end in (activity.source, activity.target)}
        self._active |= dict.fromkeys(map(rule_of, blamed))
        for block in self._blocks:
            small = len(block.activities) <= _SMALL_BLOCK and any(
                a.id in ids for a in block.activities
            )
            near = (a for a in block.activities if small or {a.source, a.target} <= events)
            self._active |= dict.fromkeys(map(rule_of, filter(block.constrains, near)))

    def _widen_active(self) -> tuple[Status, list[Widening], dict[Id, int]]:
        statuses, widenings = set(), []
        times: dict[Id, int] = {}
        for rules in self._independent_sets():
            if not self._effort.seconds_left:
                return Status.UNKNOWN, [], {}
            if (key := frozenset(rules)) not in self._solved:
                self._solved[key] = self._least(rules)
            status, own = self._solved[key]
            if own is None:
                return status, [], {}
            statuses.add(status)
            widenings += self._widenings(rules, own)
            times |= dict(own)
        return Status.FEASIBLE if Status.FEASIBLE in statuses else Status.OPTIMAL, widenings, times

    def _independent_sets(self) -> list[list[Rule]]:
        linked: nx.Graph[Rule | Id] = nx.Graph()
        for activity in self._activities_of(self._active):
            linked.add_edges_from(
                (rule_of(activity), end) for end in (activity.source, activity.target)
            )
        linked.add_edges_from(pair for pair in self._scope.mirrors if pair[0] in linked)
        number = {
            node: n for n, nodes in enumerate(nx.connected_components(linked)) for node in nodes
        }
        sets: dict[int, list[Rule]] = {}
        for rule in self._active:
            sets.setdefault(number[rule], []).append(rule)
        return sorted(sets.values(), key=len)

    def _least(self, rules: list[Rule]) -> tuple[Status, Timetable | None]:
        network = self._scope.of_activities(self._activities_of(rules))
        if len(network.activities) == len(rules) and not overloaded_cliques(network):
            return least_by_engine(network, self._prices, self._effort, self._step_seconds())
        from pesp_sat.auditing.widening_model import least_by_cpsat

        task = partial(least_by_cpsat, network, self._prices, seed=self._effort.seed)
        return self._effort.run(task, self._step_seconds())

    def _search_whole(self) -> Outcome:
        """Some widening, when the least one is out of reach."""
        if not self._effort.seconds_left or not self._scope.activities:
            return Status.UNKNOWN, []
        status, times = least_by_engine(
            self._scope, self._prices, self._effort, (1 - self._spare) * self._effort.seconds_left
        )
        if times is None:
            return status, []
        hard = constraints(self._scope)
        rules, self.draft = list(by_rule(hard)), self.draft and times
        exact = len(rules) == len(hard)
        return status if exact else Status.FEASIBLE, self._widenings(rules, times)

    def _widenings(self, rules: list[Rule], times: Timetable) -> list[Widening]:
        needed = (
            needed_widening(self._scope, rule, self._groups[rule], times, self._prices)
            for rule in rules
        )
        return [widening for widening in needed if widening.ticks]

    def _activities_of(self, rules: Iterable[Rule]) -> list[Activity]:
        return [activity for rule in rules for activity in self._groups[rule]]

    def _step_seconds(self) -> float:
        return _STEP_SHARE * self._effort.seconds_left
