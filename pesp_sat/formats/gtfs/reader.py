"""A feed as a plan, with the feed's own times as its timetable."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

from pesp_sat.formats.gtfs.feed import Rows
from pesp_sat.formats.gtfs.modes import mode_name, route_types
from pesp_sat.formats.gtfs.series import Series, find_series
from pesp_sat.formats.gtfs.trips import Trip, read_stations, read_trips
from pesp_sat.model import InputError
from pesp_sat.model.numbers import exact
from pesp_sat.railway.grid import common_multiple
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import (
    DAY,
    Direction,
    Hours,
    Irregular,
    Line,
    Minutes,
    Place,
    Plan,
    Settings,
    Stop,
    Time,
)
from pesp_sat.railway.study_rows import TrainTime
from pesp_sat.railway.words import clock_text

# A line's outward series, and the one that runs back if there is one.
_Both = dict[Direction, Series]

_MOST_IRREGULAR_CALLS = 200_000


def read_feed(
    path: Path,
    date: datetime.date | None,
    window: tuple[Minutes, Minutes] | None,
    modes: Iterable[str],
) -> Plan:
    """`window` is when trips start, in minutes after midnight, both ends included."""
    first, last = window or (0, 2 * DAY - Fraction(1, 60))
    stations = read_stations(path)
    trips = read_trips(path, stations, date, route_types(modes) or None)
    trips = [trip for trip in trips if first * 60 <= trip.start <= last * 60]
    series, irregular = find_series(trips, (int(first * 60), int(last * 60)))
    if not series:
        when = f" from {clock_text(first)} to {clock_text(last)}" if window else ""
        raise InputError(
            f"none of the day's {len(trips):,} trips{when} repeats at a steady interval with the "
            "same stops and running times",
            path,
        )

    lines = _named(_paired(series))
    period = common_multiple(*(_minutes(one.every) for one in series))
    place = Place(str(path))
    stops = tuple(stop for name, both in lines.items() for stop in _stops(name, both, place))
    served = {stop.station for stop in stops}
    return Plan(
        stops=stops,
        lines=tuple(_line(name, both, place) for name, both in lines.items()),
        stations=tuple({s.station: s for s in stations.values() if s.station in served}.values()),
        timetable=tuple(t for name, both in lines.items() for t in _times(name, both, period)),
        hours=tuple(
            Hours(name, *_hours(row, one.every), direction)
            for name, both in lines.items()
            for direction, one in both.items()
            for row in one.unbroken()
        ),
        irregular=tuple(map(_irregular, irregular)),
        trains=_calls(irregular, served, place),
        settings=_settings(path),
        name=path.resolve().stem,
    )


def _minutes(seconds: int) -> Minutes:
    return exact(Fraction(seconds, 60))


def _hours(row: list[Trip], every: int) -> tuple[Minutes, Minutes]:
    """Round the trips, so that as many fit in if the line is given other times."""
    first = max(row[0].start - every // 120 * 60, 0)
    return _minutes(first), _minutes(min(first + len(row) * every, 2 * DAY * 60) - 1)


def _paired(series: list[Series]) -> list[_Both]:
    """Series of one route that run opposite ways at the same interval make one line."""
    lines: list[_Both] = []
    waiting: dict[object, list[_Both]] = {}
    for one in sorted(series, key=lambda one: -len(one.trips)):
        trip = one.trips[0]
        stations = tuple(call.station for call in trip.calls)
        fitting = waiting.get((trip.route, one.every, stations[::-1]), [])
        # A dwell's range must be shorter than the interval, and now has to cover both ways.
        if fitting and all(
            most - least < one.every for least, most in _dwells(fitting[0] | {"back": one})
        ):
            fitting.pop(0)["back"] = one
        else:
            lines.append({"out": one})
            waiting.setdefault((trip.route, one.every, stations), []).append(lines[-1])
    return lines


def _dwells(both: _Both) -> list[tuple[int, int]]:
    ways = (one.trips[0].calls[:: 1 if way == "out" else -1] for way, one in both.items())
    dwells = (
        [call.departure - call.arrival for call in calls] for calls in zip(*ways, strict=True)
    )
    return [(min(own), max(own)) for own in dwells]


def _named(lines: list[_Both]) -> dict[str, _Both]:
    """After its route, and numbered where that has several."""
    routes = [both["out"].trips[0].route.name for both in lines]
    counts, named = Counter(map(spelling, routes)), {}
    taken, seen = set(counts), Counter[str]()
    for route, both in sorted(zip(routes, lines, strict=True), key=lambda pair: pair[0]):
        name = route
        while counts[spelling(route)] > 1 and spelling(name) in taken:
            seen[route] += 1
            name = f"{route}/{seen[route]}"
        taken.add(spelling(name))
        named[name] = both
    return named


def _line(name: str, both: _Both, place: Place) -> Line:
    route = both["out"].trips[0].route
    return Line(
        name,
        _minutes(both["out"].every),
        one_way="back" not in both,
        mode=mode_name(route.type),
        route=None if route.name == name else route.name,
        place=place,
    )


def _stops(name: str, both: _Both, place: Place) -> Iterator[Stop]:
    out = both["out"].trips[0].calls
    back = both["back"].trips[0].calls[::-1] if "back" in both else None
    yield Stop(name, out[0].station, place=place)
    for n, (least, most) in enumerate(_dwells(both)[1:], 1):
        run = out[n].arrival - out[n - 1].departure
        run_back = back[n - 1].arrival - back[n].departure if back else run
        yield Stop(
            name,
            out[n].station,
            _minutes(run),
            dwell_min=_minutes(least) if most else None,
            dwell_max=_minutes(most) if most > least else None,
            back_min=None if run_back == run else _minutes(run_back),
            place=place,
        )


def _times(name: str, both: _Both, period: Minutes) -> Iterator[Time]:
    for direction, one in both.items():
        start, calls = one.trips[0].start % one.every, one.trips[0].calls
        for n, (station, *offsets) in enumerate(calls):
            arrival, departure = (exact(_minutes(start + offset) % period) for offset in offsets)
            yield Time(
                name,
                station,
                direction,
                arrival if n else None,
                departure if n < len(calls) - 1 else None,
            )


def _irregular(trip: Trip) -> Irregular:
    first, last = trip.calls[0], trip.calls[-1]
    arrival = _minutes(trip.start + last.arrival)
    return Irregular(
        trip.id,
        trip.route.name,
        first.station,
        _minutes(trip.start),
        last.station,
        arrival if arrival < 2 * DAY else None,
    )


def _calls(trips: list[Trip], served: set[str], place: Place) -> tuple[TrainTime, ...]:
    """Those at the stations of the lines, where the trips are in the way of new trains."""
    if sum(len(trip.calls) for trip in trips) > _MOST_IRREGULAR_CALLS:
        return ()
    within = ((trip, [call for call in trip.calls if call.station in served]) for trip in trips)
    return tuple(
        TrainTime(
            trip.id,
            station,
            _minutes(trip.start + arrival),
            _minutes(trip.start + departure),
            place=place,
        )
        for trip, calls in within
        if len(calls) > 1
        for station, arrival, departure in calls
    )


def _settings(path: Path) -> Settings:
    for name, url, timezone in Rows(path, "agency", "", "agency_name agency_url agency_timezone"):
        return Settings(agency=name or None, url=url or None, timezone=timezone or None)
    return Settings()
