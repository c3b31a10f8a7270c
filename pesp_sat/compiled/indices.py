"""Index arithmetic for flat arrays."""

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.jit import inlined


def starts(lengths: NDArray[np.int64] | list[int]) -> NDArray[np.int64]:
    """Where runs of these lengths start when put end to end, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


@inlined
def wrap(value: int, period: int) -> int:
    """`value % period`, without a division if the value is within a period of that range."""
    value += period if value < 0 else 0
    value -= period if value >= period else 0
    if np.uint64(value) >= np.uint64(period):
        value %= period
    return value


@inlined
def at(index: int) -> np.uint64:
    """An index known not to be negative, which spares numba's test for counting from the end."""
    return np.uint64(index)
