"""Find frustrated cycles: their edges are sure of their durations, and these do not add up."""

import math
from typing import NamedTuple

import numpy as np

from pesp_sat.bounds.split import MAX_CYCLE_LENGTH, Edges, Integers, Reals
from pesp_sat.compiled import elementary, heap
from pesp_sat.compiled.indices import at, starts
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.tables import TableGraph

CYCLES_PER_ROOT = 4
_MAX_DEPTH = (MAX_CYCLE_LENGTH - 1) // 2


class Arcs(NamedTuple):
    """Each edge in both directions. Event v has the arcs from `first[v]`."""

    first: Integers
    tails: Integers
    heads: Integers
    signed_edges: Integers


class Paths(NamedTuple):
    """One thread's shortest-path tree, by event, and its heap."""

    distances: Reals
    phases: Reals
    arcs: Integers  # by which the event was reached
    branches: Integers  # the child of the root that it hangs from; -1 until it is settled
    depths: Integers
    reached: Integers  # a list of events
    heap_keys: Reals
    heap_events: Integers


def arcs_of(graph: TableGraph) -> Arcs:
    numbers = np.arange(1, len(graph.tables) + 1)
    tails, heads = np.concatenate((graph.ends, graph.ends[:, ::-1])).T
    order = np.argsort(tails, kind="stable")
    first = starts(np.bincount(tails, minlength=graph.size))
    return Arcs(first, tails[order], heads[order], np.concatenate((numbers, -numbers))[order])


def new_paths(arcs: Arcs) -> Paths:
    size, pushes = len(arcs.first) - 1, len(arcs.heads) + 2
    return Paths(
        np.full(size, np.inf),
        np.zeros(size),
        np.zeros(size, np.int64),
        np.full(size, -1),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(pushes),
        np.zeros(pushes, np.int64),
    )


@kernel
def preferences(
    edges: Edges,
    rests: Reals,
    temperature: float,
    cosines: Reals,
    sines: Reals,
    doubts: Reals,
    angles: Reals,
) -> None:
    """Each edge's preferred duration as an angle, and minus the log of its confidence in it.

    Both come from a Fourier coefficient of the edge's odds, for the wave that is given.
    """
    wave = len(cosines)
    for edge in range(len(edges.periods)):
        first, last = edges.first_option[edge], edges.first_option[edge + 1]
        least = np.inf
        for option in range(first, last):
            least = min(least, rests[at(option)])
        total = real = imaginary = 0.0
        for option in range(first, last):
            odds = elementary.exp(max((least - rests[at(option)]) / temperature, -100.0))
            duration = edges.durations[at(option)]
            place = at(duration if duration < wave else duration % wave)
            total += odds
            real += odds * cosines[place]
            imaginary += odds * sines[place]
        confidence = math.hypot(real, imaginary) / total if edges.periods[edge] % wave == 0 else 0.0
        doubts[edge] = max(0.0, -math.log(confidence + 1e-9))
        angles[edge] = math.atan2(imaginary, real)


@kernel
def frustrated_cycles(
    arcs: Arcs,
    lengths: Reals,
    angles: Reals,
    roots: Integers,
    reach: int,
    paths: Paths,
    scores: Reals,
    walks: Integers,
) -> None:
    """The best cycles through each root, among those that one arc closes on its tree.

    `lengths` and `angles` are by arc. `scores` and `walks`, zero on entry, have
    `CYCLES_PER_ROOT` entries for each root.
    """
    for number, root in enumerate(roots):
        reached = _grow_tree(arcs, lengths, angles, root, reach, paths)
        own_scores, own_walks = scores[number], walks[number]
        worst = 0
        # A cycle longer than this cannot beat the worst that is kept, however twisted it is.
        longest = np.inf
        for event in paths.reached[:reached]:
            if paths.branches[event] < 0:
                continue
            for arc in range(arcs.first[event], arcs.first[event + 1]):
                other = arcs.heads[at(arc)]
                length = paths.distances[event] + paths.distances[at(other)] + lengths[at(arc)]
                if length >= longest or other < event or paths.branches[other] < 0:
                    continue
                on_tree = root in (event, other) and paths.depths[event] + paths.depths[other] == 1
                if on_tree or paths.branches[other] == paths.branches[event]:
                    continue
                twist = 1.001 - math.cos(paths.phases[event] + angles[arc] - paths.phases[other])
                score = math.exp(-length) * twist * twist
                if score > own_scores[worst]:
                    own_scores[worst], own_walks[worst, 0] = score, arc
                    for place in range(CYCLES_PER_ROOT):
                        worst = place if own_scores[place] < own_scores[worst] else worst
                    longest = math.log(4.1 / (own_scores[worst] + 1e-300))
        for place in range(CYCLES_PER_ROOT):
            if own_scores[place] > 0:
                _trace(arcs, paths, own_walks[place, 0], own_walks[place])
        for event in paths.reached[:reached]:
            paths.distances[event], paths.branches[event] = np.inf, -1


@inlined
def _grow_tree(
    arcs: Arcs, lengths: Reals, angles: Reals, root: int, reach: int, paths: Paths
) -> int:
    """Dijkstra's algorithm, until `reach` events are settled. Returns how many were reached."""
    paths.distances[root] = paths.phases[root] = 0.0
    paths.depths[root], paths.reached[0] = 0, root
    heap.push(paths.heap_keys, paths.heap_events, 0, 0.0, root)
    waiting = reached = 1
    settled = 0
    while waiting and settled < reach:
        event = heap.pop(paths.heap_keys, paths.heap_events, waiting)
        waiting -= 1
        if paths.branches[event] >= 0:
            continue
        settled += 1
        depth = paths.depths[event]
        paths.branches[event] = (
            event if depth < 2 else paths.branches[arcs.tails[paths.arcs[event]]]
        )
        if depth == _MAX_DEPTH:
            continue
        for arc in range(arcs.first[event], arcs.first[event + 1]):
            other, distance = at(arcs.heads[at(arc)]), paths.distances[event] + lengths[at(arc)]
            if distance < paths.distances[other]:
                if paths.distances[other] == np.inf:
                    paths.reached[reached] = other
                    reached += 1
                paths.distances[other], paths.arcs[other] = distance, arc
                paths.phases[other] = paths.phases[event] + angles[at(arc)]
                paths.depths[other] = depth + 1
                heap.push(
                    paths.heap_keys, paths.heap_events, waiting, distance, arcs.heads[at(arc)]
                )
                waiting += 1
    return reached


@inlined
def _trace(arcs: Arcs, paths: Paths, closing: int, walk: Integers) -> None:
    """Write the walk from the root down to the closing arc, across it, and up again."""
    event = arcs.tails[closing]
    middle = paths.depths[event]
    for place in range(middle - 1, -1, -1):
        walk[place] = arcs.signed_edges[paths.arcs[event]]
        event = arcs.tails[paths.arcs[event]]
    walk[middle] = arcs.signed_edges[closing]
    event = arcs.heads[closing]
    for place in range(middle + 1, middle + 1 + paths.depths[event]):
        walk[place] = -arcs.signed_edges[paths.arcs[event]]
        event = arcs.tails[paths.arcs[event]]
