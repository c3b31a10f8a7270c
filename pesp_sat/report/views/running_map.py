"""The running map of insertion: time across, and the locations of a corridor by their distance."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any

from pesp_sat.report import style
from pesp_sat.report.blocks import Figure
from pesp_sat.report.style import safe
from pesp_sat.studies.insertion.case import Call, Case, Path
from pesp_sat.studies.insertion.findings import Insertion, NewTrain
from pesp_sat.wording.insertion import percent

Trace = dict[str, Any]
Point = tuple[float, float, str]

_GREY, _RED = "#9aa1a9", "#C1121F"
_MINUTES_AROUND, _MINUTES_AT_FIRST = 20, 360
_ROW_PIXELS, _LEAST_HEIGHT, _MOST_HEIGHT = 24, 380, 1500
_TICK_MINUTES = 5, 10, 15, 30, 60
_MOST_IN_KEY = 16


def corridors(found: Insertion) -> list[tuple[str, ...]]:
    """Enough to show each request's whole way. A way goes on along a line that does not branch."""
    neighbours: dict[str, list[str]] = {}
    for one, other in map(sorted, found.case.tracks):
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    ways = [[call.location for call in train.path.calls] for train in found.trains]
    ways += ([stage.location for stage in request.stages] for request in found.case.requests)
    order = {name: n for n, name in enumerate(found.case.locations)}
    chosen: list[tuple[str, ...]] = []
    for way in sorted(ways, key=len, reverse=True):
        if any(set(way) <= set(corridor) for corridor in chosen):
            continue
        way = list(dict.fromkeys(way))
        for _ in range(2):
            while len(around := neighbours[way[-1]]) == 2 and set(around) - set(way):
                way.append(next(name for name in around if name not in way))
            way.reverse()
        chosen.append(tuple(way if order[way[0]] < order[way[-1]] else way[::-1]))
    return chosen


def running_map(found: Insertion, corridor: Sequence[str]) -> Figure:
    return _Map(found, corridor).figure()


class _Map:
    def __init__(self, found: Insertion, corridor: Sequence[str]) -> None:
        self._found, self._corridor = found, corridor
        self._case: Case = found.case
        self._tracks = [self._case.tracks.get(frozenset(ends)) for ends in pairwise(corridor)]
        lengths = [float(track.length) if track else 0 for track in self._tracks]
        least = max(sum(lengths), 1) / len(lengths) / 3  # so that no two names overlap
        places = accumulate((max(length, least) for length in lengths), initial=0.0)
        self._places = dict(zip(corridor, (round(place, 3) for place in places), strict=True))
        self._trains = [train for train in found.trains if self._touches(train.path)]
        spans = [(train.path.start, train.path.end) for train in self._trains]
        unplaced = {request.train for request in found.unplaced}
        self._unplaced = [
            request
            for request in self._case.requests
            if request.train in unplaced and request.stages[0].location in self._places
        ]
        spans += ((own.earliest, own.latest + own.least_journey) for own in self._unplaced)
        times = [self._minutes(time) for span in spans for time in span] or [0.0]
        self._start, self._end = min(times) - _MINUTES_AROUND, max(times) + _MINUTES_AROUND

    def _touches(self, path: Path) -> bool:
        return sum(call.location in self._places for call in path.calls) > 1

    def _minutes(self, time: int) -> float:
        return round(time * float(self._case.grid.step) / 60, 3)

    def figure(self) -> Figure:
        shown = min(self._end - self._start, _MINUTES_AT_FIRST)
        step = next(minutes for minutes in _TICK_MINUTES if shown / minutes <= 14)
        ticks = range(max(math.floor(self._start / step), 0) * step, int(self._end) + step, step)
        traces = [
            *self._closures(),
            self._fixed(),
            *(self._new(train, n) for n, train in enumerate(self._trains)),
            self._waits(),
            self._windows(),
            self._faults(),
        ]
        length = self._places[self._corridor[-1]]
        height = min(max(len(self._places) * _ROW_PIXELS, _LEAST_HEIGHT), _MOST_HEIGHT)
        return style.figure(
            [trace | {"legendgroup": trace["name"]} for trace in traces if trace["x"]],
            height + 90,
            xaxis=style.axis(
                range=[self._start, self._start + shown],
                domain=[0.02, 1],
                side="top",
                tickvals=list(ticks),
                ticktext=[self._case.clock(self._case.grid.ticks(tick)) for tick in ticks],
            ),
            yaxis=style.axis(
                tickvals=list(self._places.values()),
                ticktext=[safe(style.shortened(name, 24)) + " " for name in self._places],
                range=[length * 1.03, -length * 0.04],
                showgrid=False,
                anchor="free",
                position=0,
            ),
            shapes=list(self._rules()),
            dragmode="pan" if shown < self._end - self._start else "zoom",
            showlegend=True,
        )

    def _rules(self) -> Iterator[dict[str, Any]]:
        """A line across for each location, and down the side one for each track."""
        shape = {"type": "line", "xref": "paper", "layer": "below"}
        for name, y in self._places.items():
            dash = "solid" if self._case.locations[name].kind == "station" else "dot"
            line = {"color": "#c3c8ce", "width": 1, "dash": dash}
            yield shape | {"x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}
        for (start, end), track in zip(pairwise(self._places.values()), self._tracks, strict=True):
            for x in () if track is None else (0.008,) if track.single else (0.005, 0.011):
                line = {"color": style.INK, "width": 2}
                yield shape | {"x0": x, "x1": x, "y0": start, "y1": end, "line": line}

    def _points(self, path: Path, more: str = "") -> Iterator[Point | None]:
        for within, calls in groupby(path.calls, lambda call: call.location in self._places):
            for call in calls if within else ():
                text = f"<b>{safe(path.train)}</b><br>{self._about(call)}{more}"
                for time in dict.fromkeys(call.span):
                    yield self._minutes(time), self._places[call.location], text
            yield None

    def _about(self, call: Call) -> str:
        times = " to ".join(map(self._case.clock, dict.fromkeys(call.span)))
        return f"{safe(call.location)}, {times}"

    def _fixed(self) -> Trace:
        points = (
            point
            for path in self._case.fixed
            if self._minutes(path.end) >= self._start and self._minutes(path.start) <= self._end
            if self._touches(path)
            for point in self._points(path)
        )
        line = {"color": _GREY, "width": 1}
        return style.scatter(points, "lines", line=line, name="fixed trains", showlegend=True)

    def _new(self, train: NewTrain, n: int) -> Trace:
        delay = percent(train.delay)
        points = list(self._points(train.path, f"<br>delay {delay}" if delay else ""))
        colour = style.COLOURS[n % len(style.COLOURS)]
        first = next(point for point in points if point)
        alone = len(self._trains) <= _MOST_IN_KEY
        return style.scatter(
            points,
            "lines+text",
            line={"color": colour, "width": 2.2},
            text=[safe(style.shortened(train.train, 16)) * (point is first) for point in points],
            textposition="top center"
            if first[1] < next(filter(None, points[::-1]))[1]
            else "bottom center",
            textfont={"size": 11, "color": style.darker(colour)},
            name=safe(train.train) if alone else "new trains",
            showlegend=alone or n == 0,
        )

    def _waits(self) -> Trace:
        points: list[Point | None] = []
        for train in self._trains:
            for call, own in zip(train.calls, train.path.calls, strict=True):
                if call.wait and call.station in self._places:
                    text = f"<b>{safe(train.train)}</b> waits<br>{self._about(own)}"
                    end, y = self._minutes(own.span[1]), self._places[call.station]
                    points += [(round(end - float(call.wait), 3), y, text), (end, y, text), None]
        line = {"color": style.INK, "width": 5}
        return style.scatter(points, "lines", line=line, name="waits", showlegend=True)

    def _windows(self) -> Trace:
        points: list[Point | None] = []
        for request in self._unplaced:
            y, text = self._places[request.stages[0].location], f"{safe(request.train)}: no path"
            points += [
                (self._minutes(time), y, text) for time in (request.earliest, request.latest)
            ]
            points.append(None)
        look = {"line": {"color": _RED, "width": 3}, "marker": {"symbol": "x", "size": 8}}
        return style.scatter(points, "lines+markers", **look, name="unplaced", showlegend=True)

    def _faults(self) -> Trace:
        points = (
            (self._minutes(fault.time), sum(ys) / len(ys), style.wrapped(fault.text))
            for fault in self._found.faults
            if (ys := [self._places[name] for name in fault.where if name in self._places])
        )
        marker = {"color": _RED, "symbol": "circle-open", "size": 14, "line": {"width": 2}}
        return style.scatter(points, "markers", marker=marker, name="faults", showlegend=True)

    def _closures(self) -> Iterator[Trace]:
        half = self._places[self._corridor[-1]] / len(self._places) / 8
        for partial, name, opacity in ((False, "closed", 0.35), (True, "partly closed", 0.14)):
            points: list[Point | None] = []
            for closure in self._case.closures:
                ends = closure.location, closure.towards or closure.location
                if closure.partial == partial and all(end in self._places for end in ends):
                    low, high = sorted(self._places[end] for end in ends)
                    low, high = (low, high) if closure.towards else (low - half, high + half)
                    start, end = self._minutes(closure.start), self._minutes(closure.end)
                    when = " to ".join(map(self._case.clock, (closure.start, closure.end)))
                    text = safe(f"{' to '.join(dict.fromkeys(ends))}: {name}, {when}")
                    corners = (start, low), (end, low), (end, high), (start, high), (start, low)
                    points += [*((x, y, text) for x, y in corners), None]
            look = {
                "fillcolor": f"rgba(213,94,0,{opacity})",
                "line": {"color": style.ALARM, "width": 1},
            }
            yield style.scatter(points, "lines", fill="toself", **look, name=name, showlegend=True)
