"""A network's passengers, set up once to judge many timetables."""

from functools import cached_property

from pesp_sat.model import Exact, Network
from pesp_sat.model.numbers import exact
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.expectation import Delays
from pesp_sat.passengers.objectives import rounded
from pesp_sat.passengers.router import Router, Routes
from pesp_sat.passengers.trips import Trips
from pesp_sat.passengers.ways import Ways
from pesp_sat.railway.network import in_units


class Passengers:
    """`unit` turns ticks into the user's units: minutes for a plan, and else ticks."""

    def __init__(
        self, network: Network, assumptions: Assumptions, trips: Trips | None = None
    ) -> None:
        """`trips` may be those of a network with the same lines and stations."""
        self.network, self.assumptions, self.unit = network, assumptions, in_units(network, 1)
        self.ways = Ways(network)
        self.trips = trips or Trips(self.ways)
        gaps = assumptions.value("random_share", network) > 0
        self.routes = Routes(self.ways, self.trips, assumptions.spread, gaps)

    @cached_property
    def delays(self) -> Delays:
        return Delays(self.routes, self.assumptions)

    @cached_property
    def lower_bound(self) -> Exact:
        """Of the travel time of any timetable, on any routes."""
        return exact(self.trips.total(self.trips.least) * self.unit)

    def travel_time(self, router: Router) -> Exact:
        """Of the router's last routing. It is exact, unless passengers spread over routes."""
        if self.assumptions.spread:
            return rounded(float(self.trips.passengers @ router.flows.length) * self.unit)
        return exact(self.trips.total(router.flows.length) * self.unit)

    def planned_ticks(self, router: Router) -> float:
        """Of the router's last routing, without the penalty, which is no time that passes."""
        flows, trips = router.flows, self.trips
        return float(trips.passengers @ (flows.length - float(trips.penalty) * flows.transfers))
