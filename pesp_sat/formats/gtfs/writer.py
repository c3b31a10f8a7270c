"""A plan's whole day as a feed."""

import csv
import datetime
import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from pesp_sat.formats.gtfs.calendar import WEEKDAYS
from pesp_sat.formats.gtfs.modes import route_type
from pesp_sat.model.errors import located, warn
from pesp_sat.railway.day.whole import Day
from pesp_sat.railway.plan import Line, Plan
from pesp_sat.railway.words import clock_text, listed

_DAYS_VALID = 364
_SERVICE = "daily"
# GTFS requires an address. This domain is reserved for examples.
_NO_URL = "https://example.com"

Rows = Iterable[Sequence[object]]


def feed_files(day: Day, path: Path, date: datetime.date | None) -> dict[Path, str | bytes]:
    """A zip archive if the name says so, else a folder. It runs daily for a year from the date."""
    texts = {f"{name}.txt": _text(header, rows) for name, header, rows in _tables(day, date)}
    if path.suffix.casefold() != ".zip":
        return {path / name: text for name, text in texts.items()}
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return {path: stream.getvalue()}


def _text(header: str, rows: Rows) -> str:
    """Names are written as they are, since programs read a feed."""
    text = io.StringIO()
    csv.writer(text).writerows([header.split(), *rows])
    return text.getvalue()


def _tables(day: Day, date: datetime.date | None) -> Iterator[tuple[str, str, Rows]]:
    plan, settings = day.network.plan, day.network.plan.settings
    agency = (
        settings.agency or plan.name or "pesp-sat",
        settings.url or _NO_URL,
        settings.timezone or "Etc/UTC",
    )
    yield "agency", "agency_id agency_name agency_url agency_timezone", [(1, *agency)]

    first = date or datetime.date.today()
    last = first + min(datetime.timedelta(_DAYS_VALID), datetime.date.max - first)
    dates = (f"{end.year:04}{end:%m%d}" for end in (first, last))
    yield "calendar", f"service_id {WEEKDAYS} start_date end_date", [(_SERVICE, *[1] * 7, *dates)]

    stop_ids = _stop_ids(plan, day)
    yield "stops", "stop_id stop_name stop_lat stop_lon", _stops(plan, stop_ids)
    transfers = ((s, s, 2, round(60 * plan.transfer_at(name))) for name, s in stop_ids.items())
    if timed := [transfer for transfer in transfers if transfer[-1]]:
        yield "transfers", "from_stop_id to_stop_id transfer_type min_transfer_time", timed

    routes = dict.fromkeys(_route(run.train.line) for run in day.runs)
    names = Counter(name for name, _ in routes)
    route_ids = {(n, kind): n if names[n] == 1 else f"{n} ({kind})" for n, kind in routes}
    rows = ((route_ids[route], 1, *route) for route in routes)
    yield "routes", "route_id agency_id route_short_name route_type", rows

    trips = (
        (
            *(route_ids[_route(run.train.line)], _SERVICE, day.name_of(run)),
            *(
                plan.station(end := run.train.calls[-1].station).name or end,
                int(run.train.direction == "back"),
            ),
        )
        for run in day.runs
    )
    yield "trips", "route_id service_id trip_id trip_headsign direction_id", trips
    header = "trip_id arrival_time departure_time stop_id stop_sequence"
    yield "stop_times", header, _stop_times(day, stop_ids)


def _route(line: Line) -> tuple[str, int]:
    with located(line.place.file or "", line.place.row):
        return line.route or line.line, route_type(line.mode)


def _stop_ids(plan: Plan, day: Day) -> dict[str, str]:
    trains = dict.fromkeys(run.train for run in day.runs)
    served = (call.station for train in trains for call in train.calls if not call.stop.passes)
    ids = {name: plan.station(name).stop_id or name for name in served}
    return ids if len(set(ids.values())) == len(ids) else {name: name for name in ids}


def _stops(plan: Plan, stop_ids: dict[str, str]) -> Rows:
    stations = [plan.station(name) for name in stop_ids]
    if nowhere := [s.station for s in stations if s.lat is None or s.lon is None]:
        warn(f"GTFS needs lat and lon, which are written as 0 for {listed(nowhere)}")
    return [
        (stop_ids[s.station], s.name or s.station, float(s.lat or 0), float(s.lon or 0))
        for s in stations
    ]


def _stop_times(day: Day, stop_ids: dict[str, str]) -> Rows:
    step = day.network.grid.step
    if not isinstance(step, int):
        warn("GTFS has whole seconds only, so the times are rounded")
    moments = {time for run in day.runs for time in run.times}
    text = {t: clock_text(Fraction(round(t * step), 60), with_seconds=True) for t in moments}
    for run in day.runs:
        name, padded = day.name_of(run), (run.times[0], *run.times, run.times[-1])
        for n, call in enumerate(run.train.calls):
            if not call.stop.passes:
                yield (
                    name,
                    text[padded[2 * n]],
                    text[padded[2 * n + 1]],
                    stop_ids[call.station],
                    n + 1,
                )
