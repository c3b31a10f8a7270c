"""A binary heap in two arrays, whose size the caller keeps count of."""

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined

Keys = NDArray[np.float64]
Items = NDArray[np.int64]


@inlined
def push(keys: Keys, items: Items, size: int, key: float, item: int) -> None:
    place = size
    while place > 0 and keys[at((place - 1) >> 1)] > key:
        parent = (place - 1) >> 1
        keys[at(place)], items[at(place)] = keys[at(parent)], items[at(parent)]
        place = parent
    keys[at(place)], items[at(place)] = key, item


@inlined
def pop(keys: Keys, items: Items, size: int) -> int:
    """The item with the least key."""
    least, key, item = items[0], keys[size - 1], items[size - 1]
    place, child = 0, 1
    while child < size - 1:
        child += keys[at(child + 1)] < keys[at(child)]
        if keys[at(child)] >= key:
            break
        keys[at(place)], items[at(place)] = keys[at(child)], items[at(child)]
        place, child = child, 2 * child + 1
    keys[at(place)], items[at(place)] = key, item
    return least
