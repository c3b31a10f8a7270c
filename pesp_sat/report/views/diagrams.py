"""Time-distance diagrams."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from pesp_sat.auditing.findings import Fault
from pesp_sat.model import Id
from pesp_sat.railway.words import listed
from pesp_sat.report import style
from pesp_sat.report.blocks import Chart, Figure, Link, Links, Page, Table, Text
from pesp_sat.report.labels import Label, label_traces, place
from pesp_sat.report.scene import Corridor, Section
from pesp_sat.report.style import safe, scatter
from pesp_sat.report.subject import Subject
from pesp_sat.report.tracing import Path, Tracing
from pesp_sat.wording.results import describe_fault

_ROW_PIXELS = 24
_LABELS_A_LINE = 6
_LINES_IN_TITLE = 3
_LEAST_HEIGHT = 540
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240)
_MINUTES_ROUND_A_MARK = 20
_MOST_MARKS = 2000

Spot = tuple[int, int]  # ticks, and the place in the corridor


class Diagram:
    def __init__(self, subject: Subject, corridor: Corridor, page: str = "") -> None:
        self._subject, self._scene = subject, subject.scene
        self.corridor, self.page = corridor, page
        timetables = [subject.times, *filter(None, [subject.before])]
        self._tracing = Tracing(subject.scene, corridor, timetables)
        self._points, self.by_km = self._tracing.points(-1), self._tracing.by_km
        faults = subject.audit.faults[:_MOST_MARKS] if subject.audit else ()
        self.marks = {n: spots for n, fault in enumerate(faults) if (spots := self._mark(fault))}

    @property
    def title(self) -> str:
        first, last = (self._scene.name(self.corridor.stations[n]) for n in (0, -1))
        return f"{first} to {last}" + (
            f", {self.corridor.pattern}" if self.corridor.pattern else ""
        )

    def href_of_mark(self, fault: int) -> str:
        return self._href(self.marks[fault][len(self.marks[fault]) // 2], f"/{fault}")

    def href_of_event(self, event: Id) -> str | None:
        return self._href(self._points[event][:1]) if event in self._points else None

    def href_of_section(self, section: Section) -> str:
        number = self.corridor.sections.index(section)
        return self._zoom(0, self._x(self._tracing.end), number, number + 1)

    def _href(self, spots: list[Spot], more: str = "") -> str:
        times, places = zip(*spots, strict=True)
        reach = _MINUTES_ROUND_A_MARK
        return (
            self._zoom(
                self._x(min(times)) - reach, self._x(max(times)) + reach, min(places), max(places)
            )
            + more
        )

    def _zoom(self, start: float, end: float, first: int, last: int) -> str:
        distances = self._tracing.distances
        top, bottom = distances[max(first - 1, 0)], distances[min(last + 1, len(distances) - 1)]
        margin = (bottom - top) / 25
        return f"#{self.page}/{start:g},{end:g},{bottom + margin:g},{top - margin:g}"

    def _x(self, ticks: int) -> float:
        return round(ticks * self._scene.minute, 4)

    def _mark(self, fault: Fault) -> list[list[Spot]]:
        """Each pair of drawn events that the fault is about, or else the one that is drawn."""
        activity = fault.activity
        sources, targets = (self._points.get(e, []) for e in (activity.source, activity.target))
        wrapped = fault.change > 0 and fault.duration > activity.upper
        apart = fault.duration - wrapped * self._scene.network.period_of(activity)
        pairs = [[a, b] for a in sources for b in targets if b[0] - a[0] == apart]
        if fault.both_ways:
            starts, ends = (self._points.get(e, []) for e in self._way_back(activity.source))
            pairs += [[a, b] for a in starts for b in ends if b[0] - a[0] == apart]
        on_trains = all(e in self._scene.whereabouts for e in (activity.source, activity.target))
        elsewhere = on_trains and activity.kind not in ("connection", "change", "turn", "sync")
        return pairs or ([] if elsewhere else [[spot] for spot in targets or sources])

    def _way_back(self, source: Id) -> list[Id]:
        """The two events of the return run's leg that matches the one from this event."""
        journey, n = self._scene.whereabouts[source]
        trains = self._scene.by_line[journey.line]
        back = next(j for j in trains if j.pattern == journey.pattern and j is not journey)
        return [back.events[-2 - n], back.events[-1 - n]]

    def figure(self) -> Figure:
        scene, distances = self._scene, self._tracing.distances
        end, length = self._x(self._tracing.end), distances[-1]
        height = max(
            _LEAST_HEIGHT, _ROW_PIXELS * length / min(b - a for a, b in pairwise(distances))
        )
        margin, period = 12 * length / height, scene.network.period
        names = [safe(style.shortened(scene.name(s), 26)) + " " for s in self.corridor.stations]
        step = next((step for step in _TICK_MINUTES if end / step <= 16), _TICK_MINUTES[-1])
        traces = [
            *self._single_track(),
            *self._before(),
            *self._trains(height / length),
            *self._faults(),
        ]
        return style.figure(
            traces,
            height + 80,
            xaxis=style.axis("minutes from the start of the period", range=[0, end], dtick=step),
            yaxis=style.axis(tickvals=distances, ticktext=names, range=[length + margin, -margin]),
            shapes=[
                {
                    "type": "line",
                    "x0": x,
                    "x1": x,
                    "y0": 0,
                    "y1": 1,
                    "yref": "paper",
                    "layer": "below",
                    "line": {"color": "#a9b0b8", "width": 1},
                }
                for x in map(self._x, range(period, self._tracing.end + 1, period))
            ],
            meta={"clock": True},
        )

    def _single_track(self) -> Iterator[dict[str, Any]]:
        end, outline = self._x(self._tracing.end), []
        for section, (top, bottom) in zip(
            self.corridor.sections, pairwise(self._tracing.distances), strict=True
        ):
            if self._scene.is_single(section):
                outline += [
                    (-end, top),
                    (2 * end, top),
                    (2 * end, bottom),
                    (-end, bottom),
                    (-end, top),
                    None,
                ]
        if outline:
            look = {"fill": "toself", "fillcolor": "rgba(153,153,51,0.12)", "line": {"width": 0}}
            yield scatter(outline, "lines", **look, **_keyed("single track"))

    def _before(self) -> Iterator[dict[str, Any]]:
        before, times = self._subject.before, self._subject.times
        if before:
            paths = self._tracing.paths[1]
            moved = [
                p
                for p in paths
                if any(
                    (before.get(e, times[e]) - times[e]) % p.journey.every for e in p.journey.events
                )
            ]
            line = {"color": style.MUTED, "width": 1, "dash": "dot"}
            yield scatter(
                self._drawn(moved, "before: "), "lines", line=line, **_keyed("before the repair")
            )

    def _trains(self, pixels_a_unit: float) -> Iterator[dict[str, Any]]:
        by_line: defaultdict[str, list[Path]] = defaultdict(list)
        for path in self._tracing.paths[0]:
            by_line[path.journey.line].append(path)
        across = style.PLOT_WIDTH / self._x(self._tracing.end)
        # In turns by line, so that each gets a label before any gets many.
        ranked = sorted(
            (n, line not in self.corridor.lines, line)
            for line, own in by_line.items()
            for n in range(0, len(own), 1 + len(own) // _LABELS_A_LINE)
        )
        labels = [Label(line, self._label_spots(by_line[line][n])) for n, _, line in ranked]
        placed = place(labels, (across, -pixels_a_unit), zooms_up=False)
        for line in sorted(by_line, key=lambda line: line not in self.corridor.lines):
            look = self._scene.styles[line]
            width = 2.2 if line in self.corridor.lines or not self.corridor.lines else 1.3
            yield scatter(
                self._drawn(by_line[line]),
                "lines",
                line=look | {"width": width, "simplify": False},
                **_keyed(line, "line "),
            )
            own = [label for label in placed if label.label.text == line]
            font = {
                "size": 11,
                "color": style.darker(look["color"]),
                "shadow": "0 0 3px white, 0 0 3px white",
            }
            yield from label_traces(own, across, legendgroup=f"line {line}", textfont=font)

    def _label_spots(self, path: Path) -> list[tuple[tuple[float, float], str]]:
        """Beside the train where it has just entered the corridor, or a little further on."""
        spots, distances = [], self._tracing.distances
        for start, end in zip(path.moments[:6:2], path.moments[1:6:2], strict=True):
            for share in (0.3, 0.65):
                x = self._x(start.ticks) + share * self._x(end.ticks - start.ticks)
                y = distances[start.place] + share * (distances[end.place] - distances[start.place])
                if 0 <= x <= 0.96 * self._x(self._tracing.end):
                    spots.append(((round(x, 2), round(y, 2)), "middle right"))
        return spots

    def _drawn(
        self, paths: Iterable[Path], prefix: str = ""
    ) -> Iterator[tuple[float, float, str] | None]:
        scene, period = self._scene, self._scene.network.period
        names = [safe(scene.name(station)) for station in self.corridor.stations]
        for journey, moments in paths:
            train = (
                f"{prefix}<b>{safe(journey.line)}</b> to {safe(scene.name(journey.stations[-1]))}"
            )
            for n, (event, ticks, station) in enumerate(moments):
                stay = (
                    moments[n - 1 + n % 2 : n + 1 + n % 2]
                    if 0 < n < len(moments) - 1
                    else [moments[n]]
                )
                times = (
                    f"{'arr' if m.event % 2 else 'dep'} {scene.text(m.ticks % period)}"
                    for m in stay
                )
                said = (
                    ", ".join(times)
                    if journey.stops_at(event)
                    else f"passes {scene.text(ticks % period)}"
                )
                yield (
                    self._x(ticks),
                    self._tracing.distances[station],
                    f"{train}<br>{names[station]}: {said}",
                )
            yield None

    def _faults(self) -> Iterator[dict[str, Any]]:
        points: list[tuple[float, float, str, int] | None] = []
        for number, marks in self.marks.items():
            assert self._subject.audit
            text = style.wrapped(
                describe_fault(self._scene.network, self._subject.audit.faults[number])
            )
            for spots in marks:
                points += [
                    (self._x(t), self._tracing.distances[at], text, number) for t, at in spots
                ]
                points.append(None)
        mended = self._subject.before is not None
        if points:
            yield scatter(
                points,
                "lines+markers",
                line={
                    "color": style.ALARM,
                    "width": 1 if mended else 3,
                    "dash": "dot" if mended else "solid",
                },
                marker={
                    "symbol": "circle-open",
                    "size": 11,
                    "color": style.ALARM,
                    "line": {"width": 2},
                },
                customdata=[point and f"#violations/{point[3]}" for point in points],
                **_keyed("violations" + " before the repair" * mended),
            )


def _keyed(name: str, prefix: str = "") -> dict[str, Any]:
    return {"name": safe(name), "legendgroup": prefix + name, "showlegend": True}


def diagrams(subject: Subject) -> list[Diagram]:
    return [
        Diagram(subject, corridor, f"diagram-{n}")
        for n, corridor in enumerate(subject.corridors, 1)
    ]


def pages(subject: Subject, drawn: list[Diagram]) -> Iterator[Page]:
    if not drawn:
        return
    scene = subject.scene
    rows = [
        (
            Link(d.title, f"#{d.page}"),
            [*map(scene.line_link, d.corridor.lines)],
            style.count(len(d.corridor.stations)),
            style.count(len(d.marks) or None),
        )
        for d in drawn
    ]
    intro = Text("Each diagram follows a route, and shows every train on its tracks.")
    yield Page(
        "diagrams",
        "Diagrams",
        "Time-distance diagrams",
        [intro, Table(("Route", "Lines", "Stations", "Violations"), rows)],
    )
    for diagram in drawn:
        corridor = diagram.corridor
        title = (
            f"{listed(corridor.lines)}: {diagram.title}"
            if 0 < len(corridor.lines) <= _LINES_IN_TITLE
            else diagram.title
        )
        measure = "km" if diagram.by_km else "least running time"
        caption = f"Stations are spaced by {measure}. Grey lines mark the end of each period."
        stations = Links(
            [scene.station_link(station) for station in dict.fromkeys(corridor.stations)]
        )
        chart = Chart(diagram.figure(), f"Time-distance diagram, {title}", caption, 560)
        yield Page(diagram.page, "Diagrams", title, [chart, stations])
