"""One run of the study: a first timetable, the methods in turn, and the points described."""

import time
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

import attrs
import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.checking import check
from pesp_sat.model import Conflict, Exact, Status
from pesp_sat.model.errors import warn
from pesp_sat.passengers.ways import Integers
from pesp_sat.solving.effort import Effort
from pesp_sat.studies.investment.case import Case
from pesp_sat.studies.investment.figures import Figures
from pesp_sat.studies.investment.findings import Answer, Investment, Point
from pesp_sat.studies.investment.front import Front, Member, spread
from pesp_sat.studies.investment.judging import ledger_of

# CP-SAT is tried first up to so many trains, and so many pairs of events with rules or waits.
_MOST_EXACT_TRAINS, _MOST_EXACT_PAIRS = 12, 250
# Shares of the time that is left when the step begins.
_EXACT_SHARE, _FIRST_SHARE = 0.4, 0.4
_CHEAP_END_SHARE, _DEAR_END_SHARE, _SWEEP_SHARE = 0.35, 0.4, 0.2
# The engine gets at most so long for each event of a small network.
_SECONDS_AN_EVENT = 0.02


class Run:
    def __init__(
        self,
        case: Case,
        figures: Figures,
        effort: Effort,
        budgets: Sequence[Exact],
        targets: Sequence[Exact],
        report: Callable[[str], object],
    ) -> None:
        self._case, self._figures, self._effort, self._report = case, figures, effort, report
        self._budgets, self._targets = budgets, targets
        self._front = Front(ledger_of(case))
        self._exact = self._has_searched = False
        self._conflicts: tuple[Conflict, ...] = ()
        self._kept_back = 0.0

    @property
    def _seconds(self) -> float:
        return max(self._effort.seconds_left - self._kept_back, 0.0)

    def run(self, today: Integers | None, method: str, most_points: int) -> Investment:
        case, front, nothing = self._case, self._front, self._front.flags()
        present = None if today is None else self._figures.point(today, nothing)
        if today is not None:
            if check(case.network((), priced=False), case.timetable_of(today)).feasible:
                front.offer(today, nothing)
            else:
                warn("today's timetable breaks the plan's rules, so the curve may lie above it")
        if method == "auto" and self._is_small():
            self._solve_exactly(_EXACT_SHARE)
        if not self._exact and not front.members:
            self._find_first(today)
        if not self._exact and front.members and self._seconds:
            points = (
                min(most_points, 2 ** len(case.works)) + len(self._budgets) + len(self._targets)
            )
            each = self._seconds_a_point()
            self._kept_back = min(points * each, 0.6 * self._effort.seconds_left)
            most_points = (
                min(most_points, max(int(self._kept_back / each) + 1, 2))
                if points * each > self._kept_back
                else most_points
            )
            self._combined() if method == "auto" else self._evolve()
        return attrs.evolve(self._described(most_points), today=present)

    def _seconds_a_point(self) -> float:
        """The first time includes loading the compiled code."""
        member = self._front.members[0]
        self._figures.point(member.times, member.built)
        began = time.monotonic()
        self._figures.require_feasible(self._figures.point(member.times, member.built))
        return 1.15 * (time.monotonic() - began)

    def _is_small(self) -> bool:
        case = self._case
        flexible = sum(rule.lower < rule.upper for rule in case.rules) + len(case.terms)
        few = len(case.widest.trains) <= _MOST_EXACT_TRAINS and flexible <= _MOST_EXACT_PAIRS
        return few and case.measure == "waiting"

    def _solve_exactly(self, share: float) -> None:
        from pesp_sat.studies.investment.exact import solve_exactly

        self._report("solving exactly")
        task = partial(solve_exactly, self._case, self._front, seed=self._effort.seed)
        proved = self._effort.run(task, share * self._seconds)
        self._exact = proved and (self._case.measure == "waiting" or not self._front.members)
        if self._exact and not self._front.members:
            self._conflicts = self._effort.solve(
                self._case.widest, self._seconds, feasible=True
            ).conflicts

    def _find_first(self, hint: Integers | None) -> None:
        """Without any work if that can be; but a plan may need some to be run at all."""
        case, effort = self._case, self._effort
        self._report("looking for a first timetable")
        start = None if hint is None else case.timetable_of(hint)
        for built in ([], case.greediest()):
            network = case.network(built, priced=False)
            result = effort.solve(
                network,
                _FIRST_SHARE * self._seconds,
                feasible=True,
                hint=start,
                iterations=effort.iterations,
            )
            if result.timetable is not None:
                self._front.offer(case.array_of(result.timetable), self._front.flags(built))
                return
        result = effort.solve(case.widest, self._seconds / 2, feasible=True)
        self._exact, self._conflicts = result.status is Status.INFEASIBLE, result.conflicts
        if not self._exact:
            self._solve_exactly(1)

    def _combined(self) -> None:
        """The engine's own search makes both ends good. The sweeper connects them."""
        from pesp_sat.studies.investment.sweeping import Sweeper

        case, front, effort = self._case, self._front, self._effort
        self._polish(
            front.members[0], np.flatnonzero(front.members[0].built).tolist(), _CHEAP_END_SHARE
        )
        if not case.rides or not case.terms or not self._seconds:
            return
        self._polish(front.members[0], case.greediest(), _DEAR_END_SHARE)
        sweeper = Sweeper(case, front, self._questions(), effort.seed)

        def trace(budget: Budget) -> None:
            self._report("sweeping the price of waiting")
            sweeper.calibrate(budget)
            self._has_searched = not budget.over
            with budget.share(_SWEEP_SHARE) as share:
                sweeper.sweep(share)
            self._report("filling the gaps")
            sweeper.fill(budget)

        effort.run(trace, self._seconds)

    def _polish(self, start: Member, built: Collection[int], share: float) -> None:
        case, effort = self._case, self._effort
        self._report(f"timetabling with {len(built):,} upgrades")
        seconds = share * self._seconds
        if effort.iterations is None:
            seconds = min(seconds, max(_SECONDS_AN_EVENT * len(case.events), 1))
        iterations = effort.iterations and max(round(share * effort.iterations), 1)
        result = effort.solve(
            case.network(built),
            seconds,
            hint=case.timetable_of(start.times),
            method="search",
            iterations=iterations,
        )
        if result.timetable is not None:
            self._front.offer(case.array_of(result.timetable), self._front.flags(built))

    def _evolve(self) -> None:
        from pesp_sat.studies.investment.evolutionary import Evolutionary

        self._report("evolutionary search")
        self._has_searched = self._seconds > 0
        self._effort.run(
            Evolutionary(self._case, self._front, self._effort.seed).run, self._seconds
        )

    def _questions(self) -> list[Callable[[], Member | None]]:
        """For each budget and target, a way to ask the front for its best answer so far."""
        front = self._front
        asked = [partial(front.within, float(budget)) for budget in self._budgets]
        if self._case.measure == "waiting":
            asked += (partial(front.reaching, self._in_ticks(target)) for target in self._targets)
        return list(asked)

    def _in_ticks(self, waiting: Exact) -> float:
        return float(waiting / self._case.grid.minutes(1))

    def _described(self, most_points: int) -> Investment:
        case, front, figures = self._case, self._front, self._figures
        self._report("simulating delays")
        asked = [question() for question in self._questions()]
        chosen = spread(
            front.members,
            2 if self._effort.stop.is_set() and len(case.events) > 1000 else most_points,
        )
        members = {id(member): member for member in (*chosen, *filter(None, asked))}
        points = _undominated((figures.point(m.times, m.built) for m in members.values()), case)
        for point in points:
            figures.require_feasible(point)
        answers = [
            Answer("budget", budget, next((p for p in points[::-1] if p.cost <= budget), None))
            for budget in self._budgets
        ]
        answers += (
            Answer(
                "target", target, next((p for p in points if p.by(case.measure) <= target), None)
            )
            for target in self._targets
        )
        return Investment(
            front=tuple(points),
            answers=tuple(answers),
            measure=case.measure,
            optimal=self._exact,
            searched=self._exact or self._has_searched or not (case.rides and case.terms),
            points_found=len(front.members) if case.measure == "waiting" else len(points),
            conflicts=self._conflicts,
            delay_model=figures.model,
            delay_by_formula=figures.delay_by_formula(),
            case=case,
        )


def _undominated(points: Iterable[Point], case: Case) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda own: (own.cost, own.by(case.measure))):
        if not kept or point.by(case.measure) < kept[-1].by(case.measure):
            kept.append(point)
    return kept
