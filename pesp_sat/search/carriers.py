"""Costs whose shapes are fixed, but whose weights change as the search goes on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.lanes import LANES
from pesp_sat.search.frame import Frame
from pesp_sat.search.terms import TERM, ShapeStore

Integers = NDArray[np.int64]


class Carriers(NamedTuple):
    """Carrier c costs its weight times `shapes[shape[c]][slack]`.

    The slack is `time[target] - time[source] - lower`, modulo the length of that shape.
    """

    source: Integers
    target: Integers
    lower: Integers
    shape: Integers
    shapes: list[NDArray[np.float64]]


def merged(frame: Frame, carriers: Carriers) -> tuple[Carriers, Integers]:
    """Those that the frame can tell apart, and for each of the given ones its number among them."""
    source, target, lower, shape, shapes = carriers
    periods = np.array([len(own) for own in shapes], np.int64)[shape]
    phase = (frame.offset[target] - frame.offset[source] - lower) % periods
    ends = [of[end] for end in (source, target) for of in (frame.number, frame.sign)]
    keys = np.column_stack((*ends, shape, phase))
    _, kept, number = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return Carriers(source[kept], target[kept], lower[kept], shape[kept], shapes), number.ravel()


def carrier_terms(frame: Frame, carriers: Carriers, store: ShapeStore) -> NDArray[np.void]:
    """Their terms in the frame, from both sides. The field `table` holds the carrier's number."""
    periods = np.array([len(shape) for shape in carriers.shapes], np.int64)[carriers.shape]
    starts = np.array([store.start(shape) for shape in carriers.shapes], np.int64)[carriers.shape]
    constant = frame.offset[carriers.target] - frame.offset[carriers.source] - carriers.lower
    ends = frame.number[carriers.target], frame.number[carriers.source]
    factors = frame.sign[carriers.target], -frame.sign[carriers.source]
    still, alone = 2 * frame.shadow, (ends[0] == ends[1]) & (factors[0] * factors[1] != 0)

    parts = []
    for own, other in ((0, 1), (1, 0)):
        terms = np.zeros(len(periods), TERM)
        terms["event"], terms["period"], terms["table"] = (
            ends[own],
            periods,
            np.arange(len(periods)),
        )
        is_sum = factors[own] * factors[other] > 0
        terms["neighbour"] = np.where(
            factors[other] == 0, still, ends[other] + is_sum * frame.shadow
        )
        terms["start"] = starts + (factors[own] < 0) * (periods + LANES)
        terms["phase"] = factors[own] * constant % periods
        parts.append(terms[(factors[own] != 0) & ~alone])
    doubled = np.flatnonzero(alone & (factors[0] == factors[1]))
    parts += _doubled(doubled, carriers, constant, ends[0], factors[0], still, store)
    return np.concatenate(parts)


def _doubled(
    numbers: Integers,
    carriers: Carriers,
    constant: Integers,
    events: Integers,
    signs: Integers,
    still: int,
    store: ShapeStore,
) -> Iterator[NDArray[np.void]]:
    """Between an event and its own mirror image, a tick's move changes the slack by two."""
    for number in numbers.tolist():
        shape, term = carriers.shapes[carriers.shape[number]], np.zeros(1, TERM)
        slack = (2 * signs[number] * np.arange(len(shape)) + constant[number]) % len(shape)
        term["event"], term["neighbour"], term["table"] = events[number], still, number
        term["start"], term["period"] = store.start(shape[slack]), len(shape)
        yield term
