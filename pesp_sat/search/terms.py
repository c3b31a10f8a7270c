"""Cost tables as weighted, rotated copies of a few shapes.

Most tables are the same sawtooth or the same forbidden band, at another place and weight.
Sharing the shapes keeps the search in the processor's cache.
"""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from pesp_sat.compiled.lanes import LANES
from pesp_sat.tables import FORBIDDEN, TableGraph
from pesp_sat.tables.scale import cost_scale

# With `event` at time x, a term is worth
#   (weight + hard * penalty) * shapes[start + (x - time[neighbour] + phase) % period].
TERM = np.dtype(
    [
        ("event", np.int32),
        ("neighbour", np.int32),
        ("start", np.int32),
        ("period", np.int32),
        ("phase", np.int32),
        ("weight", np.float32),
        ("hard", np.float32),
        ("table", np.int32),
    ]
)
_BATCH_CELLS = 1 << 20


@frozen(eq=False)
class Terms:
    """Each table as up to two terms (its costs, what it forbids), seen from both its events."""

    terms: NDArray[np.void]  # sorted by event
    shapes: NDArray[np.float32]
    scale: float  # table units per unit of weight
    widths: NDArray[np.int64]  # per table: how many durations it allows
    spans: NDArray[np.float64]  # per table: its largest cost, in units of weight


def build_terms(
    graph: TableGraph,
    scale: float | None = None,
    shapes: "ShapeStore | None" = None,
) -> Terms:
    shapes = shapes or ShapeStore()
    periods = np.array([shape.period for shape in graph.shapes], np.int64)
    parts = [np.zeros(0, TERM)]
    for period in np.unique(periods).tolist():
        alike = np.flatnonzero(periods == period)
        for batch in np.array_split(
            alike, min(len(alike), 1 + len(alike) * period // _BATCH_CELLS)
        ):
            costs = np.array([graph.shapes[number].costs() for number in batch])
            forbidden = costs >= FORBIDDEN
            top = np.where(forbidden, 0, costs).max(axis=1, keepdims=True)
            priced, hard = top[:, 0] > 0, forbidden.any(axis=1)
            relative = np.minimum(costs, top)[priced] / top[priced]
            parts += _terms(graph, batch[priced], relative, shapes, hard=False)
            parts += _terms(graph, batch[hard], forbidden[hard], shapes, hard=True)

    widths, spans = graph.widths, graph.spans
    scale = scale or cost_scale(spans, widths, graph.table_periods)
    terms = np.concatenate(parts)
    terms["weight"] /= scale
    terms = terms[np.argsort(terms["event"], kind="stable")]
    return Terms(terms, shapes.array(), scale, widths, spans / scale)


class ShapeStore:
    """Distinct shapes, each followed by its mirror image, and each repeated for `LANES` more."""

    def __init__(self) -> None:
        self._starts: dict[bytes, int] = {}
        self._pieces = [np.zeros(0, np.float32)]
        self._length = 0

    def starts(self, shapes: NDArray[np.float32]) -> NDArray[np.int64]:
        period = shapes.shape[1]
        ticks = np.arange(period + LANES)
        layout = np.concatenate((ticks % period, -ticks % period))
        starts = []
        for shape in shapes:
            start = self._starts.setdefault(shape.tobytes(), self._length)
            if start == self._length:
                self._pieces.append(shape[layout])
                self._length += len(layout)
            starts.append(start)
        return np.array(starts, np.int64)

    def start(self, shape: NDArray[np.float64]) -> int:
        return int(self.starts(shape.astype(np.float32)[None])[0])

    def array(self) -> NDArray[np.float32]:
        return np.concatenate(self._pieces)


def _terms(
    graph: TableGraph,
    shape_numbers: NDArray[np.int64],
    values: NDArray[np.float64] | NDArray[np.bool_],
    shapes: ShapeStore,
    hard: bool,
) -> list[NDArray[np.void]]:
    """The terms of the tables with these shapes, from their later events and their earlier ones."""
    rows, period = values.astype(np.float32), values.shape[1]
    # Starting at the steepest drop makes rotated copies equal.
    origin = (rows - np.roll(rows, 1, axis=1)).argmin(axis=1)
    rows = np.take_along_axis(rows, (origin[:, None] + np.arange(period)) % period, axis=1)

    numbers = np.flatnonzero(np.isin(graph.shape_numbers, shape_numbers))
    row_of = np.searchsorted(shape_numbers, graph.shape_numbers[numbers])
    origin = (origin[row_of] + graph.lowers[numbers]) % period
    forward = np.zeros(len(numbers), TERM)
    forward["neighbour"], forward["event"] = graph.ends[numbers].T
    forward["start"], forward["phase"] = shapes.starts(rows)[row_of], -origin % period
    forward["period"], forward["table"] = period, numbers
    forward["weight"], forward["hard"] = 0 if hard else graph.spans[numbers], hard
    backward = forward.copy()
    backward["event"], backward["neighbour"] = forward["neighbour"], forward["event"]
    backward["start"] += period + LANES
    backward["phase"] = origin
    return [forward, backward]
