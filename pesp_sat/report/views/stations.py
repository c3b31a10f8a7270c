"""A page for each station: its clock, its departures and its connections."""

from collections.abc import Iterator

from pesp_sat.model import Id
from pesp_sat.railway.words import listed
from pesp_sat.report import style
from pesp_sat.report.blocks import (
    Block,
    Cell,
    Chart,
    Heading,
    Link,
    Links,
    Page,
    Sheets,
    Table,
    Text,
    at_most,
)
from pesp_sat.report.calls import Board, Change, Movement, boards
from pesp_sat.report.scene import Scene
from pesp_sat.report.subject import Subject
from pesp_sat.report.views.clock import main_changes, station_clock, width_of
from pesp_sat.report.views.diagrams import Diagram

_MOST_CONNECTIONS = 60
_VIAS = 3
_CONNECTION_COLUMNS = (
    "Arrives",
    "Line",
    "From",
    "Leaves",
    "Line",
    "To",
    "Minutes to change",
    "Least",
)


def pages(subject: Subject, drawn: list[Diagram]) -> Iterator[Page]:
    scene = subject.scene
    if not scene.journeys:
        return
    by_station: dict[Id, list[Board]] = {
        s: [] for s in sorted(scene.by_station, key=lambda s: style.natural(scene.name(s)))
    }
    for board in boards(scene, subject.times):
        by_station[board.station].append(board)
    rows = [
        (
            scene.station_link(station),
            listed(j.line for j, n in scene.by_station[station] if j.stops_at(n)),
            style.count(subject.troubled.get(frozenset([station]))),
        )
        for station in by_station
    ]
    printing = [Links([Link("All departure tables, for printing", "#departures")])] * bool(
        subject.times
    )
    yield Page(
        "stations",
        "Stations",
        "Stations",
        [*printing, Table(("Station", "Lines that stop", "Problems"), rows)],
    )
    timed = [scene.station_page(station) for station, own in by_station.items() if own]
    yield Page("departures", "Stations", "Departure tables", [Sheets(timed)])
    for station, own in by_station.items():
        through = [Link(d.title, f"#{d.page}") for d in drawn if station in d.corridor.stations]
        blocks = [block for board in own for block in _blocks(scene, board)] or [
            Text("No train has a time to stop here.")
        ]
        if through:
            blocks += [Heading("Diagrams"), Links(through)]
        yield Page(scene.station_page(station), "Stations", scene.name(station), blocks)


def _blocks(scene: Scene, board: Board) -> Iterator[Block]:
    name, pattern = scene.name(board.station), f", {board.pattern}" if board.pattern else ""
    caption = f"Once round is {scene.text(board.cycle)} min{pattern}."
    caption += (
        " Arcs are the main connections, each with its minutes from arrival to departure."
        * bool(board.changes)
    )
    yield Chart(
        station_clock(scene, board), f"Station clock of {name}{pattern}", caption, width_of(board)
    )
    if departures := [_departure(scene, m) for m in board.movements if not m.arrives]:
        yield Heading(f"Departures every {scene.text(board.cycle)} min{pattern}")
        yield Table(("Minute", "Line", "To", "Next stops"), departures, on_sheets=True)
    if board.changes:
        yield Heading(f"Connections{pattern}")
        rows = [_connection(scene, change) for change in main_changes(board)]
        yield from at_most(rows, _CONNECTION_COLUMNS, _MOST_CONNECTIONS)


def _departure(scene: Scene, movement: Movement) -> tuple[Cell, ...]:
    journey, call = movement.journey, movement.event // 2
    onward = zip(journey.stations[call + 1 : -1], journey.passes[call + 1 : -1], strict=True)
    stops = [scene.name(station) for station, passes in onward if not passes]
    via = ", ".join(stops[:_VIAS]) + ", …" * (len(stops) > _VIAS)
    return (
        scene.cell(movement.ticks),
        scene.line_link(journey.line),
        scene.name(movement.far_end),
        via,
    )


def _connection(scene: Scene, change: Change) -> tuple[Cell, ...]:
    ends = (
        cell
        for movement in (change.arrival, change.departure)
        for cell in (
            scene.cell(movement.ticks),
            movement.journey.line,
            scene.name(movement.far_end),
        )
    )
    return *ends, scene.cell(change.wait), scene.cell(change.activity.lower)
