"""The results of platforming as tables. Two of them can go back into the plan."""

from collections.abc import Iterator
from fractions import Fraction

import attrs

from pesp_sat.formats.plan.records import grid_of_records
from pesp_sat.formats.plan.study_tables import ASSIGNMENTS, MOVEMENTS
from pesp_sat.formats.plan.writer import timetable_grid
from pesp_sat.formats.sheets import Cell, Grid
from pesp_sat.model import Exact
from pesp_sat.model.numbers import exact
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes, Row
from pesp_sat.railway.study_rows import Assignment
from pesp_sat.studies.platforming.findings import Berth, Platforming, StationPlatforms
from pesp_sat.studies.platforming.score import SCORES

Line = tuple[Cell, ...]

AUDIT_NAMES = "occupations", "pairs"
NAMES = *AUDIT_NAMES, "unplaced", "movements", "assignments"


def platforming_tables(network: PlanNetwork, found: Platforming) -> dict[str, Grid]:
    stations = found.stations
    tables: dict[str, Grid] = {
        "occupations": [
            ("station", "train", "arrival", "departure", "current", "platform", "routes", "change"),
            *(row for station in stations for row in _occupations(station, found.audit_only)),
        ],
        "pairs": [
            ("station", "plan", "class", "train", "other", "at", "gap_seconds", "on", "score"),
            *(row for station in stations for row in _pairs(station)),
        ],
    }
    if found.audit_only:
        return tables
    tables["unplaced"] = [
        ("station", "train", "arrival", "departure", "shift_seconds", "platform", "reason"),
        *(row for station in stations for row in _unplaced(station)),
    ]
    # Rows about other stations and patterns are kept, so that the tables can replace the plan's.
    done, plan = (
        {(station.yard.station, station.yard.pattern) for station in stations},
        network.plan,
    )
    movements = [row for row in plan.movements if (row.station, None) not in done]
    assignments = [row for row in plan.assignments if (row.station, row.pattern) not in done]
    for schema, rows_of, kept in (
        (MOVEMENTS, _movements, movements),
        (ASSIGNMENTS, _assignments, assignments),
    ):
        if rows := [row for station in stations for row in rows_of(station)]:
            tables[schema.name] = grid_of_records(schema, [*rows, *kept])
    if found.retiming:
        tables["timetable"] = timetable_grid(network, found.retiming.timetable)
    return tables


def _clock(station: StationPlatforms, time: Minutes | None) -> str | None:
    return None if time is None else station.yard.clock(time)


def _seconds(minutes: Minutes) -> Exact:
    return exact(minutes * 60)


def _routes(berth: Berth | None) -> list[str | None]:
    return [passage.route if passage else None for passage in berth.passages] if berth else []


def _occupations(station: StationPlatforms, audit_only: bool) -> Iterator[Line]:
    for visit in station.visits:
        change = "moved" if visit.moved else None if visit.new or audit_only else "unplaced"
        yield (
            *(station.name, visit.train),
            *(_clock(station, time) for time in (visit.arrival, visit.departure)),
            *(berth.platform if berth else None for berth in (visit.current, visit.new)),
            ", ".join(filter(None, _routes(visit.current if audit_only else visit.new))) or None,
            change,
        )


def _pairs(station: StationPlatforms) -> Iterator[Line]:
    for plan, pairs in (("current", station.current_pairs), ("new", station.pairs)):
        for pair in pairs:
            yield (
                *(station.name, plan, pair.kind, *(visit.train for visit in pair.visits)),
                _clock(station, exact(Fraction(round(max(pair.end, 0) * 60), 60))),
                *(_seconds(pair.gap), ", ".join(pair.resources), SCORES[pair.kind]),
            )


def _unplaced(station: StationPlatforms) -> Iterator[Line]:
    for train in station.unplaced:
        yield (
            *(station.name, train.visit.train),
            *(_clock(station, time) for time in (train.visit.arrival, train.visit.departure)),
            *(train.shift and _seconds(train.shift), train.platform, train.reason),
        )


def _movements(station: StationPlatforms) -> Iterator[Row]:
    """An unplaced train loses its platform, unless it is pinned there."""
    for occupation, visit in zip(station.yard.occupations, station.visits, strict=True):
        berth = visit.new or (visit.current if visit.pinned else None)
        routes = _routes(berth) or [None] * len(occupation.moves)
        own = [
            route for move, route in zip(occupation.moves, routes, strict=True) if not move.assumed
        ]
        for row, route in zip(occupation.rows, own, strict=False):
            yield attrs.evolve(row, platform=berth.platform if berth else None, route=route)


def _assignments(station: StationPlatforms) -> Iterator[Row]:
    yard = station.yard
    for occupation, visit in zip(yard.occupations, station.visits, strict=True):
        berth = visit.new or (visit.current if visit.pinned else None)
        move = next(move for move in reversed(occupation.moves) if not move.assumed)
        if berth and move.of and yard.period:
            routes = _routes(berth) if len(occupation.moves) == 2 else [None, None]
            yield Assignment(
                *(yard.station, move.of.line.line, move.of.direction, move.time % yard.period),
                platform=berth.platform,
                route_in=routes[0],
                route_out=routes[1],
                pinned=visit.pinned,
                pattern=yard.pattern,
            )
