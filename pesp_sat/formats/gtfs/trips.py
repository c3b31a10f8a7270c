"""The trips that a feed runs on one day, with their stations."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import attrs

from pesp_sat.formats.gtfs.calendar import Calendar
from pesp_sat.formats.gtfs.feed import Rows
from pesp_sat.formats.table import parse_number
from pesp_sat.model import Exact, InputError
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import exact
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import Place, Station
from pesp_sat.railway.words import clock_text

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
MAX_CALLS = 3_000_000


class Route(NamedTuple):
    name: str
    type: int


class Call(NamedTuple):
    """Times are seconds after the trip's start."""

    station: str
    arrival: int
    departure: int


class Trip(NamedTuple):
    id: str
    route: Route
    start: int  # seconds after midnight
    calls: tuple[Call, ...]


class _StopTime(NamedTuple):
    sequence: int
    stop: str
    arrival: int | None
    departure: int | None
    row: int


def read_stations(path: Path) -> dict[str, Station]:
    """By stop id. A platform gives its parent station; two stations never share a name."""
    rows = Rows(path, "stops", "stop_id", "stop_name stop_lat stop_lon parent_station").require()
    own, parents = {}, {}
    for stop, name, lat, lon, parent in rows:
        label, place = " ".join(name.split()) or stop, Place(rows.file, rows.number)
        own[stop] = Station(
            label, None, parse_number(lat), parse_number(lon), stop_id=stop, place=place
        )
        parents[stop] = parent
    tops = {stop: parent if parent in own else stop for stop, parent in parents.items()}
    tops = {stop: tops[top] for stop, top in tops.items()}  # a boarding area is in a platform
    namesakes = Counter(spelling(own[top].station) for top in set(tops.values()))
    transfers = _transfer_minutes(path, tops)
    for top in set(tops.values()):
        name = own[top].station
        if namesakes[spelling(name)] > 1:
            own[top] = attrs.evolve(own[top], station=f"{name} ({top})", name=name)
        own[top] = attrs.evolve(own[top], transfer=transfers.get(top))
    return {stop: own[top] for stop, top in tops.items()}


def _transfer_minutes(path: Path, tops: dict[str, str]) -> dict[str, Exact]:
    """The longest that any change within a station takes."""
    found: dict[str, Exact] = {}
    for start, end, seconds in Rows(
        path, "transfers", "", "from_stop_id to_stop_id min_transfer_time"
    ):
        if start in tops and tops[start] == tops.get(end) and seconds.isdecimal():
            found[tops[start]] = max(found.get(tops[start], 0), exact(Fraction(int(seconds), 60)))
    return found


def read_trips(
    path: Path, stations: dict[str, Station], date: datetime.date | None, types: set[int] | None
) -> list[Trip]:
    """Without a date, of the day that has the most."""
    routes = _routes(path)
    rows = Rows(path, "trips", "route_id service_id trip_id").require()
    listed = {}
    for route, service, trip in rows:
        if route not in routes:
            rows.reject(f"the route {route!r} is not in routes.txt")
        if types is None or routes[route].type in types:
            listed[trip] = routes[route], service
    if not listed:
        present = ", ".join(map(str, sorted({route.type for route in routes.values()})))
        raise InputError(f"the feed has no trips of these modes; its route types: {present}", path)

    calendar = Calendar(path)
    if date is None:
        date = calendar.busiest(Counter(service for _, service in listed.values()))
        warn(f"no --date was given, so the busiest day is taken: {date}", path)
    services = calendar.services(date)
    running = {trip: route for trip, (route, service) in listed.items() if service in services}
    if not running:
        raise InputError(
            f"no trip runs on {date}; the feed covers {calendar.first} to {calendar.last}", path
        )
    return list(_repeated(path, list(_timed(path, running, stations))))


def _routes(path: Path) -> dict[str, Route]:
    rows = Rows(path, "routes", "route_id route_type", "route_short_name route_long_name").require()
    routes = {}
    for route, route_type, short, long in rows:
        if not route_type.isdecimal():
            rows.reject(f"route_type is {route_type!r}, but must be a number")
        routes[route] = Route(" ".join((short or long or route).split()), int(route_type))
    return routes


def _timed(path: Path, running: dict[str, Route], stations: dict[str, Station]) -> Iterator[Trip]:
    rows = Rows(path, "stop_times", "trip_id stop_sequence stop_id arrival_time departure_time")
    by_trip: dict[str, list[_StopTime]] = {}
    count = 0
    for trip, sequence, stop, arrival, departure in rows.require():
        if trip not in running:
            continue
        if stop not in stations:
            rows.reject(f"the stop {stop!r} is not in stops.txt")
        if not sequence.isdecimal():
            rows.reject(f"stop_sequence is {sequence!r}, but must be a whole number")
        if (count := count + 1) > MAX_CALLS:
            rows.reject(f"the day has more calls than the limit of {MAX_CALLS:,}; choose a --mode")
        times = _seconds(arrival or departure, rows), _seconds(departure or arrival, rows)
        by_trip.setdefault(trip, []).append(_StopTime(int(sequence), stop, *times, rows.number))
    for trip, stop_times in by_trip.items():
        stop_times.sort(key=lambda stop_time: stop_time.sequence)
        calls: list[Call] = []
        for stop_time, (arrives, leaves) in zip(
            stop_times, _filled(stop_times, rows.file), strict=True
        ):
            station = stations[stop_time.stop].station
            if calls and calls[-1].station == station:  # a move between two of its platforms
                arrives = calls.pop().arrival
            calls.append(Call(station, arrives, leaves))
        start, end = calls[0].departure, calls[-1].arrival
        within = (Call(s, max(a - start, 0), max(min(d, end) - start, 0)) for s, a, d in calls)
        yield Trip(trip, running[trip], start, tuple(within))


def _filled(stop_times: list[_StopTime], file: str) -> list[tuple[int, int]]:
    """Stops without a time are spaced evenly between those that have one."""
    timed = [
        (n, s.arrival, s.departure)
        for n, s in enumerate(stop_times)
        if s.arrival is not None and s.departure is not None
    ]
    for end in (stop_times[0], stop_times[-1]):
        if end.arrival is None:
            raise InputError("a trip's first and last stop need a time", file, end.row)
    times = [timed[0][1:]]
    for (first, _, left), (last, arrival, departure) in pairwise(timed):
        if not left <= arrival <= departure:
            raise InputError("the trip's times run backwards here", file, stop_times[last].row)
        between = (left + (arrival - left) * n // (last - first) for n in range(1, last - first))
        times += [*((time, time) for time in between), (arrival, departure)]
    return times


def _repeated(path: Path, trips: list[Trip]) -> Iterator[Trip]:
    """A trip in frequencies.txt stands for all its repeats."""
    rows = Rows(path, "frequencies", "trip_id start_time end_time headway_secs")
    starts: dict[str, list[range]] = {}
    for trip_id, start, end, headway in rows:
        first, last = _seconds(start, rows), _seconds(end, rows)
        if first is None or last is None or not headway.isdecimal() or not int(headway):
            rows.reject("a frequency needs a start_time, an end_time and headway_secs above 0")
        starts.setdefault(trip_id, []).append(range(first, last, int(headway)))
    if sum(len(own) for trip in trips for own in starts.get(trip.id, ())) > MAX_CALLS:
        rows.reject(f"the frequencies give more trips than the limit of {MAX_CALLS:,}")
    for trip in trips:
        if trip.id not in starts:
            yield trip
        for start in chain(*starts.get(trip.id, ())):
            yield trip._replace(id=f"{trip.id} {clock_text(Fraction(start, 60))}", start=start)


def _seconds(text: str, rows: Rows) -> int | None:
    if text and _parsed(text) is None:
        rows.reject(f"{text!r} is no time; write it as HH:MM:SS")
    return _parsed(text)


@cache
def _parsed(text: str) -> int | None:
    parts = _TIME.fullmatch(text)
    return parts and 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)
