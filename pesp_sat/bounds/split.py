"""The costs of a graph, split between its edges and a set of cycles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import starts
from pesp_sat.tables import FORBIDDEN, TableGraph

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

# A cycle is stored as a row of `edge + 1`, negated where it is walked backwards, padded with 0.
MAX_CYCLE_LENGTH = 48


class Edges(NamedTuple):
    """The tables. An option is an allowed duration; edge e has those from `first_option[e]`."""

    first_option: Integers
    periods: Integers
    durations: Integers  # by option
    costs: Integers  # by option


class Cycles(NamedTuple):
    """Cycle c has the steps from `first_step[c]`; step s the shares from `first_share[s]`.

    Sums do not depend on their order, so a cycle's steps are not in the order of its walk.
    The two widest come first and last, where they need no convolution.
    """

    first_step: Integers
    periods: Integers  # durations must add up to a multiple of this
    edges: Integers  # by step
    signs: Integers  # by step
    places: Integers  # by step: its position in the walk
    first_share: Integers


def edges_of(graph: TableGraph) -> Edges:
    tables = [table.costs() for table in graph.tables.values()]
    allowed = [np.flatnonzero(table < FORBIDDEN) for table in tables]
    return Edges(
        first_option=starts(np.array([len(durations) for durations in allowed])),
        periods=graph.table_periods,
        durations=np.concatenate(allowed),
        costs=np.concatenate([table[some] for table, some in zip(tables, allowed, strict=True)]),
    )


def cycles_of(walks: Integers, edges: Edges) -> Cycles:
    used = walks != 0
    numbers = np.abs(walks) - 1
    widths = np.where(used, np.diff(edges.first_option)[numbers], 0)
    places = np.roll(np.argsort(-widths, axis=1, kind="stable"), -1, axis=1)
    signed = np.take_along_axis(walks, places, axis=1)
    places, signed = places[signed != 0], signed[signed != 0]
    return Cycles(
        first_step=starts(used.sum(axis=1)),
        periods=np.gcd.reduce(np.where(used, edges.periods[numbers], 0), axis=1),
        edges=np.abs(signed) - 1,
        signs=np.sign(signed),
        places=places,
        first_share=starts(np.diff(edges.first_option)[np.abs(signed) - 1]),
    )


def joined(first: Cycles, second: Cycles) -> Cycles:
    return Cycles(
        np.concatenate((first.first_step[:-1], first.first_step[-1] + second.first_step)),
        np.concatenate((first.periods, second.periods)),
        np.concatenate((first.edges, second.edges)),
        np.concatenate((first.signs, second.signs)),
        np.concatenate((first.places, second.places)),
        np.concatenate((first.first_share[:-1], first.first_share[-1] + second.first_share)),
    )


def selected(cycles: Cycles, keep: NDArray[np.bool_]) -> Cycles:
    lengths = np.diff(cycles.first_step)
    steps = np.repeat(keep, lengths)
    return Cycles(
        starts(lengths[keep]),
        cycles.periods[keep],
        cycles.edges[steps],
        cycles.signs[steps],
        cycles.places[steps],
        starts(np.diff(cycles.first_share)[steps]),
    )
