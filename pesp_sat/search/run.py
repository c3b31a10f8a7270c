"""The search as the rest of the engine calls it."""

from collections.abc import Sequence

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import Annealer, calibrated
from pesp_sat.search.coarse import Lattice
from pesp_sat.search.evolution import Best, Evolution
from pesp_sat.search.settings import Settings
from pesp_sat.tables import TableGraph, Times


def search(
    graph: TableGraph,
    budget: Budget,
    best: Best,
    generator: np.random.Generator,
    settings: Settings,
    seeds: Sequence[Times] = (),
) -> None:
    """Offer `best` ever cheaper timetables of a connected graph, until the budget ends."""
    fine, base = calibrated(graph, settings, generator, budget)
    best.offer(base)
    if graph.period > settings.coarse_period and not budget.over:
        # An annealed base has its blocks in good shape, which a lattice can only shift.
        if graph.cost(base) is None and best.times is not None:
            base = best.times
        lattice = Lattice.around(graph, base, settings.coarse_period)
        if lattice is not None:
            with budget.share(settings.coarse_share) as part:
                coarse = Annealer(lattice.graph, settings, generator, fine.scale)
                members = Evolution(coarse, part, _Refining(lattice, best)).run()
            seeds = [*seeds, *map(lattice.refine, members)]
    Evolution(fine, budget, best, seeds).run()


class _Refining:
    """Passes a lattice's timetables on. Those of other methods do not lie on the lattice."""

    times = None

    def __init__(self, lattice: Lattice, best: Best) -> None:
        self._lattice, self._best = lattice, best

    def offer(self, times: Times) -> None:
        self._best.offer(self._lattice.refine(times))
