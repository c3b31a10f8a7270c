"""The map of stations and tracks."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from pesp_sat.model import Id
from pesp_sat.railway.words import listed
from pesp_sat.report import style
from pesp_sat.report.blocks import Chart, Figure, Page
from pesp_sat.report.labels import SIDES, Label, label_traces, place
from pesp_sat.report.scene import Scene, Section
from pesp_sat.report.style import safe, scatter
from pesp_sat.report.subject import Subject
from pesp_sat.report.views.diagrams import Diagram

_LEAST_HEIGHT, _MOST_HEIGHT = 360, 820
_SIDE_PIXELS, _TOP_PIXELS = 70, 30
_WIDTHS = (1.5, 3, 4.5, 6)


def network_map(subject: Subject, links: Mapping[Section, str] | None = None) -> Figure:
    scene, positions = subject.scene, subject.scene.positions
    xs, ys = zip(*positions.values(), strict=True)
    width, tall = max(xs) - min(xs), max(ys) - min(ys)
    room = style.PLOT_WIDTH - 2 * _SIDE_PIXELS, _MOST_HEIGHT - 2 * _TOP_PIXELS
    scale = 1 / (max(width / room[0], tall / room[1]) or 1)
    height = max(_LEAST_HEIGHT, tall * scale + 2 * _TOP_PIXELS)
    side, top = _SIDE_PIXELS / scale, _TOP_PIXELS / scale
    return style.figure(
        [
            *_tracks(subject),
            _section_handles(scene, links or {}),
            *_stations(subject),
            *_names(scene, scale),
        ],
        height + 20,
        xaxis=style.blank_axis(min(xs) - side, max(xs) + side),
        yaxis=style.blank_axis(min(ys) - top, max(ys) + top, scaleanchor="x"),
        dragmode="pan",
    )


def plain_map(subject: Subject) -> Figure:
    """Without links, and with thin tracks, to draw on."""
    figure = network_map(subject)
    for trace in figure["data"]:
        trace.pop("customdata", None)
        if trace["mode"] == "lines":
            trace["line"]["width"] = _WIDTHS[0]
    return figure


def _tracks(subject: Subject) -> Iterator[dict[str, Any]]:
    scene = subject.scene
    loads = {section: scene.trains_an_hour(section) for section in scene.by_section}
    groups: dict[tuple[bool, bool, float], list[Any]] = {}
    for section, load in loads.items():
        width = _WIDTHS[math.ceil(len(_WIDTHS) * load / max(loads.values())) - 1]
        key = section in subject.troubled, scene.is_single(section), width
        groups.setdefault(key, []).extend([*(scene.positions[end] for end in section), None])
    for (troubled, single, width), points in sorted(groups.items()):
        line = {
            "color": style.ALARM if troubled else "#8fa3b8",
            "width": width,
            "dash": "6px,4px" if single else "solid",
        }
        yield scatter(points, "lines", line=line)


def _section_handles(scene: Scene, links: Mapping[Section, str]) -> dict[str, Any]:
    """Only points can be hovered or clicked, so each section gets some that are not seen."""
    points, targets = [], []
    for section, rides in scene.by_section.items():
        start, end = sorted(section, key=scene.name)
        lines = listed(journey.line for journey, _ in rides)
        text = (
            f"<b>{safe(scene.name(start))} to {safe(scene.name(end))}</b><br>"
            f"{scene.trains_an_hour(section):.3g} trains an hour"
            f"{', single track' * scene.is_single(section)}<br>{safe(lines)}"
        )
        (x, y), (to_x, to_y) = scene.positions[start], scene.positions[end]
        for share in (0.3, 0.5, 0.7):
            points.append((x + share * (to_x - x), y + share * (to_y - y), text))
            targets.append(links.get(section))
    return scatter(points, "markers", marker={"size": 8, "opacity": 0}, customdata=targets)


def _importance(scene: Scene) -> dict[Id, float]:
    """Junctions and ends of lines come first, then the stations where most trains stop."""
    degrees = Counter(end for section in scene.by_section for end in section)
    ends = {journey.stations[n] for journey in scene.journeys for n in (0, -1)}
    stops = {
        station: sum(journey.stops_at(n) / journey.every for journey, n in events)
        for station, events in scene.by_station.items()
    }
    most = max(stops.values())
    return {s: (degrees[s] != 2 or s in ends) + stops[s] / most for s in stops}


def _stations(subject: Subject) -> Iterator[dict[str, Any]]:
    scene, importance = subject.scene, _importance(subject.scene)
    for troubled in (False, True):
        own = [s for s in scene.by_station if (frozenset([s]) in subject.troubled) == troubled]
        points = (
            (
                *scene.positions[s],
                f"<b>{safe(scene.name(s))}</b><br>"
                + safe(listed(j.line for j, _ in scene.by_station[s])),
            )
            for s in own
        )
        yield scatter(
            points,
            "markers",
            marker={
                "size": [round(5 + 2 * troubled + 3.5 * importance[station]) for station in own],
                "symbol": "diamond" if troubled else "circle",
                "color": style.ALARM if troubled else "white",
                "opacity": 1,
                "line": {"color": style.INK, "width": 1.2},
            },
            customdata=[scene.station_link(station).href for station in own],
        )


def _names(scene: Scene, scale: float) -> Iterator[dict[str, Any]]:
    importance, positions = _importance(scene), scene.positions
    bearings: dict[Id, list[float]] = {station: [] for station in positions}
    for one, other in scene.by_section:
        for start, end in ((one, other), (other, one)):
            (x, y), (to_x, to_y) = positions[start], positions[end]
            bearings[start].append(math.atan2(to_y - y, to_x - x))

    def clearance(station: Id, side: str) -> float:
        """How far the side points away from the station's tracks; a right angle is enough."""
        angle = math.atan2(*SIDES[side][::-1])
        return min(1.2, *(abs(math.remainder(angle - b, math.tau)) for b in bearings[station]))

    labels = []
    for station in sorted(positions, key=lambda station: -importance[station]):
        sides = sorted(SIDES, key=lambda side, station=station: -clearance(station, side))  # type: ignore[misc]
        labels.append(
            Label(
                style.shortened(scene.name(station), 24),
                [(positions[station], s) for s in sides[:5]],
            )
        )
    font = {"size": 11, "shadow": "0 0 3px white, 0 0 3px white"}
    return label_traces(
        place(labels, (scale, scale), list(positions.values())), scale, textfont=font
    )


def pages(subject: Subject, drawn: list[Diagram]) -> Iterator[Page]:
    if not subject.scene.journeys:
        return
    links = {s: d.href_of_section(s) for d in reversed(drawn) for s in d.corridor.sections}
    caption = "Thicker tracks carry more trains; dashed ones are single. Zoom in for more names. "
    caption += "Violations and conflicts are orange, at stations as diamonds. " * bool(
        subject.troubled
    )
    caption += f"Click a station{' or a section' * bool(links)} to open it."
    yield Page(
        "map",
        "Map",
        "Network map",
        [Chart(network_map(subject, links), "Network map", caption, 720)],
    )
