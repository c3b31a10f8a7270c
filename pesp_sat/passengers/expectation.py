"""The time that passengers must expect under small delays, by component."""

from typing import Any, NamedTuple

import numpy as np

from pesp_sat.passengers import formulas
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.formulas import Doubles
from pesp_sat.passengers.router import Router, Routes
from pesp_sat.passengers.separations import separations
from pesp_sat.passengers.ways import Integers

COMPONENTS = ("through", "arriving", "transfer", "departing", "knock_on", "spreading", "penalty")


class Part(NamedTuple):
    """Passenger-ticks, by the event at which they arise. Each figure includes the one before."""

    events: Integers
    least: Doubles
    planned: Doubles
    expected: Doubles


class Expectation(NamedTuple):
    """`spreading` belongs to no event. `missed` are the passengers who miss a transfer."""

    parts: dict[str, Part]
    spreading: float
    changing: float
    missed: float

    @property
    def total(self) -> float:
        return self.spreading + sum(float(part.expected.sum()) for part in self.parts.values())


class Delays:
    """The mean delays of a network. A ride here reaches from stop to stop, over any passes."""

    def __init__(self, routes: Routes, assumptions: Assumptions) -> None:
        self.routes, ways = routes, routes.ways
        self.variant = assumptions.variant
        self.fraction = assumptions.value("delay_fraction", ways.network)
        self.random_share = assumptions.value("random_share", ways.network)
        events = np.arange(len(ways.ids))
        # For an arrival: where its ride began, and the minimum of that ride.
        self.ride_start = np.maximum.accumulate(np.where(ways.stops & ~ways.arrives, events, 0))
        along = np.cumsum(ways.leg_lower)
        self.ride_lower = along - along[self.ride_start]
        self.stopping = np.flatnonzero(ways.stops & ways.arrives)
        self.dwelling = self.stopping[~np.append(ways.starts, True)[self.stopping + 1]]

        self.separations = separations(ways)
        # For any event: the event at the end of its own section, whose leg is the ride there.
        self.section_end = events + ~ways.arrives
        self.section_delay = self.fraction * ways.leg_lower[self.section_end]
        self._legs = np.flatnonzero(ways.is_leg[routes.link])
        self._onward = np.flatnonzero(~(ways.is_leg | ways.is_transfer)[routes.link])
        self._transfers = np.flatnonzero(ways.is_transfer[routes.link])

    def leg_loads(self, router: Router) -> Doubles:
        """By the event that the leg leads to, for all trains of the period."""
        ends = self.routes.trains.target[self._legs]
        return np.bincount(ends, router.flows.on_arcs[self._legs], len(self.ride_start)).astype(
            np.float64
        )

    def expect(self, router: Router, times: Integers) -> Expectation:
        """After the router has routed these times."""
        ways, flows, fraction, variant = self.routes.ways, router.flows, self.fraction, self.variant
        leg_slack = np.zeros(len(times))
        leg_slack[self.routes.trains.target[self._legs]] = router.timed.slack[self._legs]
        along = np.cumsum(leg_slack)
        ride_slack, loads = along - along[self.ride_start], self.leg_loads(router)

        def pair(arrivals: Integers, lower: Any, slack: Any) -> tuple[Doubles, ...]:
            ride = self.ride_lower[arrivals]
            return ride + lower, ride_slack[arrivals] + slack, fraction * ride, fraction * lower

        dwells, stops = self.dwelling, self.stopping
        least, slack, a, b = pair(dwells, ways.leg_lower[dwells + 1], leg_slack[dwells + 1])
        delayed = formulas.departing(slack, a, b, ways.interval[dwells], variant)
        parts = {
            "through": _part(
                dwells, loads[dwells + 1], least, slack, formulas.aboard(slack, a, b, variant)
            ),
            "departing": _part(dwells + 1, flows.boarding[dwells + 1], 0, 0, delayed),
        }
        if len(arcs := self._onward):
            arrivals, lower = (own[self.routes.link[arcs]] for own in (ways.source, ways.lower))
            least, slack, a, b = pair(arrivals, lower, router.timed.slack[arcs])
            delayed = formulas.aboard(slack, a, b, variant)
            onward = _part(arrivals, flows.on_arcs[arcs], least, slack, delayed)
            both: Any = zip(parts["through"], onward, strict=True)
            parts["through"] = Part(*map(np.concatenate, both))
        least, slack, a, b = pair(stops, 0, 0)
        parts["arriving"] = _part(
            stops, flows.alighting[stops], least, slack, formulas.aboard(slack, a, b, variant)
        )

        arcs = self._transfers[flows.on_arcs[self._transfers] > 0]
        links, changing = self.routes.link[arcs], flows.on_arcs[arcs]
        arrivals, interval = ways.source[links], ways.interval[ways.target[links]]
        least, slack, a, b = pair(arrivals, ways.lower[links], router.timed.slack[arcs])
        parts["transfer"] = _part(
            arrivals, changing, least, slack, formulas.transferring(slack, a, b, interval, variant)
        )
        parts["penalty"] = _part(arrivals, changing, float(self.routes.trips.penalty), 0, 0)
        parts["knock_on"] = self._knock_on(times, loads)
        spreading = self.random_share * formulas.waiting(
            flows.squared_gaps.sum(), ways.network.period
        )
        return Expectation(
            parts,
            spreading,
            float(changing.sum()),
            float(changing @ formulas.late_chance(slack, a, b)),
        )

    def _knock_on(self, times: Integers, loads: Doubles) -> Part:
        """Over all pairs of trains. Those of two lines are any multiple of a gcd further apart."""
        (leader, follower, headway), ways = self.separations, self.routes.ways
        shared = np.gcd(ways.every[leader], ways.every[follower])
        gap = np.where(leader == follower, shared, (times[follower] - times[leader]) % shared)
        delay, own = np.zeros(len(gap)), np.flatnonzero(gap < ways.network.period)
        while len(own):
            means = self.section_delay[leader[own]], self.section_delay[follower[own]]
            more = formulas.knock_on(gap[own] - headway[own], *means)
            delay[own] += more
            gap[own] += shared[own]
            own = own[(gap[own] < ways.network.period) & (more > 1e-12)]
        return _part(
            follower, loads[self.section_end[follower]] * shared / ways.every[leader], 0, 0, delay
        )


def _part(
    events: Integers,
    flow: Doubles,
    least: Doubles | float,
    slack: Doubles | float,
    delay: Doubles | float,
) -> Part:
    planned = flow * (least + slack)
    return Part(events, flow * least, planned, planned + flow * delay)
