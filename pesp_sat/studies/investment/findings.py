"""What the study of upgrades found. Times are minutes, and totals are for one period."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import attrs
from attrs import field, frozen

from pesp_sat.model import Conflict, Exact, Network, Status, Timetable
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.timetables import rows_of
from pesp_sat.studies.investment.delays import DelayModel
from pesp_sat.studies.investment.works import Work, with_built

if TYPE_CHECKING:
    from pesp_sat.studies.investment.case import Case

Measure = Literal["waiting", "journey-time", "vehicles", "delayed-time"]
MEASURES: tuple[str, ...] = get_args(Measure)


@frozen(kw_only=True)
class Point:
    """A timetable, and the works that it needs.

    `journey_time` is the mean as planned, and `delayed_time` that in the simulation. `mean_wait` is
    that of a passenger who changes, with what different intervals make unavoidable.
    """

    cost: Exact
    waiting: Exact
    journey_time: float
    delayed_time: float
    vehicles: int
    mean_wait: float | None
    works: tuple[Work, ...] = field(repr=False)
    waiting_by_station: Mapping[str, float] = field(repr=False)
    timetable: Timetable = field(repr=False)

    @property
    def upgrades(self) -> tuple[str, ...]:
        return tuple(work.name for work in self.works)

    def by(self, measure: Measure) -> Exact | float:
        return getattr(self, measure.replace("-", "_"))


class Answer(NamedTuple):
    """The best point within a budget, or the cheapest that reaches a target; or None."""

    question: Literal["budget", "target"]
    amount: Exact
    point: Point | None


@frozen(kw_only=True)
class Investment:
    """The `front` rises in cost and falls in the `measure`. It is `optimal` if proved complete.

    It is a choice from `points_found`, if those were too many. It is not `searched` if the time
    ran out before any upgrade was tried.
    """

    front: tuple[Point, ...]
    today: Point | None = None
    answers: tuple[Answer, ...] = ()
    measure: Measure = "waiting"
    optimal: bool = False
    searched: bool = True
    points_found: int = 0
    conflicts: tuple[Conflict, ...] = ()
    delay_model: DelayModel = DelayModel()  # noqa: RUF009
    delay_by_formula: float | None = None
    case: Case = field(repr=False)

    @property
    def status(self) -> Status:
        if not self.front or not self.searched:
            return Status.INFEASIBLE if self.optimal else Status.UNKNOWN
        return Status.OPTIMAL if self.optimal else Status.FEASIBLE

    @property
    def reference(self) -> Point:
        """What savings are counted from."""
        return self.today or self.front[0]

    def saved_by_station(self, point: Point) -> dict[str, float]:
        """The largest saving first."""
        before = self.reference.waiting_by_station
        saved = {
            name: round(before[name] - own, 6) for name, own in point.waiting_by_station.items()
        }
        return {name: saved[name] for name in sorted(saved, key=lambda n: -saved[n]) if saved[name]}

    def named(self) -> dict[str, Point]:
        """The front's points, by what they are called in tables and files."""
        return {f"point {n}": point for n, point in enumerate(self.front, 1)}

    def plan_of(self, point: Point) -> Plan:
        widest = self.case.widest
        rows = tuple(rows_of(widest.trains, widest.grid, point.timetable))
        return attrs.evolve(with_built(self.case.plan, point.works), timetable=rows)

    def network_of(self, point: Point) -> tuple[Network, Timetable]:
        """An ordinary plan with the works built, and the point's timetable."""
        network = PlanNetwork(self.plan_of(point))
        return network, network.with_helpers(network.own_times())


def named_with_today(found: Investment) -> dict[str, Point]:
    """Today's timetable, if the plan has one, and then the points of the curve."""
    return ({"today": found.today} if found.today else {}) | found.named()
