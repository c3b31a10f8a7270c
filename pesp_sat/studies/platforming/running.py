"""One run of platforming: from the plan to the checked findings."""

from collections.abc import Mapping

import attrs

from pesp_sat.auditing.repairs import Repair, nudge, repair
from pesp_sat.budget import Budget
from pesp_sat.model import Id, Network
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.trains import Times
from pesp_sat.solving.effort import Effort
from pesp_sat.studies.platforming import checker
from pesp_sat.studies.platforming.choices import Choices
from pesp_sat.studies.platforming.describing import Describer
from pesp_sat.studies.platforming.findings import Platforming, Retiming, StationPlatforms
from pesp_sat.studies.platforming.goals import Goals, Rules
from pesp_sat.studies.platforming.retiming import Retimer, Steps
from pesp_sat.studies.platforming.search import Search
from pesp_sat.studies.platforming.sharing import Report, make_all_robust, place_all
from pesp_sat.studies.platforming.yard import Move, Yard
from pesp_sat.studies.platforming.yards import Yards

# Of the time that is left: for placing, for one step of retiming, and for all of retiming.
_PLACING_SHARE, _STEP_SHARE, _RETIMING_SHARE = 0.85, 0.3, 0.85
# Kept back for each occupation, to check, explain and write the result.
_CLOSING_SECONDS = 3e-4


class Run:
    def __init__(self, yards: Yards, rules: Rules, effort: Effort, report: Report) -> None:
        self._yards, self._rules, self._effort, self._report = yards, rules, effort, report
        self._known: dict[str, Search] = {}
        self._kept_back = 0.0

    @property
    def _seconds(self) -> float:
        left = self._effort.seconds_left
        return max(left - self._kept_back, left / 10)

    def assign(self, times: Times) -> Platforming:
        return self._finished(self._placed(times, {}, _PLACING_SHARE), None)

    def retime(self, network: PlanNetwork, times: Times) -> Platforming:
        effort = self._effort
        end = (1 - _RETIMING_SHARE) * effort.seconds_left

        def within(seconds: float) -> float:
            self._report("repairing the timetable")
            return max(min(seconds, effort.seconds_left - end), 1e-3)

        def repaired(extended: Network, given: Times, seconds: float) -> Repair:
            workers, seed, stop = effort.workers, effort.seed, effort.stop
            return repair(
                extended, given, time_limit=within(seconds), workers=workers, seed=seed, stop=stop
            )

        def nudged(extended: Network, given: Times, seconds: float) -> Repair:
            own = Effort(within(seconds), effort.workers, effort.seed, effort.stop)
            return nudge(extended, given, own)

        steps = Steps(
            lambda own, shifts: self._placed(own, shifts, _STEP_SHARE),
            repaired,
            nudged,
            lambda: max(0.0, effort.seconds_left - end),
        )
        searches, retiming = Retimer(network, times, self._rules.same_platform, steps).run()
        self._place(searches, _PLACING_SHARE)
        return self._finished(searches, retiming)

    def _placed(self, times: Times, shifts: Mapping[Id, Minutes], share: float) -> list[Search]:
        searches = list(map(self._search, self._yards.at(times, shifts)))
        self._kept_back = _CLOSING_SECONDS * sum(len(search.chosen) for search in searches)
        self._place(searches, share)
        return searches

    def _search(self, yard: Yard) -> Search:
        """A station whose times are as before keeps its search."""
        known = self._known.get(yard.name)
        if known is None or _moves(known.choices.yard) != _moves(yard):
            choices = Choices(yard, self._rules.margin, self._rules.thresholds[-1])
            known = Search(choices, self._rules, self._effort.seed)
        self._known[yard.name] = known
        return known

    def _place(self, searches: list[Search], share: float) -> None:
        def task(budget: Budget) -> None:
            place_all(searches, budget, self._report)

        self._effort.run(task, share * self._seconds)

    def _finished(self, searches: list[Search], retiming: Retiming | None) -> Platforming:
        self._effort.run(lambda own: make_all_robust(searches, own, self._report), self._seconds)
        return Platforming(
            stations=tuple(map(self._checked, searches)),
            left_out=tuple(self._yards.left_out),
            nearest=self._rules.nearest,
            weighted=self._rules.weights is not None,
            retiming=retiming,
        )

    def _checked(self, search: Search) -> StationPlatforms:
        rules, yard = self._rules, search.choices.yard
        placements = [option and option.placement for option in search.chosen]
        for fault in checker.faults(yard, placements, rules.margin, rules.same_platform):
            raise RuntimeError(f"an assignment failed its check ({fault}); please report this bug")
        found = Describer(search.choices, rules, search.chosen).result()
        least = len(found.unplaced), found.moved_tracks if rules.nearest else found.moved
        if not search.proved:
            least = _least(search, weighted=rules.weights is not None)
        return attrs.evolve(
            found,
            optimal=search.proved,
            robustness_optimal=search.proved and search.score_proved,
            unplaced_bound=least[0],
            moved_bound=least[1],
        )


def _moves(yard: Yard) -> list[tuple[Move, ...]]:
    return [occupation.moves for occupation in yard.occupations]


def _least(search: Search, weighted: bool) -> tuple[int, int]:
    """Unplaced and moved. After the first goal that is open, the bound says nothing."""
    bound = search.bound
    known = next(n for n, cost in enumerate(search.cost) if cost != bound[n]) + 1
    placing = 1 if weighted else Goals.PLACING
    moved = 0 if weighted else sum(bound[placing:known])
    return max(sum(bound[: min(known, placing)]), search.hopeless), moved
