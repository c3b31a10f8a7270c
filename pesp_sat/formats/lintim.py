"""Read LinTim's periodic events and activities, and TimPassLib's variants of them."""

import math
from fractions import Fraction
from pathlib import Path

from pesp_sat.formats import activities as common
from pesp_sat.formats.cells import Line, read_cells
from pesp_sat.formats.config import Setting, read_config
from pesp_sat.formats.folder import Folder
from pesp_sat.formats.lintim_background import FolderBackground
from pesp_sat.formats.table import Column, Row, Table
from pesp_sat.model import Activity, Event, Exact, Id, InputError, Network, Rule
from pesp_sat.model.errors import located
from pesp_sat.model.network import validate_period

_EVENT = Column("event", ("id", "event_id", "event_index"))
_TYPE = Column("type", ("kind", "event_type", "activity_type"))
_STOP = Column("stop", ("stop_id", "station"))
_LINE = Column("line", ("line_id",))
_PASSENGERS = Column("passengers", required=False)
_DIRECTION = Column("direction", ("line_direction",), required=False)
_REPETITION = Column("repetition", ("line_freq_repetition",), required=False)
_PERIOD = Column("period", required=False)
_ACTIVITY_COLUMNS = (common.ACTIVITY, _TYPE, common.FROM, common.TO, common.LOWER, common.UPPER)


def read_folder(
    folder: Folder,
    period: int | None = None,
    demand: Path | None = None,
    penalty: Exact | None = None,
) -> Network:
    settings: dict[str, Setting] = {}
    for path in folder.configs:
        settings |= read_config(path)
    period = _period(folder, settings, period)
    units = settings.get("time_units_per_minute")
    name = settings.get("ptn_name")

    events = _read_events(folder, period)
    activities = _read_activities(folder, events, period)
    with located(folder.activities):
        return Network(
            period,
            activities,
            events.values(),
            tick_seconds=Fraction(60) / units.positive("time_units_per_minute") if units else 60,
            name=name.text if name else folder.events.resolve().parent.name,
            background=FolderBackground(
                folder,
                frozenset(event.station for event in events.values()),
                demand or folder.demand,
                settings.get("ean_change_penalty") if penalty is None else penalty,
            ),
        )


def _period(folder: Folder, settings: dict[str, Setting], given: int | None) -> int:
    setting = settings.get("period_length")
    if setting is None:
        if given is None:
            raise InputError(
                "the period is missing: no Config file here sets period_length; "
                "give it with --period",
                folder.events.parent,
            )
        return given
    stated = setting.positive("period_length")
    with located(setting.path, setting.row):
        if not isinstance(stated, int):
            raise InputError(f"period_length is {setting.text!r}, but must be a whole number")
        validate_period(stated)
    common.require_same_period(stated, given, setting.path, setting.row)
    return stated


def _event_columns(lines: list[Line]) -> tuple[Column, ...]:
    """LinTim has passengers before the direction; the multi-period files end in a period."""
    first = (_EVENT, _TYPE, _STOP, _LINE)
    headers = (
        line.cells
        for line in lines[:50]
        if all(any(map(c.is_called, line.cells)) for c in first[:2])
    )
    headings = next(headers, [])
    rows = [line.cells for line in lines if not line.comment and line.cells[0].isdecimal()]
    if any(map(_PERIOD.is_called, headings)):
        return (*first, _DIRECTION, _PERIOD)
    if any(map(_PASSENGERS.is_called, headings)) or not any(
        cells[4:5] in (["<"], [">"]) for cells in rows
    ):
        return (*first, _PASSENGERS, _DIRECTION, _REPETITION)
    # Repetitions count from 1, so without a header a column that never says 1 holds periods.
    repeats = any(map(_REPETITION.is_called, headings)) or any(
        cells[5:6] in ([], ["0"], ["1"]) for cells in rows
    )
    return (*first, _DIRECTION, _REPETITION if repeats else _PERIOD)


def _read_events(folder: Folder, period: int) -> dict[Id, Event]:
    lines = read_cells(folder.events)
    events: dict[Id, Event] = {}
    for row in Table(folder.events, _event_columns(lines), lines):
        event = Event(
            row.integer("event"),
            kind=row.text("type").casefold() or None,
            station=row.label("stop"),
            line=row.label("line"),
            direction=row.text("direction") or None,
            repetition=_optional_integer(row, "repetition"),
            passengers=row.decimal("passengers", default=0),
            period=_optional_integer(row, "period"),
        )
        if event.id in events:
            row.reject(f"event {event.id} is listed twice; give each event its own id")
        if event.period is not None and (event.period < 1 or period % event.period):
            row.reject(f"the period {event.period} does not divide the network's {period}")
        events[event.id] = event
    return events


def _optional_integer(row: Row, column: str) -> int | None:
    return row.integer(column) if row.text(column) else None


def _read_activities(folder: Folder, events: dict[Id, Event], period: int) -> list[Activity]:
    lines = read_cells(folder.activities)
    # Where any row has a weight, a row without one is short rather than free of charge.
    weighted = folder.activities.suffix.casefold() == ".giv" or any(
        len(line.cells) > len(_ACTIVITY_COLUMNS) for line in lines if not line.comment
    )
    weight = Column("weight", common.WEIGHT_NAMES, required=weighted)
    activities = []
    for row in Table(folder.activities, (*_ACTIVITY_COLUMNS, weight), lines):
        activity_id = row.integer("activity")
        source, target = (_event(row, end, events, folder) for end in ("from event", "to event"))
        kind = row.text("type").casefold() or None
        modulus = math.gcd(source.period or period, target.period or period)
        activities.append(
            Activity(
                activity_id,
                source.id,
                target.id,
                row.integer("lower bound"),
                row.integer("upper bound"),
                row.decimal("weight") if weighted else 0,
                kind=kind,
                period=None if modulus == period else modulus,
                rule=Rule(_describe(kind, source, target), str(folder.activities), row.number),
            )
        )
    return activities


def _event(row: Row, column: str, events: dict[Id, Event], folder: Folder) -> Event:
    event_id = row.integer(column)
    if event_id not in events:
        row.reject(f"names the unknown event {event_id}, which is not in {folder.events.name}")
    return events[event_id]


def _describe(kind: str | None, source: Event, target: Event) -> str:
    lines = f"of line {source.line}"
    if source.line != target.line:
        lines = f"from line {source.line} to line {target.line}"
    stops = f"at stop {source.station}"
    if source.station != target.station:
        stops = f"from stop {source.station} to stop {target.station}"
    return f"{kind or 'activity'} {lines} {stops}"
