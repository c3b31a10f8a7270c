"""What all charts share: colours, type, and the safe spelling of names."""

import html
import re
import textwrap
from collections.abc import Iterable
from typing import Any

from pesp_sat.report.blocks import Figure, Number

INK, MUTED, GRID = "#1b1f24", "#5f6873", "#e3e6ea"
# From the palettes of Okabe and Ito and of Paul Tol, which suit colour-blind readers.
BLUE, ORANGE, GREEN, ALARM = "#0072B2", "#E69F00", "#009E73", "#D55E00"
COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#332288", "#56B4E9", "#882255", "#999933")
_DASHES = ("solid", "7px,3px", "2px,2px", "10px,3px,2px,3px")
LINE_STYLES = [{"color": colour, "dash": dash} for dash in _DASHES for colour in COLOURS]

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
# Labels are placed for a plot of this many pixels across, with letters this wide and high.
PLOT_WIDTH = 1100
LETTER_WIDTH, LETTER_HEIGHT = 6.6, 14


def safe(text: object) -> str:
    """Plotly reads tags and entities in all its labels."""
    return html.escape(str(text), quote=False)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def darker(colour: str) -> str:
    """A line's colour, made dark enough for small type."""
    return "#" + "".join(f"{int(colour[n : n + 2], 16) * 2 // 3:02x}" for n in (1, 3, 5))


def wrapped(text: str) -> str:
    """A sentence as a label of several lines."""
    return "<br>".join(map(safe, textwrap.wrap(text, 56)))


def count(value: int | None) -> Number | None:
    return None if value is None else Number(str(value), value)


def as_number(text: str | None) -> Number | str | None:
    """A cell that sorts by its value, if it has one."""
    if text and re.fullmatch(r"-?[\d,]+(\.\d+)?", text):
        return Number(text, float(text.replace(",", "")))
    return text


def natural(name: str) -> list[tuple[int, str]]:
    """A key that sorts "stop 9" before "stop 10"."""
    parts = re.findall(r"(\d{0,9})(\D*)", name.casefold())
    return [(int(digits or -1), letters) for digits, letters in parts]


def figure(traces: Iterable[dict[str, Any]], height: float, **layout: Any) -> Figure:
    usual = {
        "height": round(height),
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
        "legend": {"orientation": "h", "yanchor": "top", "y": -60 / height},
        "template": {},
    }
    return {"data": list(traces), "layout": usual | layout}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "gridcolor": GRID,
        "zeroline": False,
        "automargin": True,
    } | more


def blank_axis(low: float, high: float, **more: Any) -> dict[str, Any]:
    return {"visible": False, "range": [low, high]} | more


def scatter(points: Iterable[tuple[Any, ...] | None], mode: str, **more: Any) -> dict[str, Any]:
    """A point is x, y and perhaps its hover text. None lifts the pen."""
    listed = [point or (None, None, "") for point in points]
    trace = {"type": "scatter", "mode": mode, "showlegend": False, "hoverinfo": "skip"}
    columns: dict[str, Any] = {"x": [p[0] for p in listed], "y": [p[1] for p in listed]}
    if listed and all(len(point) > 2 for point in listed):
        columns |= {"hovertext": [point[2] for point in listed], "hoverinfo": "text"}
    return trace | columns | more


def bars(labels: list[str], series: dict[str, list[float]], title: str) -> Figure:
    """Horizontal, with the first label on top."""
    places = list(range(len(labels)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": safe(name),
            "legendgroup": name,
            "x": values,
            "y": places,
            "marker": {"color": colour},
            "hovertext": [
                f"{safe(label)}: {v:,.6g}" for label, v in zip(labels, values, strict=True)
            ],
            "hoverinfo": "text",
            "showlegend": len(series) > 1,
        }
        for (name, values), colour in zip(series.items(), COLOURS, strict=False)
    ]
    names = [safe(shortened(label, 28)) + " " for label in labels]
    return figure(
        traces,
        80 + len(labels) * (10 + 14 * len(series)),
        xaxis=axis(title),
        yaxis=axis(
            tickvals=places, ticktext=names, range=[len(labels) - 0.5, -0.5], showgrid=False
        ),
    )
