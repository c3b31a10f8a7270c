"""The station clock: arrivals and departures round a dial, with the connections across it."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pesp_sat.report import style
from pesp_sat.report.blocks import Figure
from pesp_sat.report.calls import Board, Change, Movement
from pesp_sat.report.scene import Scene
from pesp_sat.report.style import safe, scatter

_RADIUS = 170  # all lengths are pixels
_ARRIVALS, _DEPARTURES = _RADIUS - 9, _RADIUS + 9
_LABEL_GAP, _LABEL_LENGTH, _LABEL_PITCH = 44, 150, 14
_MOST_LABELS = 160
_MOST_CHANGES = 16
_DIAL_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120)


def width_of(board: Board) -> int:
    return round(2 * (_label_radius(board) + _LABEL_LENGTH)) + 20


def _label_radius(board: Board) -> float:
    labels = len(board.movements) * (len(board.movements) <= _MOST_LABELS)
    return max(_RADIUS + _LABEL_GAP, 1.1 * labels * _LABEL_PITCH / math.tau)


def station_clock(scene: Scene, board: Board) -> Figure:
    reach = _label_radius(board) + _LABEL_LENGTH
    labelled = board.movements if len(board.movements) <= _MOST_LABELS else []
    turns = _spread(
        [m.ticks / board.cycle for m in labelled], _LABEL_PITCH / (math.tau * _label_radius(board))
    )
    leaders = (
        point
        for movement, turn in zip(labelled, turns, strict=True)
        for point in (
            _at(movement.ticks / board.cycle, _DEPARTURES + 6),
            _at(turn, _label_radius(board) - 3),
            None,
        )
    )
    heights = [_at(turn, reach)[1] for turn in turns]
    bottom, top = min(-_RADIUS - 30, *heights, 0), max(_RADIUS + 30, *heights, 0)
    return style.figure(
        [
            *_dial(scene, board.cycle),
            scatter(leaders, "lines", line={"color": "#b8bec6", "width": 0.8}),
            *_changes(scene, board),
            *(_movements(scene, board, arrives) for arrives in (True, False)),
        ],
        top - bottom + 20,
        xaxis=style.blank_axis(-reach, reach),
        yaxis=style.blank_axis(bottom, top, scaleanchor="x"),
        annotations=[
            _label(scene, m, turn, _label_radius(board))
            for m, turn in zip(labelled, turns, strict=True)
        ],
    )


def _at(turn: float, radius: float) -> tuple[float, float]:
    """Clockwise from the top."""
    return round(radius * math.sin(math.tau * turn), 2), round(
        radius * math.cos(math.tau * turn), 2
    )


def _dial(scene: Scene, cycle: int) -> Iterator[dict[str, Any]]:
    minutes = cycle * scene.minute
    step = next((step for step in _DIAL_MINUTES if minutes / step <= 12), 240)
    marks = range(0, math.ceil(minutes), step)
    rim = [_at(n / 120, _RADIUS) for n in range(121)]
    spokes = [
        p for m in marks for p in (None, _at(m / minutes, _RADIUS - 20), _at(m / minutes, _RADIUS))
    ]
    yield scatter([*rim, *spokes], "lines", line={"color": "#a9b0b8", "width": 1})
    numerals = (_at(mark / minutes, _RADIUS - 32) for mark in marks)
    yield scatter(
        numerals, "text", text=list(map(str, marks)), textfont={"color": style.MUTED, "size": 13}
    )


def _words(scene: Scene, movement: Movement) -> str:
    way = "from" if movement.arrives else "to"
    return (
        f"{scene.text(movement.ticks)} {movement.journey.line} {way} {scene.name(movement.far_end)}"
    )


def _movements(scene: Scene, board: Board, arrives: bool) -> dict[str, Any]:
    own = [movement for movement in board.movements if movement.arrives == arrives]
    radius, name = (_ARRIVALS, "arrivals") if arrives else (_DEPARTURES, "departures")
    where = safe(scene.name(board.station))
    return scatter(
        (
            (*_at(m.ticks / board.cycle, radius), f"{where}<br>{safe(_words(scene, m))}")
            for m in own
        ),
        "markers",
        marker={
            "size": 10,
            "symbol": "circle" if arrives else "square",
            "color": style.ORANGE if arrives else style.BLUE,
            "line": {"color": "white", "width": 1},
        },
        name=name,
        legendgroup=name,
        showlegend=True,
    )


def main_changes(board: Board) -> list[Change]:
    """Those that matter most first: the heaviest, and then the quickest."""
    return sorted(board.changes, key=lambda change: (-change.activity.weight, change.wait))


def _changes(scene: Scene, board: Board) -> Iterator[dict[str, Any]]:
    """Each is an arc that runs clockwise for as long as its wait. Arcs never cover each other."""
    wanted = (c for c in main_changes(board) if c.activity.weight or 4 * c.wait <= board.cycle)
    changes = list(islice(wanted, _MOST_CHANGES))
    waits: list[tuple[float, float]] = []
    lanes: list[list[Change]] = []
    points: list[tuple[float, float, str] | None] = []
    for change in sorted(changes, key=lambda change: change.wait):
        lane = next(
            (own for own in lanes if not any(_overlap(change, c, board.cycle) for c in own)), None
        )
        if lane is None:
            lanes.append(lane := [])
        lane.append(change)
    pitch = min(14, (_RADIUS - 75) / max(len(lanes), 1))
    for number, lane in enumerate(lanes):
        radius = _RADIUS - 52 - pitch * number
        for arrival, departure, wait, _ in lane:
            trains = (safe(_words(scene, movement)) for movement in (arrival, departure))
            text = "<br>".join([*trains, f"<b>{scene.text(wait)} min</b> to change"])
            start, turns = arrival.ticks / board.cycle, min(wait / board.cycle, 1)
            count = 2 + round(40 * turns)
            points += [(*_at(start + turns * n / count, radius), text) for n in range(count + 1)]
            points.append(None)
            waits.append(_at(start + turns + 9 / (math.tau * radius), radius))
    if points:
        line = {"color": style.GREEN, "width": min(4, pitch - 1)}
        yield scatter(
            points,
            "lines",
            line=line,
            name="connections",
            legendgroup="connections",
            showlegend=True,
        )
        texts = [scene.text(change.wait) for lane in lanes for change in lane]
        font = {"size": min(11, round(pitch) + 1), "color": style.darker(style.GREEN)}
        yield scatter(waits, "text", text=texts, textfont=font, legendgroup="connections")


def _overlap(one: Change, other: Change, cycle: int) -> bool:
    ahead = (other.arrival.ticks - one.arrival.ticks) % cycle
    room = cycle / 20  # for the number at the end
    return ahead <= one.wait + room or cycle - ahead <= other.wait + room


def _label(scene: Scene, movement: Movement, turn: float, radius: float) -> dict[str, Any]:
    """It points away from the centre, and is never upside down."""
    text = style.shortened(_words(scene, movement), 25)
    x, y = _at(turn, radius + len(text) * 2.9)
    degrees = 360 * (turn % 1)
    return {
        "x": x,
        "y": y,
        "text": safe(text),
        "textangle": round(degrees - (90 if degrees < 180 else 270), 1),
        "showarrow": False,
        "borderpad": 0,
        "font": {"size": 11, "color": "#8a5a00" if movement.arrives else "#004f7c"},
    }


def _spread(turns: list[float], pitch: float) -> list[float]:
    """Ascending turns, each moved a little so that it is at least the pitch from the next."""
    spread = list(turns)
    for _ in range(20 * len(turns)):
        settled = True
        for n in range(len(spread)):
            overlap = pitch - (spread[n] - spread[n - 1] + (n == 0))
            if overlap > 0.02 * pitch:
                spread[n - 1] -= overlap / 2
                spread[n] += overlap / 2
                settled = False
        if settled:
            break
    return spread
