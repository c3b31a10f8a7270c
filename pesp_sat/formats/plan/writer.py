"""Write a plan, its timetable, or its whole day."""

from collections.abc import Container, Iterable, Iterator
from pathlib import Path

import attrs

from pesp_sat.formats.plan.locating import table_files
from pesp_sat.formats.plan.records import grid_of_records
from pesp_sat.formats.plan.schema import SETTING_KINDS, SETTINGS, TABLES, TIMETABLE
from pesp_sat.formats.sheets import (
    TEXT_SUFFIXES,
    Cell,
    Grid,
    csv_text,
    files_of_tables,
    is_workbook_name,
)
from pesp_sat.model import InputError
from pesp_sat.railway.day.whole import Day
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.one_pattern import without_other_patterns
from pesp_sat.railway.plan import Plan, Time
from pesp_sat.railway.timetables import rows_of
from pesp_sat.railway.trains import Times
from pesp_sat.railway.vehicles import vehicles_by_line
from pesp_sat.railway.words import clock_text


def plan_files(plan: Plan, path: Path, emptying: Container[str] = ()) -> dict[Path, str | bytes]:
    """A workbook if the name ends in .xlsx, else a folder.

    A table there that the plan does not have is refused, unless it is one for `emptying`.
    """
    if path.suffix.casefold() in TEXT_SUFFIXES:
        raise InputError(
            "a plan has several tables; name a folder, or a file ending in .xlsx", path
        )
    plan = without_other_patterns(plan)
    tables = {
        name: grid_of_records(schema, getattr(plan, name))
        for name, schema in TABLES.items()
        if schema is not SETTINGS
        and (getattr(plan, name) or (name in emptying and (path / f"{name}.csv").exists()))
    }
    settings = [
        (name, kind.write(value))
        for name, kind in SETTING_KINDS.items()
        if (value := getattr(plan.settings, name)) is not None
    ]
    if settings:
        tables[SETTINGS.name] = [("setting", "value"), *settings]
    files = files_of_tables(tables, path)
    for stale in table_files(path) if path.is_dir() else ():
        if stale not in files:
            raise InputError(
                "this table would become part of the new plan; choose another folder", stale
            )
    return files


def with_timetable(network: PlanNetwork, times: Times | None) -> Plan:
    if times is None:
        return network.plan
    return attrs.evolve(
        network.plan, timetable=tuple(_timed(rows_of(network.trains, network.grid, times)))
    )


def _timed(rows: Iterable[Time]) -> list[Time]:
    rows = list(rows)
    return rows if any(row.arrival is not None or row.departure is not None for row in rows) else []


def timetable_grid(network: PlanNetwork, times: Times) -> Grid:
    return grid_of_records(TIMETABLE, rows_of(network.trains, network.grid, times))


def timetable_content(network: PlanNetwork, times: Times, path: Path) -> str | bytes:
    """A workbook also gets a sheet with the vehicles."""
    grid = timetable_grid(network, times)
    if not is_workbook_name(path):
        return csv_text(grid, path)
    tables = {TIMETABLE.name: grid}
    if counts := vehicles_by_line(network, times):
        rows = [(line, n, pattern) for pattern, own in counts.items() for line, n in own.items()]
        width = 2 if None in counts else 3
        tables["vehicles"] = [("line", "vehicles", "pattern")[:width], *(r[:width] for r in rows)]
    return files_of_tables(tables, path)[path]


def day_tables(day: Day) -> dict[str, Grid]:
    trains: list[tuple[Cell, ...]] = [
        ("train", "line", "direction", "station", "arrival", "departure", "pass", "moved_by"),
        *_calls(day),
    ]
    departures = sorted(
        (
            call.station,
            departure,
            run.train.line.line,
            run.train.direction,
            run.train.calls[-1].station,
            day.name_of(run),
        )
        for run in day.runs
        for call, (_, departure) in zip(run.train.calls, run.calls(), strict=True)
        if departure is not None and not call.stop.passes
    )
    minutes = day.network.grid.minutes
    return {
        "trains": trains,
        "departures": [
            ("station", "departure", "line", "direction", "destination", "train"),
            *((station, clock_text(minutes(time)), *rest) for station, time, *rest in departures),
        ],
    }


def _calls(day: Day) -> Iterator[tuple[Cell, ...]]:
    minutes = day.network.grid.minutes
    for run in day.runs:
        name, train = day.name_of(run), run.train
        for n, (call, times) in enumerate(zip(train.calls, run.calls(), strict=True)):
            event = min(2 * n, len(run.times) - 1)
            yield (
                *(name, train.line.line, train.direction, call.station),
                *(None if time is None else clock_text(minutes(time)) for time in times),
                "yes" if call.stop.passes else None,
                minutes(run.times[event] - run.planned[event]) or None,
            )
