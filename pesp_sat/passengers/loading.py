"""Put each pair's passengers on its routes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.passengers.distances import Floats, Indices, Timed, Trains, find_distances

Doubles = NDArray[np.float64]

# An alternative is at most this much longer than the best route.
NEAR_BEST = 1.2


class Wishes(NamedTuple):
    destinations: Indices
    rank: Indices  # by place: its position among the destinations, or -1
    first_pair: Indices  # by destination
    origin: Indices  # by pair
    passengers: Doubles  # by pair
    first_boarding: Indices  # by place
    boardings: Indices  # the nodes at which one can get on
    spread: bool  # over the alternatives
    gaps: bool  # whether to measure the gaps between alternatives
    row: Indices  # by event: with the `column` of another at its place, their cell in `successive`
    column: Indices


class Flows(NamedTuple):
    on_arcs: Doubles
    boarding: Doubles  # by event
    alighting: Doubles
    length: Doubles  # by pair, with the costs of the arcs; a mean, if passengers spread
    transfers: Doubles  # by pair
    squared_gaps: Doubles  # passengers times the squares of the gaps: at origins, at destinations
    successive: Doubles  # passengers who have one event's train, and next the other's


class Scratch(NamedTuple):
    distances: Floats
    changed: Indices
    lane_of: Indices
    # By node, for the destination whose rank is in `seen`:
    seen: Indices
    next_arc: Indices
    last_node: Indices
    transfers: Indices
    flow: Doubles
    order: Indices  # each node comes after those that it leads to
    chosen: Indices


@kernel
def route(trains: Trains, timed: Timed, wishes: Wishes, scratch: Scratch, flows: Flows) -> None:
    """The flows must be 0 beforehand."""
    for unseen in range(len(scratch.seen)):
        scratch.seen[unseen] = -1
    for rank in range(len(wishes.destinations)):
        if rank % LANES == 0:
            for place in range(len(wishes.rank)):
                scratch.lane_of[place] = (
                    wishes.rank[place] - rank if wishes.rank[place] >= 0 else -1
                )
            find_distances(trains, timed, scratch.lane_of, scratch.distances, scratch.changed)
        known = 0
        for pair in range(wishes.first_pair[rank], wishes.first_pair[rank + 1]):
            count = _choose(trains, timed, wishes, scratch, pair, rank % LANES)
            for number in range(count):
                known = _follow(trains, timed, wishes, scratch, scratch.chosen[number], rank, known)
            _board(
                trains, wishes, scratch, flows, pair, count if wishes.spread else 1, rank % LANES
            )
            if wishes.gaps:
                _measure_gaps(trains, timed, wishes, scratch, flows, pair, count)
        for position in range(known - 1, -1, -1):
            node = at(scratch.order[position])
            arc, flow = scratch.next_arc[node], scratch.flow[node]
            if arc < 0:
                flows.alighting[at(trains.event[node])] += flow
            else:
                flows.on_arcs[at(arc)] += flow
                scratch.flow[at(timed.head[at(arc)])] += flow


@inlined
def _distance(scratch: Scratch, node: int, lane: int) -> np.float32:
    return scratch.distances[at(node * LANES + lane)]


@inlined
def _choose(
    trains: Trains, timed: Timed, wishes: Wishes, scratch: Scratch, pair: int, lane: int
) -> int:
    """List the trains to start with, the best first. None leaves earlier only to arrive as late."""
    origin, chosen = wishes.origin[at(pair)], scratch.chosen
    nodes = wishes.boardings[
        wishes.first_boarding[at(origin)] : wishes.first_boarding[at(origin + 1)]
    ]
    best, least = nodes[0], _distance(scratch, nodes[0], lane)
    for node in nodes[1:]:
        length = _distance(scratch, node, lane)
        best, least = (node if length < least else best), min(length, least)
    chosen[0], count = best, 1
    if wishes.spread or wishes.gaps:
        for node in nodes:
            length = np.floor(_distance(scratch, node, lane))
            useful = node != best and length <= NEAR_BEST * np.floor(least) + 1e-6
            for other in nodes[: len(nodes) * useful]:
                later = wrap(timed.time[at(other)] - timed.time[at(node)], trains.period)
                then = later * timed.unit + np.floor(_distance(scratch, other, lane))
                useful &= then > length or (then == length and later == 0)
            chosen[count] = node
            count += useful
    return count


@inlined
def _best_arc(trains: Trains, timed: Timed, scratch: Scratch, node: int, lane: int) -> int:
    own, best = _distance(scratch, node, lane), trains.first_arc[at(node)]
    least = np.float32(np.inf)
    for arc in range(trains.first_arc[at(node)], trains.first_arc[at(node + 1)]):
        length = timed.cost[at(arc)] + _distance(scratch, timed.head[at(arc)], lane)
        if length <= own:
            return arc
        best, least = (arc if length < least else best), min(length, least)
    return best


@inlined
def _follow(
    trains: Trains, timed: Timed, wishes: Wishes, scratch: Scratch, node: int, rank: int, known: int
) -> int:
    """Find the way from the node until it joins a known one. Returns how many are known."""
    lane, end, destination = rank % LANES, known, wishes.destinations[rank]
    while scratch.seen[at(node)] != rank:
        scratch.seen[at(node)], scratch.flow[at(node)], scratch.next_arc[at(node)] = rank, 0, -1
        scratch.last_node[at(node)], scratch.transfers[at(node)] = node, 0
        scratch.order[at(end)] = node
        end += 1
        if trains.arrives_at[at(node)] != destination:
            arc = scratch.next_arc[at(node)] = _best_arc(trains, timed, scratch, node, lane)
            node = timed.head[at(arc)]
    for low in range(known, (known + end) // 2):
        high = at(known + end - 1 - low)
        scratch.order[at(low)], scratch.order[high] = scratch.order[high], scratch.order[at(low)]
    for position in range(known, end):
        found = at(scratch.order[at(position)])
        onward = scratch.next_arc[found]
        if onward >= 0:
            head = at(timed.head[at(onward)])
            scratch.last_node[found] = scratch.last_node[head]
            scratch.transfers[found] = scratch.transfers[head] + trains.is_transfer[at(onward)]
    return end


@inlined
def _board(
    trains: Trains, wishes: Wishes, scratch: Scratch, flows: Flows, pair: int, count: int, lane: int
) -> None:
    """Shorter routes get more passengers, in proportion to one over their length."""
    total = 0.0
    for node in scratch.chosen[: count * (count > 1)]:
        total += 1 / max(np.floor(_distance(scratch, node, lane)), 1e-9)
    flows.length[at(pair)] = flows.transfers[at(pair)] = 0
    for node in scratch.chosen[:count]:
        length = np.floor(_distance(scratch, node, lane))
        share = 1 / max(length, 1e-9) / total if count > 1 else 1.0
        scratch.flow[at(node)] += share * wishes.passengers[at(pair)]
        flows.boarding[at(trains.event[at(node)])] += share * wishes.passengers[at(pair)]
        flows.length[at(pair)] += share * length
        flows.transfers[at(pair)] += share * scratch.transfers[at(node)]


@inlined
def _measure_gaps(
    trains: Trains,
    timed: Timed,
    wishes: Wishes,
    scratch: Scratch,
    flows: Flows,
    pair: int,
    count: int,
) -> None:
    nodes, passengers = scratch.chosen[:count], wishes.passengers[at(pair)]
    for end in range(2):
        for one in range(count):
            gap, following = trains.period, nodes[one]
            for other in range(count):
                # Of two at the same time, the first is followed by the second, and not the reverse.
                ahead = wrap(
                    timed.time[at(nodes[other])] - timed.time[at(nodes[one])], trains.period
                )
                if ahead < gap and (ahead or other > one):
                    gap, following = ahead, nodes[other]
            flows.squared_gaps[end] += passengers * gap * gap
            first, second = trains.event[at(nodes[one])], trains.event[at(following)]
            flows.successive[at(wishes.row[at(first)] + wishes.column[at(second)])] += passengers
        for one in range(count):
            nodes[one] = scratch.last_node[at(nodes[one])]
