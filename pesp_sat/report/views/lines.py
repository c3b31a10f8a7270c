"""A timetable for each line."""

from collections.abc import Iterator

from pesp_sat.railway.journeys import Journey
from pesp_sat.railway.vehicles import vehicles_by_line
from pesp_sat.report import style
from pesp_sat.report.blocks import Block, Cell, Heading, Link, Links, Page, Table
from pesp_sat.report.subject import Subject
from pesp_sat.report.views.diagrams import Diagram

# A more frequent line shows its first trains, which the heading says to repeat.
_MOST_TRAINS = 6


def pages(subject: Subject, drawn: list[Diagram]) -> Iterator[Page]:
    scene = subject.scene
    if not scene.journeys:
        return
    vehicles = vehicles_by_line(subject.network, subject.times).values()
    rows = [
        (
            scene.line_link(line),
            *(scene.station_link(journeys[0].stations[end]) for end in (0, -1)),
            scene.cell(_interval(_alike(journeys)[0])),
            style.count(max((by_line.get(line, 0) for by_line in vehicles), default=None)),
        )
        for line, journeys in scene.by_line.items()
    ]
    yield Page(
        "lines", "Lines", "Lines", [Table(("Line", "From", "To", "Every", "Vehicles"), rows)]
    )
    for line, journeys in scene.by_line.items():
        links = [
            Link(f"Diagram: {d.title}", f"#{d.page}") for d in drawn if line in d.corridor.lines
        ]
        tables = (block for trains in _alike(journeys) for block in _timetable(subject, trains))
        yield Page(scene.line_page(line), "Lines", line, [Links(links), *tables])


def _alike(journeys: list[Journey]) -> list[list[Journey]]:
    """LinTim spells out a line's repeats, which belong in one table."""
    groups: dict[object, list[Journey]] = {}
    for journey in journeys:
        groups.setdefault((journey.pattern, journey.direction, *journey.stations), []).append(
            journey
        )
    return list(groups.values())


def _interval(trains: list[Journey]) -> int:
    return trains[0].every // len(trains)


def _timetable(subject: Subject, trains: list[Journey]) -> Iterator[Block]:
    scene, first, period = subject.scene, trains[0], subject.network.period
    runs = [
        [None if time is None else time + shift for time in journey.run(subject.times)]
        for journey in trains
        for shift in range(0, min(period, _MOST_TRAINS * journey.every), journey.every)
    ]
    runs.sort(key=lambda run: run[0] or 0)
    pattern = f", {first.pattern}" if first.pattern else ""
    yield Heading(
        f"To {scene.name(first.stations[-1])}, every {scene.text(first.every)} min{pattern}"
    )
    rows: list[list[Cell]] = []
    for call, station in enumerate(first.stations):
        events = [n for n in (2 * call - 1, 2 * call) if 0 <= n < len(first.events)]
        if len(events) == 2 and all(run[events[0]] == run[events[1]] for run in runs):
            events = events[1:]
        for event in events:
            what = "passes" if first.passes[call] else "arr" if event % 2 else "dep"
            times = (
                scene.cell(None if (time := run[event]) is None else time % period) for run in runs
            )
            rows.append([scene.station_link(station) if event == events[0] else None, what, *times])
    yield Table(
        ("Station", "", *(f"Train {n}" for n in range(1, len(runs) + 1))), rows, sortable=False
    )
