"""A bare network's timetable: rows of `event; time`, or of `activity; duration`."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from pesp_sat.checking import check
from pesp_sat.formats.cells import cell, read_cells
from pesp_sat.formats.durations import times_from_durations
from pesp_sat.formats.table import Column, Table
from pesp_sat.model import Activity, Event, Id, InputError, Network, Timetable
from pesp_sat.model.errors import warn

HEADER = "# event-id; time"
_TIMES = (Column("event", ("event_id", "event_index")), Column("time"))
_DURATIONS = (
    Column("activity", ("activity_id", "activity_index")),
    Column("duration", ("tension",)),
)


def read_event_times(path: Path, network: Network) -> Timetable:
    lines = read_cells(path)
    as_durations = Table(path, _DURATIONS, lines)
    if as_durations.header:
        return times_from_durations(network, *_values(as_durations, network.activities), path)

    table = Table(path, _TIMES, lines)
    if not len(table) and not table.header:
        raise InputError("the file has no times; a row is 'event; time'", path)
    values, rows = _values(table, network.events)
    if not table.header and _are_durations(network, values, rows, path):
        return times_from_durations(network, values, rows, path)
    return Timetable(values)


def _values(table: Table, items: Iterable[Event | Activity]) -> tuple[dict[Id, int], dict[Id, int]]:
    """The value and the row of each id."""
    key, value = (column.name for column in table.columns)
    names = {item.id for item in items if isinstance(item.id, str)}
    values: dict[Id, int] = {}
    rows: dict[Id, int] = {}
    for row in table:
        text = row.text(key)
        named = text in names or (names and not text.lstrip("-").isdecimal())
        id_ = text if named else row.integer(key)
        if id_ in values:
            row.reject(f"{key} {id_} is listed twice, first in row {rows[id_]}")
        values[id_], rows[id_] = row.integer(value), row.number
    return values, rows


def _are_durations(
    network: Network, values: dict[Id, int], rows: dict[Id, int], path: Path
) -> bool:
    """Whether rows without a header are durations. Both kinds of id usually count from 1."""
    if values.keys() != {activity.id for activity in network.activities}:
        return False
    within = sum(a.lower <= values[a.id] <= a.upper for a in network.activities)
    if values.keys() != {event.id for event in network.events}:
        return within >= 0.9 * len(values)
    if within < len(values) or check(network, values).feasible:
        return False
    try:
        times_from_durations(network, values, rows, path)
    except InputError:
        return False
    warn("read as 'activity; duration'; if these are times, add the header 'event; time'", path)
    return True


def timetable_text(timetable: Mapping[Id, int]) -> str:
    rows = (f"{cell(event)}; {time}\n" for event, time in timetable.items())
    return f"{HEADER}\n" + "".join(rows)
