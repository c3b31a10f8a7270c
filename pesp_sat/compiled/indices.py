"""Index arithmetic for inner loops."""

import numpy as np

from pesp_sat.compiled.jit import inlined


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
