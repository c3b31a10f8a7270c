"""The whole front of a small case, by CP-SAT: the least waiting under ever lower budgets."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

from pesp_sat.budget import Budget
from pesp_sat.model import Exact, Id
from pesp_sat.solving.cpsat_solver import new_solver, outcome
from pesp_sat.studies.investment.case import Case
from pesp_sat.studies.investment.front import Front

_LARGEST_TOTAL = 2**50


def _as_integers(values: Sequence[Exact], factor: int) -> list[int] | None:
    """In their common unit, unless their sum times the factor would be too large."""
    unit = math.lcm(*(value.denominator for value in values))
    whole = [int(value * unit) for value in values]
    return whole if sum(whole) * factor < _LARGEST_TOTAL else None


class _Model:
    """An event has the time of its train's start plus its legs, so only cycles need offsets."""

    def __init__(self, case: Case, weights: list[int], costs: list[int]) -> None:
        self.model, self._case = cp_model.CpModel(), case
        model = self.model
        self._slacks: dict[tuple[Id, Id, int, int], Any] = {}
        self._ranges: dict[Id, tuple[int, int]] = {}
        self.times: dict[Id, Any] = {}
        anchors = self._anchors()
        for train in case.widest.trains:
            self._add_event(train.first_event, 1 if train.first_event in anchors else train.every)
            for leg in train.legs:
                own = model.new_int_var(0, leg.upper - leg.lower, "")
                self._slacks[leg.source, leg.target, leg.lower, train.every] = own
                low, high = self._ranges[leg.source]
                self._ranges[leg.target] = low + leg.lower, high + leg.upper
                self.times[leg.target] = self.times[leg.source] + leg.lower + own
        for event, period in zip(case.numbers, case.periods.tolist(), strict=True):
            if event not in self.times:
                self._add_event(event, period)
        for rule in case.rules:
            period = case.widest.period_of(rule)
            model.add(
                self._slack(rule.source, rule.target, rule.lower, period) <= rule.upper - rule.lower
            )
        for image, original in ((e.id, e.mirror) for e in case.events if e.mirror is not None):
            period = int(case.periods[case.numbers[image]])
            laps = model.new_int_var(
                0, (self._ranges[image][1] + self._ranges[original][1]) // period, ""
            )
            model.add(self.times[image] + self.times[original] == period * laps)

        self.built = [model.new_bool_var("") for _ in case.works]
        by_name = {work.name: own for work, own in zip(case.works, self.built, strict=True)}
        for work in case.works:
            for other in sorted(work.excludes & by_name.keys()):
                model.add_at_most_one(by_name[work.name], by_name[other])
        for leg, most, gains in case.rides:
            gained = sum(gain * self.built[work] for work, gain in gains.items())
            model.add(
                self._slack(leg.source, leg.target, leg.lower, leg.train.every) + gained >= most
            )
        slacks = [self._slack(*wait[2:6]) for wait, _ in case.terms]
        self.value = cp_model.LinearExpr.weighted_sum(slacks, weights)
        self.cost = cp_model.LinearExpr.weighted_sum(self.built, costs)

    def _anchors(self) -> set[Id]:
        """In each part of the network one start may be fixed, unless the clock matters."""
        case = self._case
        if any(event.mirror is not None for event in case.events):
            return set()
        graph: nx.Graph[Id] = nx.Graph()
        graph.add_edges_from((a.source, a.target) for a in case.widest.activities)
        graph.add_edges_from((wait.source, wait.target) for wait, _ in case.terms)
        firsts = [train.first_event for train in case.widest.trains]
        parts: Iterable[set[Id]] = nx.connected_components(graph)
        return {next(first for first in firsts if first in part) for part in parts}

    def _add_event(self, event: Id, period: int) -> None:
        self.times[event], self._ranges[event] = (
            self.model.new_int_var(0, period - 1, ""),
            (0, period - 1),
        )

    def _slack(self, source: Id, target: Id, lower: int, period: int) -> Any:
        key = source, target, lower, period
        if key not in self._slacks:
            (first, last), (low, high) = self._ranges[source], self._ranges[target]
            laps = self.model.new_int_var(
                (low - last - lower) // period, (high - first - lower) // period, ""
            )
            own = self._slacks[key] = self.model.new_int_var(0, period - 1, "")
            self.model.add(self.times[target] - self.times[source] == lower + own + period * laps)
        return self._slacks[key]


def solve_exactly(case: Case, front: Front, budget: Budget, seed: int) -> bool:
    """Returns whether the front is complete and proved. It is empty if there is no timetable."""
    weights = _as_integers([term.weight for term in case.terms], case.grid.period)
    costs = _as_integers([work.cost for work in case.works], 1)
    if weights is None or costs is None:
        return False
    own = _Model(case, weights, costs)

    def solve(objective: Any, *bounds: Any) -> tuple[cp_model.CpSolverStatus, int]:
        model, solver = own.model.clone(), new_solver(budget, seed)
        for bound in bounds:
            model.add(bound)
        model.minimize(objective)
        status = outcome(solver, model, budget)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return status, 0
        times = np.array([solver.value(own.times[event]) for event in case.numbers], np.int64)
        front.offer(
            times % case.periods, np.array(list(map(solver.boolean_value, own.built)), np.bool_)
        )
        return status, solver.value(objective)

    money = sum(costs)
    while money >= 0:
        status, least = solve(own.value, own.cost <= money)
        if status != cp_model.OPTIMAL:
            return status == cp_model.INFEASIBLE
        status, cheapest = solve(own.cost, own.cost <= money, own.value <= least)
        if status != cp_model.OPTIMAL:
            return False
        money = cheapest - 1
    return True
