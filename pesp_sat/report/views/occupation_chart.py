"""The occupation chart of a station: time across, and a row for each platform."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal

from pesp_sat.railway.plan import Minutes
from pesp_sat.report import style
from pesp_sat.report.blocks import Figure
from pesp_sat.report.style import safe
from pesp_sat.studies.platforming.describing import duration, label
from pesp_sat.studies.platforming.findings import Berth, Pair, StationPlatforms, Visit
from pesp_sat.studies.platforming.score import Kind
from pesp_sat.wording.platforms import pair_text

View = Literal["current", "new", "both"]
Trace = dict[str, Any]

_YELLOW, _PALE, _BROWN, _RED = "#F0E442", "#FAF6C4", "#7A4B1E", "#C1121F"
# The width tells the classes apart where the colour cannot.
_PAIRS: dict[Kind, tuple[str, float]] = {
    "platform conflict": (_RED, 4),
    "route conflict": (_RED, 3),
    "major warning": (style.ALARM, 2),
    "minor warning": (style.ORANGE, 1.3),
    "safe": (style.GREEN, 0.8),
}
_ROW_PIXELS, _HALF_BAR = 46, 0.2
_ROUTE_OFFSETS = {"in": -0.3, "out": 0.3}
_MINUTES_AT_FIRST = 65
_TICK_MINUTES = 1, 2, 5, 10, 15, 30, 60, 120, 360
# With more pairs in sight, their gaps are told on hovering only.
_MOST_MARKED = 25


def occupation_chart(station: StationPlatforms, view: View) -> Figure:
    return _Chart(station, ("current", "new") if view == "both" else (view,)).figure()


class _Chart:
    def __init__(self, station: StationPlatforms, plans: Sequence[str]) -> None:
        self._station, self._plans, self._yard = station, plans, station.yard
        platforms: list[str | None] = [*self._yard.layout.platforms]
        platforms += [None] * any(not getattr(v, plan) for v in station.visits for plan in plans)
        keys = [(platform, plan) for platform in platforms for plan in plans]
        self._rows = {key: n for n, key in enumerate(keys)}
        self._fictive = {
            id(visit): Berth("", own.moves[0].time, own.moves[-1].time, ())
            for visit, own in zip(station.visits, self._yard.occupations, strict=True)
        }
        berths = [self._berth(visit, plan) for visit in station.visits for plan in plans]
        self._period = self._yard.period and float(self._yard.period)
        self._start = 0.0 if self._period else min(float(b.start) for b in berths) - 2
        self._end = self._period or max(float(b.end) for b in berths) + 2
        self._shown = min(self._end - self._start, self._period or _MINUTES_AT_FIRST)

    def _berth(self, visit: Visit, plan: str) -> Berth:
        return getattr(visit, plan) or self._fictive[id(visit)]

    def _row(self, visit: Visit, plan: str) -> int:
        return self._rows[self._berth(visit, plan).platform or None, plan]

    def _laps(self, start: Minutes, end: Minutes) -> Iterator[tuple[float, float]]:
        """Each time that a span is in sight."""
        period, low, high = self._period, round(float(start), 3), round(float(end), 3)
        if not period:
            yield low, high
            return
        for lap in range(math.ceil(-high / period), math.ceil(1 - low / period)):
            yield low + lap * period, high + lap * period

    def figure(self) -> Figure:
        traces = [
            *(trace for plan in self._plans for trace in self._trains(plan)),
            *map(self._routes, ("in", "out")),
            *map(self._pairs, _PAIRS),
            self._blockers(),
        ]
        step = next((m for m in _TICK_MINUTES if self._shown / m <= 14), _TICK_MINUTES[-1])
        ticks = range(math.ceil(max(self._start, 0) / step) * step, int(self._end) + 1, step)
        names = [
            safe(style.shortened(platform or "none", 16))
            + f", {plan}" * (len(self._plans) > 1)
            + " "
            for platform, plan in self._rows
        ]
        count = len(self._rows)
        return style.figure(
            [trace | {"legendgroup": trace.get("name")} for trace in traces if trace["x"]],
            130 + count * _ROW_PIXELS,
            xaxis=style.axis(
                "Minute" if self._period else "",
                range=[self._start, self._start + self._shown],
                side="top",
                tickvals=list(ticks),
                ticktext=[str(t) if self._period else self._yard.clock(t) for t in ticks],
            ),
            yaxis=style.axis(
                "Platform",
                tickvals=list(range(count)),
                ticktext=names,
                range=[count - 0.4, -0.6],
                fixedrange=True,
            ),
            dragmode="pan" if self._shown < self._end - self._start else "zoom",
            showlegend=True,
        )

    def _trains(self, plan: str) -> Iterator[Trace]:
        berths = ((visit, self._berth(visit, plan)) for visit in self._station.visits)
        bars = [
            (visit, self._row(visit, plan), *span)
            for visit, berth in berths
            for span in self._laps(berth.start, berth.end)
        ]
        pale = plan == "current" and len(self._plans) > 1
        yield {
            "type": "bar",
            "orientation": "h",
            "showlegend": True,
            "name": "platform held" + f", {plan}" * (len(self._plans) > 1),
            "base": [start for _, _, start, _ in bars],
            "x": [round(max(end - start, self._shown / 400), 3) for _, _, start, end in bars],
            "y": [row for _, row, _, _ in bars],
            "width": 2 * _HALF_BAR,
            "offset": -_HALF_BAR,
            "opacity": 0.85,
            "marker": {
                "color": _PALE if pale else _YELLOW,
                "line": {
                    "color": style.INK,
                    "width": [2 if v.moved and plan == "new" else 0.5 for v, *_ in bars],
                },
            },
            "hovertext": [self._about(visit, plan) for visit, *_ in bars],
            "hoverinfo": "text",
        }
        yield style.scatter(self._labels(bars), "text", textfont={"size": 11}) | {
            "text": [text for *_, text in self._labels(bars)],
            "hoverinfo": "skip",
            "hovertext": None,
        }

    def _labels(
        self, bars: list[tuple[Visit, int, float, float]]
    ) -> Iterator[tuple[float, int, str]]:
        """As much of each name as has room, and none over another."""
        letter = style.LETTER_WIDTH * self._shown / style.PLOT_WIDTH
        taken: dict[int, float] = {}
        for visit, row, start, end in sorted(bars, key=lambda bar: bar[2]):
            start, end = max(start, self._start), min(end, self._end)
            name = visit.train
            if len(name) * letter > end - start:
                name = style.shortened(name.split(" to ")[0].split(" from ")[0], 12)
            half = len(name) * letter / 2
            middle = min(max((start + end) / 2, self._start + half), self._end - half)
            if middle - half >= taken.get(row, -math.inf):
                taken[row] = middle + half + letter
                yield round(middle, 3), row, safe(name)

    def _about(self, visit: Visit, plan: str) -> str:
        berth, clock = getattr(visit, plan), self._yard.clock
        times = (("arrives", visit.arrival), ("leaves", visit.departure))
        said = [
            ", ".join(f"{verb} {clock(time)}" for verb, time in times if time is not None),
            f"platform {berth.platform}" if berth else "no platform",
            f"moved from {visit.current.platform}"
            if visit.moved and visit.current and plan == "new"
            else "",
            "pinned" * visit.pinned,
            "future train" * visit.future,
        ]
        return "<br>".join([f"<b>{safe(visit.train)}</b>", *map(safe, filter(None, said))])

    def _routes(self, way: str) -> Trace:
        points: list[tuple[float, float, str] | None] = []
        for plan in self._plans:
            for visit in self._station.visits:
                y = self._row(visit, plan) + _ROUTE_OFFSETS[way]
                for own in self._berth(visit, plan).passages:
                    if own and own.way == way:
                        text = safe(f"{visit.train}: {own.route}, {duration(own.end - own.start)}")
                        for start, end in self._laps(own.start, own.end):
                            points += [(start, y, text), (end, y, text), None]
        line = {"color": style.BLUE if way == "in" else _BROWN, "width": 5}
        return style.scatter(points, "lines", line=line, name=f"route {way}", showlegend=True)

    def _pairs_of(self, plan: str) -> Sequence[Pair]:
        return self._station.pairs if plan == "new" else self._station.current_pairs

    def _pairs(self, kind: Kind) -> Trace:
        points: list[tuple[float, float, str] | None] = []
        marks: list[str] = []
        count = sum(len(self._pairs_of(plan)) for plan in self._plans)
        marked = count * self._shown / (self._end - self._start) <= _MOST_MARKED
        for plan in self._plans:
            for pair in (pair for pair in self._pairs_of(plan) if pair.kind == kind):
                ends = [
                    self._row(visit, plan) + _ROUTE_OFFSETS.get(way, _HALF_BAR)
                    for visit, way in zip(pair.visits, pair.ways or ("", ""), strict=True)
                ]
                text = style.wrapped(f"{kind}: {pair_text(self._station, pair)}")
                for x, _ in self._laps(pair.end, pair.end):
                    gap = round(float(pair.gap), 3)
                    middle = round(x + gap / 2, 3), round(sum(ends) / 2, 2), text
                    points += [(x, ends[0], text), middle, (x + gap, ends[1], text), None]
                    marks += ["", duration(pair.gap) * marked, "", ""]
        colour, width = _PAIRS[kind]
        return style.scatter(
            points,
            "lines+text",
            line={"color": colour, "width": width},
            text=marks,
            textposition="top right",
            textfont={"size": 10, "color": style.darker(colour)},
            name=kind,
            showlegend=True,
        )

    def _blockers(self) -> Trace:
        """Those on the platform that the train comes nearest to having."""
        points: list[tuple[float, float, str] | None] = []
        for train in self._station.unplaced if "new" in self._plans else ():
            own = self._fictive[id(train.visit)]
            text = style.wrapped(f"{label(self._yard, train.visit)}: {train.reason}")
            for blocker in train.blockers:
                if blocker.platform == train.blockers[0].platform:
                    foot = Fraction(min(max(blocker.time, own.start), own.end) - blocker.time)
                    for x, _ in self._laps(blocker.time, blocker.time):
                        points += [
                            (round(x + foot, 3), self._row(train.visit, "new") - _HALF_BAR, text),
                            (x, self._row(blocker.visit, "new") + _HALF_BAR, text),
                            None,
                        ]
        line = {"color": _RED, "width": 1.3, "dash": "4px,3px"}
        return style.scatter(points, "lines", line=line, name="blocked by", showlegend=True)
