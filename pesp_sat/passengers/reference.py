"""Shortest paths by scipy. Slow beside the compiled router, but it shares no logic with that.

`check` and `verify` rest on this, and so does the lower bound.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pesp_sat.model import Exact
from pesp_sat.model.numbers import exact
from pesp_sat.passengers.ways import Integers, Ways
from pesp_sat.railway.network import in_units
from pesp_sat.railway.trains import Times

if TYPE_CHECKING:
    from pesp_sat.passengers.trips import Trips

Lengths = NDArray[np.float64]

_CELLS_AT_ONCE = 20_000_000


def least_lengths(ways: Ways, origin: Integers, destination: Integers, penalty: Exact) -> Lengths:
    """With every link at its minimum, which no route of any timetable can beat."""
    events = np.arange(len(ways.ids))
    costs = ways.lower + float(penalty) * ways.is_transfer
    return Graph(ways, events, ways.source, ways.target, costs).lengths(origin, destination)


def travel_time_of(ways: Ways, trips: "Trips", timetable: Times) -> Exact:
    graph = timed_graph(ways, ways.times(timetable), trips.penalty)
    ticks = trips.total(graph.lengths(trips.origin, trips.destination))
    return exact(ticks * in_units(ways.network, 1))


def timed_graph(ways: Ways, times: Integers, penalty: Exact) -> "Graph":
    """A node for each train of the period at each of its events."""
    first_node = np.cumsum(ways.repeats) - ways.repeats
    link = np.repeat(np.arange(len(ways.source)), counts := ways.repeats[ways.source])
    train = np.arange(len(link)) - np.repeat(np.cumsum(counts) - counts, counts)
    source, target = ways.source[link], ways.target[link]
    leaves = times[source] + train * ways.every[source]
    later = -((times[target] - leaves - ways.lower[link]) // ways.every[target])
    costs = (
        times[target]
        + later * ways.every[target]
        - leaves
        + float(penalty) * ways.is_transfer[link]
    )
    tails, heads = first_node[source] + train, first_node[target] + later % ways.repeats[target]
    return Graph(ways, np.repeat(np.arange(len(ways.ids)), ways.repeats), tails, heads, costs)


class Graph:
    """After the nodes of the trains come one to start from at each place, and one to end at."""

    def __init__(
        self, ways: Ways, events: Integers, tails: Integers, heads: Integers, costs: Lengths
    ) -> None:
        self._starts, self._ends = len(events), len(events) + len(ways.places)
        boarding = np.flatnonzero((ways.stops & ~ways.arrives)[events])
        alighting = np.flatnonzero((ways.stops & ways.arrives)[events])
        tails = np.concatenate((tails, self._starts + ways.place[events[boarding]], alighting))
        heads = np.concatenate((heads, boarding, self._ends + ways.place[events[alighting]]))
        costs = np.concatenate((costs, np.zeros(len(boarding) + len(alighting))))
        # A sparse matrix would add up parallel arcs, so only the cheapest is kept.
        self._size = self._ends + len(ways.places)
        order = np.argsort(costs, kind="stable")
        kept = order[np.unique((tails * self._size + heads)[order], return_index=True)[1]]
        ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
        self._matrix = csr_array((costs[kept], ends), shape=(self._size, self._size))

    def lengths(self, origin: Integers, destination: Integers) -> Lengths:
        """Infinite where there is no route."""
        found = np.zeros(len(origin))
        origins, count = np.unique(origin), max(1, _CELLS_AT_ONCE // self._size)
        for some in (origins[n : n + count] for n in range(0, len(origins), count)):
            own = np.isin(origin, some)
            distances = dijkstra(self._matrix, indices=self._starts + some)
            found[own] = distances[
                np.searchsorted(some, origin[own]), self._ends + destination[own]
            ]
        return found
