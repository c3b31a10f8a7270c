"""A split with whole-number shares, and the bound it proves."""

from itertools import pairwise

import numpy as np
from attrs import frozen

from pesp_sat.bounds.balancing import subtract_shares
from pesp_sat.bounds.evaluation import cheapest_closed
from pesp_sat.bounds.split import Cycles, Edges, Integers, Reals, step_order
from pesp_sat.budget import Budget
from pesp_sat.model.certificate import Cycle
from pesp_sat.tables import TableGraph


@frozen(eq=False)
class ProvenSplit:
    """Shares count in `1 / resolution` of the tables' unit. `bound` leaves out the offset."""

    bound: int
    resolution: int
    graph: TableGraph
    edges: Edges
    cycles: Cycles
    walks: Integers
    shares: Integers

    def certificate_cycles(self, events: list[int], resolution: int) -> list[Cycle]:
        """The cycles in walking order, with the events renamed and at a finer resolution."""
        used = self.walks != 0
        numbers = np.abs(self.walks) - 1
        tails = np.array(events)[self.graph.ends[numbers, (self.walks < 0).astype(int)]]
        order = step_order(np.where(used, np.diff(self.edges.first_option)[numbers], 0))
        rows, columns = np.nonzero(np.take_along_axis(used, order, axis=1))
        step_at = np.zeros_like(self.walks)
        step_at[rows, order[rows, columns]] = np.arange(len(rows))

        shares = (self.shares * (resolution // self.resolution)).tolist()
        first = self.cycles.first_share.tolist()
        walk_events, steps = tails[used].tolist(), step_at[used].tolist()
        return [
            Cycle(walk_events[a:b], [shares[first[step] : first[step + 1]] for step in steps[a:b]])
            for a, b in pairwise(self.cycles.first_step.tolist())
        ]


def prove(
    graph: TableGraph,
    edges: Edges,
    cycles: Cycles,
    walks: Integers,
    shares: Reals,
    resolution: int,
    budget: Budget,
) -> ProvenSplit:
    """Round shares that are given in `1 / resolution` units, and work out their bound."""
    whole = np.rint(shares).astype(np.int64)
    rests = edges.costs * resolution
    subtract_shares(edges, cycles, whole, rests)
    closed = np.zeros(len(walks), np.int64)

    def evaluate(worker: int) -> None:
        chosen = np.arange(worker, len(walks), budget.workers)
        sums = np.zeros(3 * int(edges.periods.max()), np.int64)
        cheapest_closed(edges, cycles, whole, chosen, sums, closed)

    budget.in_parallel(evaluate)
    total = int(closed.sum()) + int(np.minimum.reduceat(rests, edges.first_option[:-1]).sum())
    bound = max(0, -(-total // resolution))
    return ProvenSplit(bound, resolution, graph, edges, cycles, walks, whole)
