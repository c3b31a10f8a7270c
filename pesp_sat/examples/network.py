"""An invented event-activity network."""

import random
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from pesp_sat.model import Activity, Event, Network

PERIOD = 60
_HEADWAY = 3
_TRANSFER = 4
_TURN = 5
_ATTEMPTS = 200


class _Call(NamedTuple):
    """A run over one section. Times are those of a timetable that keeps all headways."""

    line: int
    departure: int  # event
    arrival: int
    leaves: int


def railway(lines: int = 3, stations: int | None = None, seed: int = 0) -> Network:
    """Hourly lines on a branching double-track network, with turns, headways and transfers.

    There is always a timetable: a line for which no free path is found is left out. Fewer
    stations make the tracks busier.
    """
    builder = _Builder(stations or 2 * lines + 2, random.Random(seed))
    for line in range(1, lines + 1):
        any(builder.try_line(line) for _ in range(_ATTEMPTS))
    builder.add_headways()
    builder.add_transfers()
    return Network(PERIOD, builder.activities, builder.events, name="railway")


class _Builder:
    def __init__(self, stations: int, chance: random.Random) -> None:
        self.chance = chance
        self.events: list[Event] = []
        self.activities: list[Activity] = []
        self.calls: dict[tuple[int, int], list[_Call]] = {}
        self.neighbours: dict[int, list[int]] = {station: [] for station in range(1, stations + 1)}
        self.minutes: dict[tuple[int, int], int] = {}
        for station in range(2, stations + 1):
            for other in {chance.randint(max(1, station - 4), station - 1) for _ in range(2)}:
                self.neighbours[station].append(other)
                self.neighbours[other].append(station)
                self.minutes[station, other] = self.minutes[other, station] = chance.randint(5, 18)

    def try_line(self, line: int) -> bool:
        route = [self.chance.choice(list(self.neighbours))]
        for _ in range(self.chance.randint(3, 7)):
            onward = [station for station in self.neighbours[route[-1]] if station not in route]
            route += [self.chance.choice(onward)] if onward else []
        out, back = self._free_start(route), self._free_start(route[::-1])
        if out is None or back is None:
            return False
        load = self.chance.randint(4, 30) * 10
        first_out, last_out = self._add_run(line, ">", route, out, load)
        first_back, last_back = self._add_run(line, "<", route[::-1], back, load)
        # Turning costs a little, since a standing train is one more in the fleet.
        self._link("turnaround", last_out, first_back, _TURN, _TURN + PERIOD - 1, 5)
        self._link("turnaround", last_back, first_out, _TURN, _TURN + PERIOD - 1, 5)
        return True

    def add_headways(self) -> None:
        for calls in self.calls.values():
            for one, other in combinations(calls, 2):
                self._link("headway", one.departure, other.departure, _HEADWAY, PERIOD - _HEADWAY)
                self._link("headway", one.arrival, other.arrival, _HEADWAY, PERIOD - _HEADWAY)

    def add_transfers(self) -> None:
        for station, neighbours in self.neighbours.items():
            for origin, destination in permutations(neighbours, 2):
                for feeder in self.calls.get((origin, station), []):
                    for onward in self.calls.get((station, destination), []):
                        if feeder.line != onward.line and self.chance.random() < 0.5:
                            bounds = _TRANSFER, _TRANSFER + PERIOD - 1
                            weight = self.chance.randint(1, 12) * 5
                            self._link("change", feeder.arrival, onward.departure, *bounds, weight)

    def _free_start(self, route: list[int]) -> int | None:
        """A minute at which the quickest run along the route keeps clear of all others."""
        blocked, elapsed = set(), 0
        for section in pairwise(route):
            for call in self.calls.get(section, []):
                blocked |= {
                    (call.leaves - elapsed + d) % PERIOD for d in range(1 - _HEADWAY, _HEADWAY)
                }
            elapsed += self.minutes[section] + 1
        free = sorted(set(range(PERIOD)) - blocked)
        return self.chance.choice(free) if free else None

    def _add_run(
        self, line: int, direction: str, route: list[int], time: int, load: int
    ) -> tuple[int, int]:
        """Add one direction of a line, and return its first and last event."""
        first = len(self.events) + 1
        for origin, destination in pairwise(route):
            departure, arrival = len(self.events) + 1, len(self.events) + 2
            for id_, kind, station in (
                (departure, "departure", origin),
                (arrival, "arrival", destination),
            ):
                self.events.append(
                    Event(
                        id_,
                        kind=kind,
                        station=station,
                        line=line,
                        direction=direction,
                        repetition=1,
                    )
                )
            if departure != first:
                self._link("wait", departure - 1, departure, 1, 4, load * 7 // 10)
            minutes = self.minutes[origin, destination]
            self._link("drive", departure, arrival, minutes, minutes + 1, load)
            call = _Call(line, departure, arrival, time)
            self.calls.setdefault((origin, destination), []).append(call)
            time += minutes + 1
        return first, len(self.events)

    def _link(
        self, kind: str, source: int, target: int, lower: int, upper: int, weight: int = 0
    ) -> None:
        id_ = len(self.activities) + 1
        self.activities.append(Activity(id_, source, target, lower, upper, weight, kind=kind))
