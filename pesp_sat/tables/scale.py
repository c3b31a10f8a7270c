"""The size of a typical cost, in which the annealing methods measure their temperatures."""

import numpy as np
from numpy.typing import NDArray

# Where the scale is right, a good timetable costs this many scales per chord, or more.
_USUAL_COST = 0.15
_LEAST_SHARE = 1e-3


def cost_scale(
    spans: NDArray[np.float64], widths: NDArray[np.int64], periods: NDArray[np.int64]
) -> float:
    """The mean largest cost of the wide tables, which is where the hard decisions lie."""
    for candidates in (spans[(2 * widths > periods) & (spans > 0)], spans[spans > 0]):
        if len(candidates):
            return float(candidates.mean())
    return 1.0


def priced_chords(spans: NDArray[np.float64], events: int) -> int:
    """How many tables with costs a spanning tree must leave out. Only these force any cost."""
    return max(int(np.count_nonzero(spans)) - events + 1, events // 4, 1)


def fitting_share(cost: float, chords: int) -> float:
    """The share of the scale that suits a graph whose good timetables cost so many scales.

    Heavy tables with loose bounds inflate the scale, though no good timetable pays for them.
    """
    return min(max(cost / (_USUAL_COST * chords), _LEAST_SHARE), 1.0)
