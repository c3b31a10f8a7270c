"""Judge one timetable as its passengers would."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from pesp_sat.auditing import audit
from pesp_sat.model import Id
from pesp_sat.model.errors import warn
from pesp_sat.passengers.expectation import COMPONENTS, Expectation
from pesp_sat.passengers.findings import Component, Evaluation, Load, Pair, Transfer
from pesp_sat.passengers.model import Passengers
from pesp_sat.passengers.router import Router
from pesp_sat.passengers.ways import Integers
from pesp_sat.railway.trains import Times
from pesp_sat.railway.vehicles import total, vehicles_by_line


def evaluations(
    passengers: Passengers, timetables: list[Times], days: int, seed: int, go_on: Callable[[], bool]
) -> list[Evaluation]:
    routers = [Router(passengers.routes) for _ in timetables]
    found = [_evaluation(passengers, *both) for both in zip(routers, timetables, strict=True)]
    if not days:
        return found
    from pesp_sat.passengers.simulation import simulate

    simulated = zip(found, simulate(passengers, routers, days, seed, go_on), strict=True)
    return [attrs.evolve(own, simulation=simulation) for own, simulation in simulated]


def _evaluation(passengers: Passengers, router: Router, timetable: Times) -> Evaluation:
    network, ways, unit = passengers.network, passengers.ways, float(passengers.unit)
    times = ways.times(timetable)
    if faults := audit(network, timetable).faults:
        warn(
            f"the timetable has {len(faults):,} violations; rides and dwells that are too short "
            "are stretched"
        )
    router.route(times)
    expectation = passengers.delays.expect(router, times)
    pairs = list(_pairs(passengers, router))
    by_station: defaultdict[Id, float] = defaultdict(float)
    for pair in pairs:
        by_station[pair.origin] += pair.passengers * (pair.time or 0)
    return Evaluation(
        travel_time=passengers.travel_time(router),
        lower_bound=passengers.lower_bound,
        expected_time=expectation.total * unit,
        missed_transfer_rate=expectation.missed / (expectation.changing or 1),
        vehicles=total(vehicles_by_line(network, dict(zip(ways.ids, times.tolist(), strict=True)))),
        passengers=float(passengers.trips.passengers.sum()),
        transfers=expectation.changing,
        train_time=_train_time(passengers, times),
        violations=len(faults),
        demand_estimated=passengers.trips.estimated,
        components=_components(expectation, unit),
        by_line=_by_line(passengers, expectation),
        by_station=dict(by_station),
        pairs=pairs,
        loads=_loads(passengers, router),
        changes=_changes(passengers, router),
        simulation=None,
    )


def _components(expectation: Expectation, unit: float) -> dict[str, Component]:
    found = {"spreading": Component(0.0, 0.0, expectation.spreading * unit)}
    for name, (_, *figures) in expectation.parts.items():
        found[name] = Component(*(float(values.sum()) * unit for values in figures))
    return {name: found[name] for name in COMPONENTS}


def _train_time(passengers: Passengers, times: Integers) -> Component:
    ways, unit = passengers.ways, float(passengers.unit)
    planned = float(ways.repeats[1:] @ (np.diff(times) * ~ways.starts[1:])) * unit
    return Component(float(ways.repeats @ ways.leg_lower) * unit, planned, planned)


def _by_line(passengers: Passengers, expectation: Expectation) -> dict[str, float]:
    ways = passengers.ways
    parts = expectation.parts.values()
    by_journey = sum(
        np.bincount(ways.journey[p.events], p.expected, len(ways.journeys)) for p in parts
    )
    by_line: defaultdict[str, float] = defaultdict(float)
    for journey, time in zip(ways.journeys, np.asarray(by_journey).tolist(), strict=True):
        by_line[journey.line] += time * float(passengers.unit)
    return dict(by_line)


def _pairs(passengers: Passengers, router: Router) -> Iterator[Pair]:
    trips, places, flows = passengers.trips, passengers.ways.places, router.flows
    columns = (
        trips.origin,
        trips.destination,
        trips.passengers,
        flows.length * passengers.unit.numerator / passengers.unit.denominator,
        flows.transfers,
    )
    for origin, destination, *figures in sorted(zip(*(c.tolist() for c in columns), strict=True)):
        yield Pair(places[origin][1], places[destination][1], *figures, places[origin][0])  # type: ignore[call-arg]
    for ((pattern, origin), (_, destination)), count in trips.unreachable.items():
        yield Pair(origin, destination, float(count), None, None, pattern)


def _loads(passengers: Passengers, router: Router) -> list[Load]:
    ways, loads = passengers.ways, passengers.delays.leg_loads(router).tolist()
    found: defaultdict[tuple[str, str, Id, Id, str | None], float] = defaultdict(float)
    for journey, first in zip(ways.journeys, ways.firsts, strict=False):
        for n, (start, end) in enumerate(zip(journey.stations, journey.stations[1:], strict=False)):
            found[journey.line, journey.direction, start, end, journey.pattern] += loads[
                first + 2 * n + 1
            ]
    return [Load(*key[:4], count, key[4]) for key, count in found.items()]


def _changes(passengers: Passengers, router: Router) -> list[Transfer]:
    """The busiest first."""
    ways, trains, flow = passengers.ways, passengers.routes.trains, router.flows.on_arcs
    found: dict[tuple[Id, str, str, str, str, str | None], tuple[float, float]] = {}
    for arc in np.flatnonzero(trains.is_transfer & (flow > 0)).tolist():
        link = passengers.routes.link[arc]
        one, other = (
            ways.journeys[ways.journey[ends[link]]] for ends in (ways.source, ways.target)
        )
        key = (
            ways.places[ways.place[ways.source[link]]][1],
            one.line,
            one.direction,
            other.line,
            other.direction,
            one.pattern,
        )
        count, time = found.get(key, (0.0, 0.0))
        lasts = int(trains.lower[arc] + router.timed.slack[arc]) * float(passengers.unit)
        found[key] = count + float(flow[arc]), time + float(flow[arc]) * lasts
    rows = (Transfer(*key[:5], count, time / count, key[5]) for key, (count, time) in found.items())
    return sorted(rows, key=lambda row: -row.passengers)
