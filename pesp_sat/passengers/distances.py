"""The distance from every train to 64 destinations at once, one in each lane of a vector."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled import lanes
from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES

Indices = NDArray[np.int32]
Floats = NDArray[np.float32]
Flags = NDArray[np.bool_]


class Trains(NamedTuple):
    """A node is one train at one event. Its arcs, one for each link from there, come in a row."""

    period: int
    every: Indices  # by event
    first_node: Indices  # by event
    event: Indices  # by node
    first_arc: Indices  # by node
    sweep: Indices  # all nodes, each journey from its end
    target: Indices  # by arc: an event
    lower: Indices  # by arc
    is_transfer: Flags  # by arc
    arrives_at: Indices  # by node: the place where one can get off, or -1


class Timed(NamedTuple):
    """The arcs in one timetable."""

    unit: float  # the cost of a tick
    time: Indices  # by node, within the period
    head: Indices
    slack: Indices
    cost: Floats


@kernel
def time_arcs(
    trains: Trains, times: NDArray[np.int64], hope: Floats, penalty: float, timed: Timed
) -> None:
    """Of a transfer's wait, the larger `hope` of its two events is forgiven."""
    for event in range(len(trains.every)):
        first, every = trains.first_node[event], trains.every[event]
        for node in range(first, trains.first_node[event + 1]):
            timed.time[at(node)] = wrap(times[event], every) + (node - first) * every
    for node in range(len(trains.event)):
        for arc in range(trains.first_arc[node], trains.first_arc[node + 1]):
            target, lower = at(trains.target[at(arc)]), trains.lower[at(arc)]
            head, every = trains.first_node[target], trains.every[target]
            ready = wrap(timed.time[node] + lower, trains.period)
            slack = wrap(timed.time[at(head)] - ready, every)
            if every < trains.period:
                head += wrap(ready + slack, trains.period) // every
            cost = np.float32((lower + slack) * timed.unit)
            if trains.is_transfer[at(arc)]:
                forgiven = np.int32(slack * max(hope[at(trains.event[node])], hope[target]))
                cost += np.float32(penalty - forgiven * timed.unit)
            timed.head[at(arc)], timed.slack[at(arc)], timed.cost[at(arc)] = head, slack, cost


@inlined
def find_distances(
    trains: Trains, timed: Timed, lane_of: Indices, distances: Floats, changed: Indices
) -> None:
    """To the places that have a lane. Each sweep along all journeys allows one more transfer."""
    for node in range(len(trains.event)):
        lanes.store(distances, node * LANES, lanes.fill(np.float32(np.inf)))
        place, changed[node] = trains.arrives_at[node], -1
        if place >= 0 and 0 <= lane_of[at(place)] < LANES:
            distances[at(node * LANES + lane_of[at(place)])], changed[node] = 0, 0
    step = latest = 0
    while step - latest < len(trains.sweep):
        for node in trains.sweep:
            step += 1
            best = before = lanes.load(distances, node * LANES)
            # Only what has changed since the last visit can help.
            since = max(step - len(trains.sweep), 0)
            for arc in range(trains.first_arc[at(node)], trains.first_arc[at(node + 1)]):
                head = timed.head[at(arc)]
                if changed[at(head)] >= since:
                    onward = lanes.load(distances, head * LANES)
                    best = lanes.minimum(best, lanes.add(onward, timed.cost[at(arc)]))
            if lanes.any_below(best, before):
                lanes.store(distances, node * LANES, best)
                changed[at(node)] = latest = step
