"""A plan: a record for each row of its tables. Times are minutes; None is an empty cell."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

import attrs
from attrs import field, frozen

from pesp_sat.model import Exact

if TYPE_CHECKING:
    from pesp_sat.railway import study_rows

Minutes = Exact
Direction = Literal["out", "back"]
Happening = Literal["arrival", "departure"]
Way = Literal["in", "out"]
LocationKind = Literal["station", "halt", "junction"]
Symmetry = Minutes | Literal["yes", "no"]

DAY = 24 * 60


Value = TypeVar("Value")


def first_given(*cells: Value | None, otherwise: Value) -> Value:
    return next((cell for cell in cells if cell is not None), otherwise)


class Place(NamedTuple):
    file: str | None = None
    row: int | None = None


NOWHERE = Place()


@frozen(kw_only=True)
class Row:
    place: Place = field(default=NOWHERE, eq=False, repr=False)
    note: str | None = field(default=None, eq=False, repr=False)


@frozen
class Stop(Row):
    """A call of a line. The run is from the call before; `back` is the return run to that call."""

    line: str
    station: str
    run_min: Minutes | None = None
    run_max: Minutes | None = None
    dwell_min: Minutes | None = None
    dwell_max: Minutes | None = None
    passes: bool = False
    back_min: Minutes | None = None
    back_max: Minutes | None = None
    dwell_place: Place | None = field(default=None, eq=False, repr=False)
    through: Exact | None = None

    def run(self, direction: Direction) -> tuple[Minutes, Minutes]:
        if direction == "back" and self.back_min is not None:
            return _range(self.back_min, self.back_max)
        if direction == "back" and self.back_max is not None:
            return _range(self.run_min, self.back_max)
        return _range(self.run_min, self.run_max)

    @property
    def dwell(self) -> tuple[Minutes, Minutes]:
        return _range(self.dwell_min, self.dwell_max)


def _range(least: Minutes | None, most: Minutes | None) -> tuple[Minutes, Minutes]:
    return least or 0, (least or 0) if most is None else most


@frozen
class Line(Row):
    """`asymmetric` are the events of the outward run, by call, that symmetry leaves alone."""

    line: str
    every: Minutes = 60
    one_way: bool = False
    turn_min: Minutes | None = None
    turn_max: Minutes | None = None
    symmetry: Symmetry | None = None
    headway: Minutes | None = None
    mode: str | None = None
    route: str | None = None
    pattern: str | None = None
    asymmetric: frozenset[tuple[int, Happening]] = frozenset()
    length: Exact | None = None
    future: bool = False
    max_trains: int | None = None
    priority: int | None = None
    keep: bool = False

    @property
    def directions(self) -> tuple[Direction, ...]:
        return ("out",) if self.one_way else ("out", "back")


@frozen
class Section(Row):
    start: str
    end: str
    tracks: int = 2
    headway: Minutes | None = None
    km: Exact | None = None
    arrival_headway: Minutes | None = None
    run: Minutes | None = None

    @property
    def allows_overtaking(self) -> bool:
        """It has two tracks each way."""
        return self.tracks >= 4


_plain_section = lru_cache(maxsize=1 << 14)(Section)


@frozen
class Station(Row):
    station: str
    name: str | None = None
    lat: Exact | None = None
    lon: Exact | None = None
    transfer: Minutes | None = None
    platforms: int | None = None
    overtaking: bool = False
    crossing: bool = True
    x: Exact | None = None
    y: Exact | None = None
    stop_id: str | None = None
    zone: str | None = None
    boardings: Exact | None = None
    category: int | None = None
    kind: LocationKind | None = None
    tracks: int | None = None
    operational: bool = False
    dwell: Minutes | None = None


@frozen
class Connection(Row):
    station: str
    from_line: str
    to_line: str
    from_direction: Direction | None = None
    to_direction: Direction | None = None
    least: Minutes | None = None
    most: Minutes | None = None
    passengers: Exact | None = None
    from_call: int | None = None
    to_call: int | None = None
    pattern: str | None = None


@frozen
class Fixed(Row):
    """`kind` tells a planner's window from those that stand for a Netzgrafik's locks."""

    line: str
    station: str
    earliest: Minutes
    latest: Minutes | None = None
    direction: Direction | None = None
    event: Happening | None = None
    call: int | None = None
    pattern: str | None = None
    kind: Literal["fixed", "lock", "allowance"] = "fixed"


@frozen
class Pairing(Row):
    """Two lines between two stations, on which they run coupled or on parallel tracks."""

    line: str
    other: str
    start: str
    end: str


@frozen
class Demand(Row):
    origin: str
    destination: str
    passengers: Exact


@frozen
class Time(Row):
    line: str
    station: str
    direction: Direction | None = None
    arrival: Minutes | None = None
    departure: Minutes | None = None
    pattern: str | None = None


@frozen
class Hours(Row):
    """The line's trains leave their first station from `first` to `last`, both included."""

    line: str
    first: Minutes
    last: Minutes
    direction: Direction | None = None


@frozen
class Cancellation(Row):
    line: str
    departure: Minutes
    direction: Direction | None = None


@frozen
class Span(Row):
    """Trains that start from `start` until before `end` follow the pattern."""

    pattern: str
    start: Minutes
    end: Minutes

    def holds(self, time: Minutes) -> bool:
        return (time - self.start) % DAY < self.end - self.start


@frozen
class Irregular(Row):
    """A trip of a GTFS feed that fits no line. Its calls are in the table of trains."""

    trip: str
    route: str | None = None
    origin: str | None = None
    departure: Minutes | None = None
    destination: str | None = None
    arrival: Minutes | None = None


@frozen(kw_only=True)
class Settings:
    period: Minutes | None = None
    step: Exact | None = None  # seconds
    headway: Minutes | None = None
    transfer: Minutes | None = None
    transfer_penalty: Minutes | None = None
    delay_fraction: Exact | None = None
    random_share: Exact | None = None
    max_hold: Minutes | None = None
    platform_margin: Minutes | None = None
    platform_stay: Minutes | None = None
    max_delay: Exact | None = None
    braking: Minutes | None = None
    daily: bool | None = None
    max_trains: int | None = None
    dwell: Minutes | None = None
    block_headway: Minutes | None = None
    station_headway: Minutes | None = None
    utilisation: Exact | None = None
    unserved: Minutes | None = None
    seats: int | None = None
    waiting_penalty: Exact | None = None
    incidents: Exact | None = None
    incident_minutes: Minutes | None = None
    recovery: Exact | None = None
    peak: tuple[tuple[Minutes, Minutes], ...] | None = None
    symmetry: Symmetry | None = None
    first: Minutes | None = None
    last: Minutes | None = None
    agency: str | None = None
    url: str | None = None
    timezone: str | None = None
    places: Mapping[str, Place] = field(factory=dict, eq=False, repr=False)

    def place_of(self, setting: str) -> Place:
        return self.places.get(setting, Place())


@frozen(kw_only=True, slots=False, repr=False)
class Plan:
    """Names are spelled alike in all tables. `read` sees to that, and to the rest of the checks."""

    stops: tuple[Stop, ...] = ()
    lines: tuple[Line, ...] = ()
    sections: tuple[Section, ...] = ()
    stations: tuple[Station, ...] = ()
    connections: tuple[Connection, ...] = ()
    fixed: tuple[Fixed, ...] = ()
    coupled: tuple[Pairing, ...] = ()
    parallel: tuple[Pairing, ...] = ()
    demand: tuple[Demand, ...] = ()
    tickets: tuple[Demand, ...] = ()  # between zones
    timetable: tuple[Time, ...] = ()
    hours: tuple[Hours, ...] = ()
    cancelled: tuple[Cancellation, ...] = ()
    patterns: tuple[Span, ...] = ()
    irregular: tuple[Irregular, ...] = ()
    platforms: tuple[study_rows.Platform, ...] = ()
    station_routes: tuple[study_rows.StationRoute, ...] = ()
    movements: tuple[study_rows.Movement, ...] = ()
    assignments: tuple[study_rows.Assignment, ...] = ()
    turnarounds: tuple[study_rows.Turnaround, ...] = ()
    trains: tuple[study_rows.TrainTime, ...] = ()
    profiles: tuple[study_rows.ProfileStop, ...] = ()
    requests: tuple[study_rows.Request, ...] = ()
    closures: tuple[study_rows.Closure, ...] = ()
    margins: tuple[study_rows.Margin, ...] = ()
    candidates: tuple[study_rows.Candidate, ...] = ()
    blocks: tuple[study_rows.Block, ...] = ()
    daily_demand: tuple[study_rows.DailyDemand, ...] = ()
    upgrades: tuple[study_rows.Upgrade, ...] = ()
    outside: tuple[study_rows.Outside, ...] = ()
    settings: Settings = Settings()
    name: str = field(default="", eq=False)
    source: object = field(default=None, eq=False)  # what a reader needs to write times back

    def __repr__(self) -> str:
        return f"<Plan {self.name!r}: {len(self.routes)} lines>"

    @cached_property
    def routes(self) -> dict[str, list[Stop]]:
        """The calls of each line, in order."""
        routes: dict[str, list[Stop]] = {}
        for stop in self.stops:
            routes.setdefault(stop.line, []).append(stop)
        return routes

    @cached_property
    def pattern_names(self) -> tuple[str | None, ...]:
        """A plan without patterns has one, which is called None."""
        return tuple(dict.fromkeys(span.pattern for span in self.patterns)) or (None,)

    @cached_property
    def station_names(self) -> tuple[str, ...]:
        """Of the stations that a line reaches."""
        return tuple(dict.fromkeys(stop.station for stop in self.stops))

    @property
    def lists_its_tracks(self) -> bool:
        """A study that lays trains of its own may use stations and sections that no line does."""
        return bool(self.requests or self.trains or self.profiles or self.candidates)

    @property
    def is_weighted(self) -> bool:
        return any(row.passengers is not None for row in self.connections)

    def lines_in(self, pattern: str | None) -> Iterator[Line]:
        """The row of each line that runs in the pattern."""
        for name, stops in self.routes.items():
            rows = self._line_rows.get(name) or {None: Line(name, place=stops[0].place)}
            if row := rows.get(pattern) or rows.get(None):
                yield row

    def station(self, name: str) -> Station:
        return self._stations.get(name) or Station(name)

    def section(self, start: str, end: str) -> Section:
        return self._sections.get(frozenset((start, end))) or _plain_section(start, end)

    def transfer_at(self, station: str) -> Minutes:
        own = self.station(station).transfer
        return (self.settings.transfer or 0) if own is None else own

    def least_of(self, connection: Connection) -> Minutes:
        own = connection.least
        return self.transfer_at(connection.station) if own is None else own

    def headway_on(self, section: Section) -> Minutes:
        return (self.settings.headway or 0) if section.headway is None else section.headway

    def symmetry_of(self, line: Line) -> tuple[Minutes, Place] | None:
        """The minute about which the line is symmetric, and the row that asks for it."""
        general = self.settings.symmetry
        asked = general if line.symmetry is None else line.symmetry
        if line.one_way or asked in (None, "no"):
            return None
        minute = next((m for m in (asked, general) if m is not None and not isinstance(m, str)), 0)
        return minute, self.settings.place_of("symmetry") if line.symmetry is None else line.place

    def in_pattern(self, pattern: str) -> Plan:
        """The plan of one pattern, with its hours of the day. It still knows all lines' tracks."""
        spans = tuple(span for span in self.patterns if span.pattern == pattern)
        return attrs.evolve(
            self,
            patterns=spans,
            timetable=tuple(row for row in self.timetable if row.pattern in (None, pattern)),
            cancelled=tuple(r for r in self.cancelled if any(s.holds(r.departure) for s in spans)),
        )

    @cached_property
    def _line_rows(self) -> dict[str, dict[str | None, Line]]:
        rows: dict[str, dict[str | None, Line]] = {}
        for line in self.lines:
            rows.setdefault(line.line, {})[line.pattern] = line
        return rows

    @cached_property
    def _stations(self) -> dict[str, Station]:
        return {station.station: station for station in self.stations}

    @cached_property
    def _sections(self) -> dict[frozenset[str], Section]:
        return {frozenset((section.start, section.end)): section for section in self.sections}
