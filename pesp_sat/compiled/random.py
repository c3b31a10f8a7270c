"""A random generator whose state is an array, so that each thread can own and seed one."""

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.jit import inlined

State = NDArray[np.uint64]


def new_state(generator: np.random.Generator) -> State:
    # Longer than needed, so that two threads' states never share a cache line.
    return generator.integers(2**63, size=16, dtype=np.uint64)


@inlined
def _next_32_bits(state: State) -> int:
    """The upper half of a 64-bit linear congruential generator with Knuth's constants."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(state: State, limit: int) -> int:
    """An integer from 0 to `limit - 1`, for a limit under 2**31."""
    return (_next_32_bits(state) * limit) >> 32


@inlined
def uniform(state: State) -> float:
    """A float strictly between 0 and 1."""
    return (_next_32_bits(state) + 0.5) / 4294967296.0


@inlined
def shuffle(state: State, items: NDArray[np.int32]) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
