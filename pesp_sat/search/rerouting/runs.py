"""Tell the runs of trains in a graph, and whether its tracks are busy. This loads no numba."""

import numpy as np
from numpy.typing import NDArray

from pesp_sat.model import Network
from pesp_sat.search.trees import Tree, cycle_free, forest_of
from pesp_sat.tables import TableGraph

# For each event, a number for its line and direction; or -1 where the network does not say.
Trains = NDArray[np.int64]

# An event with more narrow tables than this is a clock that windows hang on, not part of a run.
_MOST_LEGS = 4
_MOST_EVENTS = 400  # in one run
# A smaller graph is left to the methods that can prove its optimum.
_LEAST_TABLES = 300
_LEAST_HEADWAYS_AN_EVENT = 2


def trains_of(network: Network) -> Trains:
    numbers: dict[object, int] = {}
    return np.array(
        [
            -1 if e.line is None else numbers.setdefault((e.line, e.direction), len(numbers))
            for e in network.events
        ],
        np.int64,
    )


def is_busy(graph: TableGraph) -> bool:
    """Whether headways hem the trains in, so that one can hardly move unless others make way."""
    if len(graph.tables) <= _LEAST_TABLES:
        return False
    periods, widths = graph.table_periods, graph.widths
    headways = np.count_nonzero((widths < periods) & (2 * widths > periods))
    return bool(headways >= _LEAST_HEADWAYS_AN_EVENT * graph.size)


def runs_of(graph: TableGraph, trains: Trains) -> list[Tree]:
    """The first `len(trains)` events, as trees that no other table closes a cycle on.

    A run is a train, as far as the events say which they belong to; else it follows narrow tables.
    """
    size = len(trains)
    among = np.flatnonzero(graph.ends[:, 1] < size)
    first, second = graph.ends[among].T
    periods, widths = graph.table_periods[among], graph.widths[among]
    narrow = 2 * widths <= periods
    is_clock = (
        np.bincount(np.concatenate((first[narrow], second[narrow])), minlength=size) > _MOST_LEGS
    )
    together = trains[first] == trains[second]
    is_leg = np.where(
        trains[first] >= 0,
        narrow | (graph.spans[among] > 0),
        narrow & ~is_clock[first] & ~is_clock[second],
    )
    # Modulo a shorter period than its events have, a table does not lead from one to the other.
    whole = (graph.event_periods[first] == periods) & (graph.event_periods[second] == periods)

    pairs = list(graph.tables)
    within = TableGraph(size, {pairs[n]: graph.tables[pairs[n]] for n in among[together].tolist()})
    by_width = np.argsort((widths / periods)[together], kind="stable")
    legs = cycle_free(within, by_width[(is_leg & whole)[together][by_width]], _MOST_EVENTS)
    return forest_of(graph, among[together][legs].tolist(), range(size))
