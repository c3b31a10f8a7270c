"""A first timetable by re-routing; or, failing that, the events at which trains keep jamming."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import Indices
from pesp_sat.search.folding import Folding
from pesp_sat.search.rerouting.annealer import STIFF, Rerouter, Workspace
from pesp_sat.search.rerouting.runs import Trains
from pesp_sat.search.settings import ReroutingSettings
from pesp_sat.tables import TableGraph, Times

# Mending ends after so many rounds without fewer jams.
_PATIENCE = 12
# Where mending is not enough, anneals follow, each so much longer than the last.
_FIRST_SWEEPS, _GROWTH = 40, 2
# A jam counts for this much less with each round that has passed.
_FADING = 0.9


class Attempt(NamedTuple):
    """The times are feasible, unless an event has some `suspicion` of being in a conflict."""

    times: Times
    suspicion: NDArray[np.float64]


def attempts(
    graph: TableGraph,
    trains: Trains,
    hint: Times | None,
    budget: Budget,
    generator: np.random.Generator,
) -> Iterator[Attempt]:
    """Ever longer ones, for a connected graph, until the budget ends."""
    if not graph.mirrors:
        yield from _attempts(graph, trains, hint, budget, generator, shadow=0)
        return
    folding = Folding(graph)
    hint, shadow = None if hint is None else folding.fold(hint), folding.shadow
    for times, suspicion in _attempts(
        folding.graph, folding.of_free(trains), hint, budget, generator, shadow
    ):
        # The event that stays at 0 stands for the one that mirrors itself.
        of_free = np.maximum(suspicion[:shadow], suspicion[shadow:-1])
        own = np.where(folding.sign == 0, suspicion.max(), of_free[folding.number])
        yield Attempt(folding.unfold(times), own)


def _attempts(
    graph: TableGraph,
    trains: Trains,
    hint: Times | None,
    budget: Budget,
    generator: np.random.Generator,
    shadow: int,
) -> Iterator[Attempt]:
    if graph.contradictory:  # as the folding has found
        suspicion = np.zeros(graph.size)
        suspicion[np.array(graph.contradictions)] = 1
        yield Attempt(np.zeros(graph.size, np.int64), suspicion)
        return
    rerouter = Rerouter(graph, trains, ReroutingSettings(), generator, shadow, hint)
    rerouter.calibrate(budget)
    work = rerouter.new_workspace(budget)
    times = rerouter.built(work, STIFF) if hint is None else rerouter.own_times(hint)
    for number in count():
        attempt = _mended(rerouter, work, times)
        if budget.over:
            return
        yield attempt
        times = rerouter.found(work, None, _FIRST_SWEEPS * _GROWTH**number).times


def _mended(rerouter: Rerouter, work: Workspace, times: Indices) -> Attempt:
    """Polish, and re-route the trains of the jams, in turn."""
    intervals, suspicion = rerouter.layout.intervals, np.zeros(len(times))
    fewest, patience, best = len(intervals) + 1, _PATIENCE, times
    while patience and not work.budget.over:
        polished = rerouter.polished(work, times).times
        if not rerouter.violations(polished):
            return Attempt(polished.astype(np.int64), 0 * suspicion)
        suspicion *= _FADING
        suspicion[np.union1d(*(intervals[end][work.jams] for end in ("event", "neighbour")))] += 1
        patience -= 1
        if len(work.jams) < fewest:
            fewest, patience, best = len(work.jams), _PATIENCE, polished
        rerouter.mend_jams(work, times)
    return Attempt(best.astype(np.int64), suspicion)
