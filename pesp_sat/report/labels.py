"""Place labels so that none covers another, and say from which zoom on each has room."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pesp_sat.report.style import LETTER_HEIGHT, LETTER_WIDTH, safe, scatter

# Of the size that labels are placed for. The first suits a narrow window.
_ZOOMS = (0.4, 0.65, 1.0, 2.0, 4.0, 8.0)
_CELL = 64
_GAP = 6
SIDES = {
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top center": (0, 1),
    "bottom center": (0, -1),
    "top right": (1, 1),
    "bottom right": (1, -1),
    "top left": (-1, 1),
    "bottom left": (-1, -1),
}

Point = tuple[float, float]
Box = tuple[float, float, float, float]


class Label(NamedTuple):
    """It may stand at any one of its spots: a point, and the side of it."""

    text: str
    spots: Sequence[tuple[Point, str]]


class Placed(NamedTuple):
    label: Label
    point: Point
    side: str
    zoom: float


def place(
    labels: Sequence[Label], scale: Point, obstacles: Sequence[Point] = (), zooms_up: bool = True
) -> list[Placed]:
    """The first labels go first. `scale` is pixels a unit, to the right and upwards."""
    placed: dict[int, Placed] = {}
    for zoom in _ZOOMS:
        pixels = scale[0] * zoom, scale[1] * (zoom if zooms_up else 1)
        taken, marks = _Boxes(), _Boxes()
        for point in obstacles:
            marks.add(_around(point, pixels))
        for label, point, side, _ in placed.values():
            taken.add(_box(label.text, point, side, pixels))
        for n, label in enumerate(labels):
            for point, side in () if n in placed else label.spots:
                box = _box(label.text, point, side, pixels)
                if taken.has_room(box) and marks.has_room(box, _around(point, pixels)):
                    taken.add(box)
                    placed[n] = Placed(label, point, side, zoom)
                    break
    return list(placed.values())


def label_traces(placed: Sequence[Placed], scale: float, **more: Any) -> Iterator[dict[str, Any]]:
    """The page shows each trace once a unit across has the pixels in its `meta`."""
    for zoom in sorted({own.zoom for own in placed}):
        own = [label for label in placed if label.zoom == zoom]
        yield scatter(
            (label.point for label in own),
            "markers+text",
            marker={"size": 2 * _GAP - 2, "opacity": 0},
            text=[safe(label.label.text) for label in own],
            textposition=[label.side for label in own],
            visible=zoom <= 1,
            meta={"scale": 0.9 * zoom * scale},
            **more,
        )


def _around(point: Point, pixels: Point) -> Box:
    """A label that came closer to this point would seem to belong to it."""
    x, y = point[0] * pixels[0], point[1] * pixels[1]
    return x - _GAP - 2, y - _GAP - 2, x + _GAP + 2, y + _GAP + 2


def _box(text: str, point: Point, side: str, pixels: Point) -> Box:
    half_width, half_height = len(text) * LETTER_WIDTH / 2 + 1, LETTER_HEIGHT / 2
    right, up = SIDES[side]
    x = point[0] * pixels[0] + right * (half_width + _GAP)
    y = point[1] * pixels[1] + up * (half_height + _GAP)
    return x - half_width, y - half_height, x + half_width, y + half_height


class _Boxes:
    def __init__(self) -> None:
        self._by_cell: defaultdict[tuple[int, int], list[Box]] = defaultdict(list)

    def add(self, box: Box) -> None:
        for cell in self._cells(box):
            self._by_cell[cell].append(box)

    def has_room(self, box: Box, own: Box | None = None) -> bool:
        left, bottom, right, top = box
        return not any(
            left < other[2] and other[0] < right and bottom < other[3] and other[1] < top
            for cell in self._cells(box)
            for other in self._by_cell.get(cell, ())
            if other != own
        )

    @staticmethod
    def _cells(box: Box) -> Iterator[tuple[int, int]]:
        left, bottom, right, top = (int(edge // _CELL) for edge in box)
        return ((x, y) for x in range(left, right + 1) for y in range(bottom, top + 1))
