"""An invented national network: cities on a rough grid, joined by main lines."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, count, pairwise, product
from typing import NamedTuple

import attrs

from pesp_sat.examples.paths import Paths, Stage
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import exact
from pesp_sat.railway.plan import Connection, Line, Minutes, Plan, Section, Settings, Station, Stop

_TICKS_A_MINUTE = 10
_HOUR, _HEADWAY = 60 * _TICKS_A_MINUTE, 3 * _TICKS_A_MINUTE
_SECTIONS = 5  # from city to city
_CORRIDORS_A_LINE = (4, 5, 5, 6)
_STATIONS_A_LINE = 2.55
_CITY_SPACING_KM = 30
_ATTEMPTS = 40
_CONNECTIONS_A_CITY = 12
_SINGLE_TRACK_SHARE = 0.25  # of the corridors
_SYLLABLES = (
    "Al",
    "Bur",
    "Cal",
    "Dor",
    "El",
    "Fen",
    "Gar",
    "Hol",
    "Ister",
    "Kil",
    "Lang",
    "Mar",
    "Nor",
    "Os",
    "Pen",
    "Ros",
    "Stan",
    "Tor",
    "Ul",
    "Wes",
)
_ENDINGS = (
    "bach",
    "bury",
    "dale",
    "feld",
    "ford",
    "gate",
    "ham",
    "heim",
    "holm",
    "kirk",
    "lund",
    "mont",
    "port",
    "stad",
    "ton",
    "vale",
    "wick",
    "wood",
)


class _Kind(NamedTuple):
    prefix: str
    stops_at: tuple[int, ...]  # of the stations after a city, counted from 0 for the city itself
    intervals: tuple[int, ...]  # in minutes, where they are mixed


_REGIONAL = _Kind("RE", (0, 2), (60, 60, 120))
_KINDS = (_Kind("IC", (0,), (60, 120)), _REGIONAL, _REGIONAL, _Kind("S", (0, 1, 2, 3, 4), (30, 60)))


class Variant(NamedTuple):
    mixed_intervals: bool = False
    symmetric: bool = False
    single_track: bool = False


def national(
    lines: int = 100, stations: int | None = None, seed: int = 0, variant: Variant | None = None
) -> Plan:
    """Lines of three speeds, in steps of 6 s, with a headway of 3 min.

    They are hourly and on double track, unless the variant says otherwise. There is always a
    timetable: a line for which no free path is found is left out. Fewer stations make the tracks
    busier.
    """
    variant, stations = variant or Variant(), stations or round(_STATIONS_A_LINE * lines)
    country = _Country(stations, variant, random.Random(seed))
    for number in range(1, lines + 1):
        any(country.try_line(number) for _ in range(_ATTEMPTS))
    if len(country.lines) < lines:
        warn(f"the tracks have room for only {len(country.lines)} of the {lines} lines")
    served = {stop.station for stop in country.stops}
    return Plan(
        stops=tuple(country.stops),
        lines=tuple(country.lines),
        sections=tuple(country.single_tracks()),
        stations=tuple(s for s in country.stations.values() if s.station in served),
        connections=tuple(country.connections()),
        settings=Settings(
            step=60 // _TICKS_A_MINUTE,
            headway=_minutes(_HEADWAY),
            transfer=3,
            symmetry=0 if variant.symmetric else None,
        ),
        name="national",
    )


def station_names(chance: random.Random) -> Iterator[str]:
    names = [a + b for a, b in product(_SYLLABLES, _ENDINGS)]
    chance.shuffle(names)
    return (name + f" {lap}" * (lap > 1) for lap in count(1) for name in names)


def _minutes(ticks: int) -> Minutes:
    return exact(Fraction(ticks, _TICKS_A_MINUTE))


def _bounds(stage: Stage) -> tuple[Minutes, Minutes]:
    return _minutes(stage.durations[0]), _minutes(stage.durations[-1])


class _Country:
    def __init__(self, stations: int, variant: Variant, chance: random.Random) -> None:
        self._variant, self._chance = variant, chance
        self._paths = Paths(_HOUR * (1 + variant.mixed_intervals), _HEADWAY, chance)
        self._single: set[frozenset[str]] = set()
        self.stations: dict[str, Station] = {}
        self.stops: list[Stop] = []
        self.lines: list[Line] = []
        self._names = station_names(chance)
        self._rank: dict[str, int] = {}
        self._corridors: dict[str, dict[str, list[str]]] = {}
        self._load: Counter[frozenset[str]] = Counter()

        # A city comes with up to two corridors, to its left and below.
        cities = max(3, round(stations / (1 + 1.65 * (_SECTIONS - 1))))
        width, grid = math.ceil(math.sqrt(cities)), {}
        for row, column in (divmod(n, width) for n in range(cities)):
            x, y = (_CITY_SPACING_KM * (at + chance.uniform(-0.25, 0.25)) for at in (column, row))
            city = grid[row, column] = self._new_station(x, y, 0)
            self._corridors[city] = {}
            for neighbour in filter(None, map(grid.get, ((row - 1, column), (row, column - 1)))):
                self._join(city, neighbour)

    def _new_station(self, x: float, y: float, rank: int) -> str:
        name = next(self._names)
        km = (exact(round(value, 1)) for value in (x, y))
        self.stations[name] = Station(name, overtaking=rank in (0, 2), x=next(km), y=next(km))
        self._rank[name] = rank
        return name

    def _position(self, name: str) -> tuple[float, float]:
        return float(self.stations[name].x or 0), float(self.stations[name].y or 0)

    def _join(self, one: str, other: str) -> None:
        (x, y), (to_x, to_y) = self._position(one), self._position(other)
        between = []
        for rank in range(1, _SECTIONS):
            share, bend = (
                (rank + self._chance.uniform(-0.2, 0.2)) / _SECTIONS,
                self._chance.uniform(-1, 1),
            )
            between.append(
                self._new_station(
                    x + share * (to_x - x) + bend, y + share * (to_y - y) + bend, rank
                )
            )
        self._corridors[one][other] = [*between, other]
        self._corridors[other][one] = [*between[::-1], one]
        if self._variant.single_track and self._chance.random() < _SINGLE_TRACK_SHARE:
            self._single.update(map(frozenset, pairwise([one, *between, other])))

    def try_line(self, number: int) -> bool:
        cities, kind = self._walk(), self._chance.choice(_KINDS)
        route = [cities[0], *(s for a, b in pairwise(cities) for s in self._corridors[a][b])]
        halts = [self._rank[station] in kind.stops_at for station in route]
        out, back = self._stages(route, halts), self._stages(route[::-1], halts[::-1])
        minutes = self._chance.choice(kind.intervals) if self._variant.mixed_intervals else 60
        if not self._take_paths(out, back, minutes * _TICKS_A_MINUTE):
            return False
        self._load.update(map(frozenset, pairwise(cities)))

        name = f"{kind.prefix}{number}"
        self.lines.append(Line(name, minutes, turn_min=4))
        self.stops.append(Stop(name, route[0]))
        for n, station in enumerate(route[1:], 1):
            stop = Stop(name, station, *_bounds(out[2 * n - 2]), passes=not halts[n])
            if halts[n] and n < len(route) - 1:
                least, most = _bounds(out[2 * n - 1])
                stop = attrs.evolve(stop, dwell_min=least, dwell_max=most)
            self.stops.append(stop)
        return True

    def _take_paths(self, out: list[Stage], back: list[Stage], every: int) -> bool:
        paths, symmetric = self._paths, self._variant.symmetric
        if there := paths.find(out, every, symmetric):
            paths.take(out, there, every)
        if symmetric:
            again = there and [-time for time in reversed(there)]
        else:
            again = paths.find(back, every, symmetric)
        if there and again:
            paths.take(back, again, every)
        elif there:
            paths.give_back(out, every)
        return bool(there and again)

    def single_tracks(self) -> Iterator[Section]:
        """Those that a line uses."""
        rides = (pair for pair in pairwise(self.stops) if pair[0].line == pair[1].line)
        used = dict.fromkeys(frozenset(stop.station for stop in pair) for pair in rides)
        return (Section(min(ends), max(ends), tracks=1) for ends in used if ends in self._single)

    def _walk(self) -> list[str]:
        """From city to city, mostly over the corridors that are least used."""
        cities = [self._chance.choice(list(self._corridors))]
        for _ in range(self._chance.choice(_CORRIDORS_A_LINE)):
            for end in (-1, 0):
                if onward := [city for city in self._corridors[cities[end]] if city not in cities]:
                    loads = (self._load[frozenset((cities[end], city))] for city in onward)
                    chosen = self._chance.choices(onward, [0.7**load for load in loads])
                    cities = cities + chosen if end else chosen + cities
                    break
        return cities

    def _stages(self, route: list[str], halts: list[bool]) -> list[Stage]:
        stages = []
        for n, (start, end) in enumerate(pairwise(route)):
            if n:
                overtaking = self.stations[start].overtaking
                least = (15 if self._rank[start] == 0 else 5) * halts[n]
                durations = range(least, least + halts[n] * (80 if overtaking else 15) + 1, 5)
                stages.append(Stage(None if overtaking else (route[n - 1], start, end), durations))
            km = math.dist(self._position(start), self._position(end))
            least = round(_TICKS_A_MINUTE * (km / 2.2 + 0.4 * (halts[n] + halts[n + 1])))
            stages.append(
                Stage(
                    (start, end),
                    range(least, least + 16, 5),
                    frozenset((start, end)) in self._single,
                )
            )
        return stages

    def connections(self) -> list[Connection]:
        """Some at each city, which are wished for but have no upper limit."""
        calling: dict[str, list[str]] = {city: [] for city in self._corridors}
        for stop in self.stops:
            if stop.station in calling:
                calling[stop.station].append(stop.line)
        rows = []
        for city, lines in calling.items():
            pairs = list(combinations(lines, 2))
            for one, other in self._chance.sample(pairs, min(len(pairs), _CONNECTIONS_A_CITY // 4)):
                rows += [Connection(city, one, other), Connection(city, other, one)]
        return rows
