"""PESPlib: one file with a row per activity, and an optional count line."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pesp_sat.checking import duration
from pesp_sat.formats import activities as common
from pesp_sat.formats.cells import Line, read_cells
from pesp_sat.formats.table import Column, Table, parse_number
from pesp_sat.model import Activity, Id, InputError, Network, Rule
from pesp_sat.model.errors import located
from pesp_sat.model.limits import MAX_EVENTS
from pesp_sat.model.network import validate_period
from pesp_sat.model.numbers import spell

_DEFAULT_PERIOD = 60
_COLUMNS = (
    common.ACTIVITY,
    common.FROM,
    common.TO,
    common.LOWER,
    common.UPPER,
    Column("weight", common.WEIGHT_NAMES),
)


class _Counts(NamedTuple):
    activities: int
    events: int
    period: int
    row: int


def read_pesplib(path: Path, period: int | None = None) -> Network:
    lines = read_cells(path)
    counts = _take_counts(lines)
    if counts:
        with located(path, counts.row):
            validate_period(counts.period)
        common.require_same_period(counts.period, period, path, counts.row)
        period = counts.period
    table = Table(path, _COLUMNS, lines)
    if not (len(table) or counts or table.header):
        raise InputError(
            "the file has no activities; a row is 'id; from; to; lower; upper; weight'", path
        )

    activities = []
    file = str(path)
    for row in table:
        source, target = row.integer("from event"), row.integer("to event")
        activities.append(
            Activity(
                row.integer("activity"),
                source,
                target,
                row.integer("lower bound"),
                row.integer("upper bound"),
                row.decimal("weight"),
                rule=Rule(f"from event {source} to event {target}", file, row.number),
            )
        )
    named = sorted({int(end) for a in activities for end in (a.source, a.target)})
    events = _counted_events(counts, len(activities), named, path) if counts else named
    with located(path):
        return Network(period or _DEFAULT_PERIOD, activities, events, name=path.stem)


def _take_counts(lines: list[Line]) -> _Counts | None:
    """Remove and return the line `activities events period`, if it comes before all numbers."""
    for index, line in enumerate(lines):
        words = line.cells[0].split() if len(line.cells) == 1 else line.cells
        if line.comment or parse_number(words[0]) is None:
            continue
        if len(words) != 3 or not all(word.isdecimal() and len(word) < 20 for word in words):
            return None
        counts = _Counts(int(words[0]), int(words[1]), int(words[2]), line.row)
        # With separators, "1; 1; 2" is more likely a short first activity.
        rows_below = sum(not other.comment for other in lines[index + 1 :])
        if (
            len(line.cells) > 1
            and counts.activities == 1
            and (rows_below != 1 or counts.period < 4)
        ):
            return None
        del lines[index]
        return counts
    return None


def _counted_events(counts: _Counts, activities: int, named: list[int], path: Path) -> list[int]:
    if counts.activities != activities:
        raise InputError(
            f"the count line announces {counts.activities} activities, but the file has "
            f"{activities}; if none is lost, correct or remove that line",
            path,
            counts.row,
        )
    if counts.events > MAX_EVENTS:
        raise InputError(f"more events than the limit of {MAX_EVENTS:,}", path, counts.row)
    from_zero = named == list(range(counts.events))
    return named if from_zero else list(range(1, counts.events + 1))


def pesplib_text(network: Network) -> str:
    common.require_plain(network, "a PESPlib file")
    # A count line implies events from 1 without gaps. It is needed for a period other than the
    # default and for events without activities; otherwise the ids matter more.
    listed = [event.id for event in network.events]
    named = {end for a in network.activities for end in (a.source, a.target)}
    optional = network.period == _DEFAULT_PERIOD and len(named) == len(listed) > 0
    events = common.numbering(listed, "events", gaps_allowed=optional)
    ids = common.numbering([a.id for a in network.activities], "activities", gaps_allowed=True)
    counted = set(events.values()) == set(range(1, len(events) + 1))
    rows = [f"{len(ids)} {len(events)} {network.period}\n"] if counted else []
    rows += [
        f"{ids[a.id]}; {events[a.source]}; {events[a.target]}; {a.lower}; {a.upper}; "
        f"{spell(a.weight)}\n"
        for a in network.activities
    ]
    return "".join(rows)


def solution_text(network: Network, timetable: Mapping[Id, int]) -> str:
    """The timetable as PESPlib publishes solutions, with the ids of `pesplib_text`."""
    ids = common.numbering([a.id for a in network.activities], "activities", gaps_allowed=True)
    rows = [f"{ids[a.id]}; {duration(network, a, timetable)}\n" for a in network.activities]
    return "# activity; duration\n" + "".join(rows)
