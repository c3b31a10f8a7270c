"""Many days of delays: along lines, and through headways, turns and held connections."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from pesp_sat.compiled.indices import starts
from pesp_sat.compiled.random import new_state
from pesp_sat.model import Network
from pesp_sat.model.errors import warn
from pesp_sat.passengers import disruption
from pesp_sat.passengers.findings import PUNCTUAL_MINUTES, Estimate, Simulation
from pesp_sat.passengers.formulas import Doubles
from pesp_sat.passengers.model import Passengers
from pesp_sat.passengers.router import Router
from pesp_sat.passengers.ways import Integers
from pesp_sat.railway.journeys import TURNS

_DAY_MINUTES = 18 * 60
# Trains further ahead act through these.
_LEADERS = 3

# Of causes: the earlier node, the later one, the planned time between, its minimum, passengers.
_Causes = tuple[NDArray[Any], ...]


class Incidents(NamedTuple):
    """In place of the usual delays. The arrays are by the event that ends a ride.

    A ride has `counts` incidents in the mean. It can make up its supplement and `recovery` ticks.
    """

    counts: Doubles
    recovery: Doubles
    mean_halt: float


def simulate(
    passengers: Passengers,
    routers: list[Router],
    days: int,
    seed: int,
    go_on: Callable[[], bool],
    incidents: Incidents | None = None,
) -> list[Simulation]:
    """On each router's last routing, for as many days: two or more, until `go_on` says no."""
    by_day: list[tuple[Doubles, ...]] = []
    each = zip(*(_days(passengers, router, seed, incidents) for router in routers), strict=True)
    while len(by_day) < days and (len(by_day) < 2 or go_on()):
        by_day.append(next(each))
    if len(by_day) < days:
        warn(f"the simulation was ended after {len(by_day):,} of {days:,} days")
    totals = np.array(by_day).transpose(1, 2, 0)
    return [_summed_up(passengers, *both) for both in zip(routers, totals, strict=True)]


def _laps(network: Network) -> int:
    return math.ceil(_DAY_MINUTES * 60 / network.tick_seconds / network.period)


def _days(
    passengers: Passengers, router: Router, seed: int, incidents: Incidents | None
) -> Iterator[Doubles]:
    network, minute = passengers.network, float(60 / passengers.network.tick_seconds)
    nodes, causes = _Dependencies(passengers, router).in_planned_order(incidents)
    longest = max(sum(leg.lower for leg in journey.legs) for journey in passengers.ways.journeys)
    max_hold = passengers.assumptions.value("max_hold", network)
    rules = disruption.Rules(
        max_hold * minute,
        PUNCTUAL_MINUTES * minute,
        1 + math.ceil(longest / network.period),
        incidents.mean_halt if incidents else 0.0,
    )
    state = new_state(np.random.default_rng(seed))
    delays = np.zeros((rules.warm_up + _laps(network), len(nodes)))
    while True:
        totals = np.zeros(5)
        disruption.run_day(nodes, causes, rules, state, delays, np.zeros(len(causes)), totals)
        yield totals


def _summed_up(passengers: Passengers, router: Router, totals: Doubles) -> Simulation:
    laps, travellers = _laps(passengers.network), passengers.trips.passengers
    changing = router.flows.on_arcs[passengers.routes.trains.is_transfer].sum()
    planned = passengers.planned_ticks(router)
    journey = (planned + totals[disruption.LOST] / laps) / (travellers.sum() or 1)
    return Simulation(
        days=totals.shape[1],
        punctuality=_estimate(totals[disruption.PUNCTUAL] / totals[disruption.ARRIVALS]),
        mean_delay=_estimate(
            totals[disruption.TRAIN_DELAY] / totals[disruption.ARRIVALS] * float(passengers.unit)
        ),
        missed_transfer_rate=_estimate(totals[disruption.MISSED] / (laps * changing or 1)),
        mean_journey_time=_estimate(journey * float(passengers.unit)),
    )


def _estimate(by_day: Doubles) -> Estimate:
    mean = float(by_day.mean())
    if len(by_day) < 2:
        return Estimate(mean, None, None)
    reach = float(stdtrit(len(by_day) - 1, 0.975) * by_day.std(ddof=1) / math.sqrt(len(by_day)))
    return Estimate(mean, mean - reach, mean + reach)


class _Dependencies:
    """What each node of the period has to wait for."""

    def __init__(self, passengers: Passengers, router: Router) -> None:
        self._passengers, self._router = passengers, router
        self._ways, self._trains = passengers.ways, passengers.routes.trains
        self._time = router.timed.time.astype(np.int64)

    def in_planned_order(
        self, incidents: Incidents | None
    ) -> tuple[NDArray[np.void], NDArray[np.void]]:
        ways, time, event, period = self._ways, self._time, self._trains.event, self._trains.period
        on_arcs = self._along_arcs()
        parts = on_arcs, self._headways(), self._turns()
        earlier, later, planned, lower, changing = map(np.concatenate, zip(*parts, strict=True))
        laps = (time[earlier] + planned - time[later]) // period
        order = _ordered(time, earlier[planned == 0], later[planned == 0])
        rank = np.argsort(order)

        causes = np.zeros(len(earlier), disruption.CAUSE)
        causes["node"], causes["laps"], causes["changing"] = rank[earlier], laps, changing
        causes["slack"] = planned - lower
        arcs = causes[: len(on_arcs[0])]
        if incidents:
            arcs["incidents"] = incidents.counts[event[on_arcs[1]]]
            arcs["slack"] += incidents.recovery[event[on_arcs[1]]]
        else:
            arcs["mean_delay"] = self._passengers.delays.fraction * on_arcs[3]
        # Two trains at the same tick cannot each wait for the other.
        kept = np.flatnonzero((laps > 0) | (rank[earlier] < rank[later]))
        kept = kept[np.argsort(rank[later[kept]], kind="stable")]

        nodes = np.zeros(len(order) + 1, disruption.NODE)
        nodes["first_cause"] = starts(np.bincount(rank[later[kept]], minlength=len(order)))
        own = event[order]
        nodes["earliest"][:-1] = np.where((ways.stops & ~ways.arrives)[own], 0, -np.inf)
        nodes["interval"][:-1], nodes["is_stop"][:-1] = (
            ways.interval[own],
            (ways.stops & ways.arrives)[own],
        )
        nodes["alighting"][:-1] = self._alighting()[order]
        return nodes, causes[kept]

    def _alighting(self) -> Doubles:
        """By node: those who come to an arrival, and do not go on."""
        timed, flow, size = self._router.timed, self._router.flows.on_arcs, len(self._time)
        left = np.bincount(timed.head, flow, size) - np.bincount(
            self._passengers.routes.tail, flow, size
        )
        return np.where(self._trains.arrives_at >= 0, left.clip(0), 0)

    def _along_arcs(self) -> _Causes:
        """All legs, and the transfers that someone uses."""
        trains, timed, flow = self._trains, self._router.timed, self._router.flows.on_arcs
        arcs = np.flatnonzero(~trains.is_transfer | (flow > 0))
        lower, changing = trains.lower[arcs], np.where(trains.is_transfer[arcs], flow[arcs], -1)
        return (
            self._passengers.routes.tail[arcs],
            timed.head[arcs],
            lower + timed.slack[arcs],
            lower,
            changing,
        )

    def _each_train(self, events: Integers) -> tuple[Integers, Integers]:
        """The nodes of the events, and for each the position of its event."""
        counts = self._ways.repeats[events]
        position = np.repeat(np.arange(len(events)), counts)
        train = np.arange(len(position)) - starts(counts)[position]
        return self._trains.first_node[events[position]] + train, position

    def _node_at(self, events: Integers, times: NDArray[Any]) -> Integers:
        return (
            self._trains.first_node[events]
            + times % self._trains.period // self._ways.every[events]
        )

    def _headways(self) -> _Causes:
        leader, follower, headway = self._passengers.delays.separations
        later, position = self._each_train(follower)
        leader, headway, every = (
            leader[position],
            headway[position],
            self._ways.every[leader[position]],
        )
        gap = (self._time[later] - self._time[self._trains.first_node[leader]]) % every
        gap = np.where(leader == follower[position], every, gap)
        order = np.lexsort((gap - headway, later))
        nearest = order[
            np.arange(len(order)) - np.searchsorted(later[order], later[order]) < _LEADERS
        ]
        earlier = self._node_at(leader, self._time[later] - gap)
        return (
            earlier[nearest],
            later[nearest],
            gap[nearest],
            headway[nearest],
            np.full(len(nearest), -1.0),
        )

    def _turns(self) -> _Causes:
        arrival, departure, lower = np.array(list(self._turn_rows()), np.int64).reshape(-1, 3).T
        earlier, position = self._each_train(arrival)
        departure, lower = departure[position], lower[position]
        first = self._time[self._trains.first_node[departure]]
        planned = lower + (first - self._time[earlier] - lower) % self._ways.every[departure]
        later = self._node_at(departure, self._time[earlier] + planned)
        return earlier, later, planned, lower, np.full(len(later), -1.0)

    def _turn_rows(self) -> Iterator[tuple[int, int, int]]:
        """Where passengers stay aboard, the turn is among the arcs already."""
        ways, number = self._ways, self._ways.number
        onward = ~(ways.is_leg | ways.is_transfer)
        known = set(zip(ways.source[onward].tolist(), ways.target[onward].tolist(), strict=True))
        for activity in self._passengers.network.activities:
            if activity.kind in TURNS and activity.source in number and activity.target in number:
                ends = number[activity.source], number[activity.target]
                if ends not in known:
                    yield *ends, max(activity.lower, 0)


def _ordered(time: Integers, earlier: Integers, later: Integers) -> Integers:
    """By time; within one tick, each node after those that it waits for, as far as can be."""
    depth = np.zeros(len(time), np.int64)
    for _ in range(20):
        np.maximum.at(depth, later, depth[earlier] + 1)
    return np.lexsort((depth, time))
