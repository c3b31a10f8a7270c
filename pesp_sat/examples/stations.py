"""A country's stations with their layouts, and the movements of a morning or a day."""

import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from pesp_sat.model.numbers import exact
from pesp_sat.railway.plan import Plan, Way
from pesp_sat.railway.study_rows import Movement, Platform, StationRoute

FIRST_HOUR = 6

# The largest station in three hours. The others fall off with their rank.
_MOST_PLATFORMS, _MOST_OCCUPATIONS, _DECAY = 22, 223, 0.4498
_WAYS: tuple[Way, ...] = ("in", "out")
_ROUTE_SPEED, _PLATFORM_SPEED = 40, 40
_HEADWAY_SECONDS = 150
# A line reaches the platforms that lie within so many of its own place in the throat.
_REACH = 7
# The current plan is made by a hurried planner, who tries only so many platforms.
_TRIES = 4
_ROUGH_ROUTE_SECONDS = 75


class _Service(NamedTuple):
    """A train of every hour. Its times are seconds."""

    sides: tuple[str, str]
    arrival: int
    stay: int
    length: int
    platform: int


def country(stations: int = 530, hours: int = 3, seed: int = 0) -> Plan:
    """Stations are alike for any `hours`, and the first ones for any number of `stations`."""
    made = [_Station(rank, random.Random(f"{seed} {rank}")) for rank in range(1, stations + 1)]
    return Plan(
        platforms=tuple(platform for station in made for platform in station.platforms),
        station_routes=tuple(route for station in made for route in station.routes.values()),
        movements=tuple(row for station in made for row in station.movements(hours)),
        name="stations",
    )


class _Station:
    """Each end has a ladder of switches. A route holds those from its line to its platform."""

    def __init__(self, rank: int, random_: random.Random) -> None:
        self._name, self._random = f"Station {rank}", random_
        self._in_three_hours = round(_MOST_OCCUPATIONS / rank**_DECAY)
        self._count = max(2, round(_MOST_PLATFORMS * self._in_three_hours / _MOST_OCCUPATIONS))
        self._lines = max(1, round(self._count / 4))
        self.platforms = [
            Platform(self._name, str(n + 1), random_.choice((300, 400, 400, 450)), _PLATFORM_SPEED)
            for n in range(self._count)
        ]
        self.routes = dict(self._routes())
        self._services: list[_Service] = []
        for _ in range(-(-self._in_three_hours // 3)):
            self._services.append(self._service())

    def _routes(self) -> Iterator[tuple[tuple[str, Way, int], StationRoute]]:
        tracks = 2 * self._lines
        for end, line, way in product(("West", "East"), range(self._lines), _WAYS):
            track = 2 * line + ((way == "in") != (end == "West"))
            for platform in range(self._count):
                lane = platform * tracks // self._count
                if abs((track + 0.5) * self._count / tracks - platform - 0.5) <= _REACH:
                    side = f"{end} {line + 1}" if self._lines > 1 else end
                    crossed = range(min(lane, track), max(lane, track) + 1)
                    length = 200 + 50 * len(crossed)
                    switches = tuple(f"{end[0]}{n + 1}" for n in crossed)
                    yield (
                        (side, way, platform),
                        StationRoute(
                            self._name, side, str(platform + 1), way, length, _ROUTE_SPEED, switches
                        ),
                    )

    def _service(self) -> _Service:
        pick = self._random
        ends = pick.sample(("West", "East"), 2)
        turns = pick.random() < (0.25 if self._count > 3 else 0.05)
        line = pick.randrange(self._lines)
        onward = min(max(line + pick.choice((-1, 0, 0, 1)), 0), self._lines - 1)
        come, go = (
            f"{end} {n + 1}" if self._lines > 1 else end
            for end, n in ((ends[0], line), (ends[not turns], onward))
        )
        stay = 60 * (pick.randint(8, 25) if turns else pick.randint(1, 2 + self._count // 4))
        arrival = max(
            (30 * pick.randrange(120) for _ in range(30)),
            key=lambda time: min(self._headway(come, go, time, stay), _HEADWAY_SECONDS),
        )
        length = pick.choice((100, 150, 200, 250, 300, 400))
        platforms = [
            n
            for n in range(self._count)
            if (come, "in", n) in self.routes and (go, "out", n) in self.routes
        ]
        length = min(length, int(max(self.platforms[n].length or 0 for n in platforms)))
        tried = [
            _Service((come, go), arrival, stay, length, n)
            for n in platforms
            if (self.platforms[n].length or 0) >= length
        ]
        tried.sort(key=lambda s: sum(map(len, self._switches(s))) + 2 * pick.random())
        return min(tried[:_TRIES], key=self._roughly_clashing)

    def _headway(self, come: str, go: str, arrival: int, stay: int) -> int:
        apart = [_apart(arrival, s.arrival) for s in self._services if s.sides[0] == come]
        apart += [
            _apart(arrival + stay, s.arrival + s.stay) for s in self._services if s.sides[1] == go
        ]
        return min(apart, default=3600)

    def _switches(self, service: _Service) -> list[set[str]]:
        return [
            set(self.routes[side, way, service.platform].components)
            for side, way in zip(service.sides, _WAYS, strict=True)
        ]

    def _roughly_clashing(self, new: _Service) -> int:
        def moves(service: _Service) -> Iterator[tuple[int, set[str]]]:
            times = service.arrival - 30, service.arrival + service.stay + 50
            return zip(times, self._switches(service), strict=True)

        clashes = 0
        for old in self._services:
            middles = (s.arrival + s.stay // 2 for s in (old, new))
            together = _apart(*middles) < (old.stay + new.stay) // 2 + _ROUGH_ROUTE_SECONDS
            clashes += together and old.platform == new.platform
            clashes += sum(
                _apart(a, b) < _ROUGH_ROUTE_SECONDS and not one.isdisjoint(other)
                for (a, one), (b, other) in product(moves(old), moves(new))
            )
        return clashes

    def movements(self, hours: int) -> Iterator[Movement]:
        trains = list(product(range(hours), enumerate(self._services, 1)))
        for hour, (number, service) in trains[: -(-self._in_three_hours * hours // 3)]:
            arrival = 3600 * (FIRST_HOUR + hour) + service.arrival
            times = arrival, arrival + service.stay
            for way, side, time in zip(_WAYS, service.sides, times, strict=True):
                yield Movement(
                    self._name,
                    f"{number}{FIRST_HOUR + hour:02}",
                    way,
                    exact(Fraction(time, 60)),
                    side,
                    str(service.platform + 1),
                    length=service.length,
                )


def _apart(one: int, other: int) -> int:
    return min((one - other) % 3600, (other - one) % 3600)
