"""What line choice found. Times are minutes, and totals are over the span of the demand."""

from __future__ import annotations

from typing import NamedTuple

from attrs import field, frozen

from pesp_sat.model import Exact, Network, Timetable
from pesp_sat.model.numbers import spell
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Direction, Minutes, Plan
from pesp_sat.studies.line_choice.case import Case, Run

RIVAL = "today's engine time"


@frozen(kw_only=True)
class ChosenTrain:
    """`name` is that of its line in the written plan. `load` is the most passengers aboard."""

    name: str
    route: str
    direction: Direction
    departure: Minutes
    duration: Minutes
    stops: tuple[str, ...]
    kept: bool
    peak_only: bool
    load: float
    units: int
    run: Run = field(repr=False)


class Unserved(NamedTuple):
    origin: str
    destination: str
    passengers: float


@frozen(kw_only=True)
class Service:
    """One cycle's trains. `journey_time` includes the penalty for the passengers left `unserved`.

    `converged` says that the search for it ended by itself, and not at a limit.
    """

    ratio: Exact | None = None
    engine_time: float
    journey_time: float
    mean_journey: float | None
    trains: tuple[ChosenTrain, ...] = field(repr=False)
    unserved: tuple[Unserved, ...] = field(repr=False)
    converged: bool = False

    @property
    def unserved_passengers(self) -> float:
        return sum(pair.passengers for pair in self.unserved)

    def dominates(self, other: Service) -> bool:
        own, others = ((s.engine_time, s.journey_time) for s in (self, other))
        return own != others and own[0] <= others[0] and own[1] <= others[1]


@frozen(kw_only=True)
class LineChoice:
    """`frontier` has a service for each ratio. `rival` is the best within today's engine time."""

    frontier: tuple[Service, ...]
    today: Service | None = None
    rival: Service | None = None
    plans_judged: int = 0
    case: Case = field(repr=False)
    source: PlanNetwork = field(repr=False)

    @property
    def saving(self) -> float | None:
        """The share of journey time that can be saved at today's engine time."""
        if self.today is None or self.rival is None:
            return None
        return 1 - self.rival.journey_time / self.today.journey_time

    def is_dominated(self, service: Service) -> bool:
        return any(other.dominates(service) for other in self.frontier)

    def named(self) -> dict[str, Service]:
        """All services, by what they are called in tables and files."""
        named = {f"ratio {spell(own.ratio or 0)}": own for own in self.frontier}
        if self.today and self.rival:
            named |= {"today": self.today, RIVAL: self.rival}
        return named

    def plan_of(self, service: Service) -> Plan:
        from pesp_sat.studies.line_choice.plans import plan_of

        return plan_of(self.source.plan, self.case, service.trains)

    def network_of(self, service: Service) -> tuple[Network, Timetable]:
        """An ordinary plan, and the service as its timetable."""
        network = PlanNetwork(self.plan_of(service))
        return network, network.with_helpers(network.own_times())
