"""A split with whole-number shares, and the bound it proves."""

from itertools import pairwise

import numpy as np
from attrs import frozen

from pesp_sat.bounds.balancing import subtract_shares
from pesp_sat.bounds.evaluation import cheapest_closed
from pesp_sat.bounds.split import Cycles, Edges, Integers, Reals
from pesp_sat.budget import Budget
from pesp_sat.model.certificate import Cycle, Split
from pesp_sat.tables import FORBIDDEN, TableGraph


@frozen(eq=False)
class ProvenSplit:
    """Shares count in `1 / resolution` of the tables' unit. `bound` leaves out the offset.

    The bound is `FORBIDDEN` if a cycle cannot close.
    """

    bound: int
    resolution: int
    graph: TableGraph
    cycles: Cycles
    shares: Integers

    def as_certificate(self) -> Split:
        """The split with each cycle's steps in walking order."""
        cycles = self.cycles
        walk_start = np.repeat(cycles.first_step[:-1], np.diff(cycles.first_step))
        steps = np.argsort(walk_start + cycles.places)
        tails = self.graph.ends[cycles.edges, (cycles.signs < 0).astype(int)][steps].tolist()
        numbers, first = self.shares.tolist(), cycles.first_share.tolist()
        shares = [numbers[first[step] : first[step + 1]] for step in steps.tolist()]
        runs = pairwise(cycles.first_step.tolist())
        return Split(self.resolution, [Cycle(tails[a:b], shares[a:b]) for a, b in runs])


def prove(
    graph: TableGraph,
    edges: Edges,
    cycles: Cycles,
    shares: Reals,
    resolution: int,
    budget: Budget,
) -> ProvenSplit:
    """Round shares that are given in `1 / resolution` units, and work out their bound."""
    whole = np.rint(shares).astype(np.int64)
    rests = edges.costs * resolution
    subtract_shares(edges, cycles, whole, rests)
    closed = np.zeros(len(cycles.periods), np.int64)

    def evaluate(worker: int) -> None:
        chosen = np.arange(worker, len(cycles.periods), budget.workers)
        sums = np.zeros(3 * int(edges.periods.max()), np.int64)
        cheapest_closed(edges, cycles, whole, chosen, sums, closed)

    budget.in_parallel(evaluate)
    total = int(closed.sum()) + int(np.minimum.reduceat(rests, edges.first_option[:-1]).sum())
    bound = FORBIDDEN if FORBIDDEN in closed else max(0, -(-total // resolution))
    return ProvenSplit(bound, resolution, graph, cycles, whole)
