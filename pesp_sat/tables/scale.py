"""The size of a typical cost, in which the annealing methods measure their temperatures."""

import numpy as np
from numpy.typing import NDArray


def cost_scale(
    spans: NDArray[np.float64], widths: NDArray[np.int64], periods: NDArray[np.int64]
) -> float:
    """The mean largest cost of the wide tables, which is where the hard decisions lie."""
    for candidates in (spans[(2 * widths > periods) & (spans > 0)], spans[spans > 0]):
        if len(candidates):
            return float(candidates.mean())
    return 1.0
