"""How many passengers use each ride, dwell and change, if each pair keeps to one shortest path."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pesp_sat.compiled.jit import kernel
from pesp_sat.passengers.trips import Trips
from pesp_sat.passengers.ways import Integers, Ways

# In ticks. Of equal paths, that with fewer changes wins; and no arc may have a length of 0.
_TIE_BREAK, _LEAST = 1e-2, 1e-6
_ORIGINS_AT_ONCE = 64


@kernel
def _load(
    before: NDArray[np.int32],
    rows: Integers,
    ends: Integers,
    counts: NDArray[np.float64],
    into: NDArray[np.float64],
) -> None:
    for pair in range(len(rows)):
        node = ends[pair]
        while before[rows[pair], node] >= 0:
            into[rows[pair], node] += counts[pair]
            node = before[rows[pair], node]


def link_flows(ways: Ways, trips: Trips) -> NDArray[np.float64]:
    """By link. A change counts its least time, and the mean wait that no timetable can avoid."""
    events, places = len(ways.ids), len(ways.places)
    onward = ways.every[ways.target]
    unavoidable = (onward - np.gcd(ways.every[ways.source], onward)) / 2
    lengths = (
        ways.lower + _LEAST + ways.is_transfer * (unavoidable + float(trips.penalty) + _TIE_BREAK)
    )

    # After the events comes a node to start from for each place, and then one to end at.
    boarding, alighting = (
        np.flatnonzero(ways.stops & own) for own in (~ways.arrives, ways.arrives)
    )
    size = events + 2 * places
    keys, links = np.unique(ways.source * size + ways.target, return_index=True)
    tails = ways.source[links], events + ways.place[boarding], alighting
    heads = ways.target[links], boarding, events + places + ways.place[alighting]
    weights = np.concatenate((lengths[links], np.full(len(boarding) + len(alighting), _LEAST)))
    graph = csr_array((weights, (np.concatenate(tails), np.concatenate(heads))), shape=(size, size))

    flows = np.zeros(len(ways.source))
    for first in range(0, places, _ORIGINS_AT_ONCE):
        origins = np.arange(first, min(first + _ORIGINS_AT_ONCE, places))
        before = dijkstra(graph, indices=events + origins, return_predecessors=True)[1]
        own, into = np.isin(trips.origin, origins), np.zeros(before.shape)
        ends = events + places + trips.destination[own]
        _load(before, trips.origin[own] - first, ends, trips.passengers[own], into)
        rows, nodes = np.nonzero((into > 0) & (before < events) & (np.arange(size) < events))
        used = np.searchsorted(keys, before[rows, nodes].astype(np.int64) * size + nodes)
        np.add.at(flows, links[used], into[rows, nodes])
    return flows
