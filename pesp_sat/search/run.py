"""The search as the rest of the engine calls it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import Best
from pesp_sat.search.coarse import Lattice
from pesp_sat.search.evolution import Herd
from pesp_sat.search.folding import Folding
from pesp_sat.search.rerouting.annealer import Rerouter
from pesp_sat.search.rerouting.runs import Trains, is_busy
from pesp_sat.search.settings import ReroutingSettings, Settings
from pesp_sat.search.stock import Stock
from pesp_sat.search.tree_annealer import TreeAnnealer, calibrated
from pesp_sat.search.venue import Venue
from pesp_sat.tables import TableGraph, Times


def search(
    graph: TableGraph,
    trains: Trains,
    budget: Budget,
    best: Best,
    generator: np.random.Generator,
    seeds: Sequence[Times] = (),
    venue: Venue | None = None,
    wished: Times | None = None,
) -> None:
    """Offer `best` ever cheaper timetables of a connected graph, until the budget ends.

    The costs may be those of staying near the `wished` times, which need not be feasible.
    """
    shadow, venue, busy = 0, venue or Venue(), is_busy(graph)
    if graph.mirrors:
        folding = Folding(graph)
        best, seeds = _Unfolding(folding, best), [folding.fold(seed) for seed in seeds]
        graph, shadow, trains = folding.graph, folding.shadow, folding.of_free(trains)
        wished = None if wished is None else folding.fold(wished)
        if not graph.tables:
            best.offer(np.zeros(graph.size, np.int64))
            return
    if busy:
        rerouter = Rerouter(graph, trains, ReroutingSettings(), generator, shadow, wished)
        rerouter.calibrate(budget)
        venue.breed(rerouter, budget, best, seeds)
    else:
        _retime_trees(graph, shadow, budget, best, generator, seeds, venue)


def _retime_trees(
    graph: TableGraph,
    shadow: int,
    budget: Budget,
    best: Best,
    generator: np.random.Generator,
    seeds: Sequence[Times],
    venue: Venue,
) -> None:
    settings = Settings()
    fine, base = calibrated(graph, settings, generator, budget, shadow)
    best.offer(base)
    if graph.period > settings.coarse_period and not budget.over and not venue.stock_for(fine):
        # An annealed base has its blocks in good shape, which a lattice can only shift.
        if graph.cost(base) is None and best.times is not None:
            base = best.times
        lattice = Lattice.around(graph, base, settings.coarse_period)
        if lattice is not None:
            with budget.share(settings.coarse_share) as part:
                coarse = TreeAnnealer(lattice.graph, settings, generator, fine.scale, shadow)
                herd = venue.herd(coarse, part, _Refining(lattice, best), (), None)
                venue.watch(fine, partial(_refined, lattice, herd, graph.period))
                members = herd.run()
            seeds = [*seeds, *map(lattice.refine, members)]
    venue.breed(fine, budget, best, seeds)


def _refined(lattice: Lattice, herd: Herd, period: int) -> Stock:
    """A coarse population, as one from which the fine search could begin."""
    stock = herd.stock()
    return stock._replace(
        members=(lattice.refine(stock.members.astype(np.int64)) % period).astype(np.int32), done=0.0
    )


class _Refining:
    """Passes a lattice's timetables on. Those of other methods do not lie on the lattice."""

    times = None

    def __init__(self, lattice: Lattice, best: Best) -> None:
        self._lattice, self._best = lattice, best

    def offer(self, times: Times) -> None:
        self._best.offer(self._lattice.refine(times))


class _Unfolding:
    """Passes timetables between a folded graph and the graph that it came from."""

    def __init__(self, folding: Folding, best: Best) -> None:
        self._folding, self._best = folding, best
        self._seen: Times | None = None
        self._folded: Times | None = None

    @property
    def times(self) -> Times | None:
        # The same array as long as the best is the same, since the search compares by identity.
        if (latest := self._best.times) is not None and latest is not self._seen:
            self._seen, self._folded = latest, self._folding.fold(latest)
        return self._folded

    def offer(self, times: Times) -> None:
        self._best.offer(self._folding.unfold(times))
