"""A timetable for each line."""

from collections.abc import Iterator
from itertools import accumulate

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
    vehicles = vehicles_by_line(subject.network, subject.times)
    rows = [
        (
            scene.line_link(line),
            pattern,
            *(scene.station_link(trains[0].stations[end]) for end in (0, -1)),
            scene.cell(_interval(trains)),
            style.count(vehicles.get(pattern, {}).get(line)),
        )
        for line, journeys in scene.by_line.items()
        for pattern in dict.fromkeys(journey.pattern for journey in journeys)
        for trains in _alike([j for j in journeys if j.pattern == pattern])[:1]
    ]
    columns = "Line", "Pattern", "From", "To", "Every", "Vehicles"
    yield Page("lines", "Lines", "Lines", [Table(columns, rows)])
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
        f"To {scene.name(first.stations[-1])}, every {scene.text(_interval(trains))} min{pattern}"
    )
    known = [time for time in runs[0] if time is not None]
    elapsed = [time - known[0] for time in known]
    if None in runs[0]:
        elapsed = list(accumulate((leg.lower for leg in first.legs), initial=0))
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
            name = scene.station_link(station) if event == events[0] else None
            rows.append([name, what, scene.cell(elapsed[event]), *times])
    since = "Minutes from the start" + ", at least" * (None in runs[0])
    numbers = (f"Train {n}" for n in range(1, len(runs) + 1))
    yield Table(("Station", "", since, *numbers), rows, sortable=False)
