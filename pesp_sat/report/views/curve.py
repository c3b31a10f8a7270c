"""A trade-off between two figures, of which less is better. A click on a point opens its page."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from pesp_sat.report import style
from pesp_sat.report.blocks import Figure

# Labels keep these shares of the two axes apart.
_ROOM_ACROSS, _ROOM_UP = 0.08, 0.04


class Point(NamedTuple):
    x: float
    y: float
    label: str
    about: Sequence[str]
    page: str
    kind: Literal["front", "dominated", "today", "special"] = "front"


_LOOKS: dict[str, dict[str, Any]] = {
    "dominated": {"color": "#9aa1a9", "size": 9},
    "front": {"color": style.BLUE, "size": 9},
    "special": {"color": style.GREEN, "size": 12, "symbol": "diamond"},
    "today": {"color": style.ALARM, "size": 15, "symbol": "star"},
}


def curve(points: Sequence[Point], across: str, up: str, name: str) -> Figure:
    traces = []
    for kind, marker in _LOOKS.items():
        # Of points in one place, the first keeps its page and the others add their labels.
        places: dict[tuple[float, float], list[Point]] = {}
        for point in sorted((p for p in points if p.kind == kind), key=lambda p: p.x):
            places.setdefault((point.x, point.y), []).append(point)
        own = [same[0]._replace(label=", ".join(p.label for p in same)) for same in places.values()]
        if own:
            title = {"front": name, "dominated": "dominated"}.get(kind, own[0].label)
            texts = (
                "<br>".join([f"<b>{style.safe(p.label)}</b>", *map(style.safe, p.about)])
                for p in own
            )
            traces.append(
                style.scatter(
                    [(p.x, p.y, text) for p, text in zip(own, texts, strict=True)],
                    "lines+markers+text" if kind == "front" else "markers+text",
                    marker=marker,
                    line={"color": marker["color"], "width": 1.5},
                    text=_labels(own, points),
                    textposition="bottom left" if kind == "special" else "top right",
                    cliponaxis=False,
                    customdata=[f"#{p.page}" for p in own],
                    name=style.safe(title),
                    legendgroup=kind,
                    showlegend=True,
                )
            )
    margin = {"l": 10, "r": 70, "t": 20, "b": 10}
    return style.figure(traces, 480, xaxis=style.axis(across), yaxis=style.axis(up), margin=margin)


def _labels(points: Sequence[Point], everything: Sequence[Point]) -> list[str]:
    """Those that have room. The others show on hovering."""
    xs, ys = [p.x for p in everything], [p.y for p in everything]
    across, up = _ROOM_ACROSS * (max(xs) - min(xs)), _ROOM_UP * (max(ys) - min(ys))
    labels, last = [], None
    for point in points:
        fits = last is None or abs(point.x - last.x) > across or abs(point.y - last.y) > up
        labels.append(style.safe(point.label) * fits)
        last = point if fits else last
    return labels
