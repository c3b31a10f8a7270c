"""Re-routing trains under costs that follow the timetable. Each round has weights of its own."""

from typing import Self

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import Candidate, Indices
from pesp_sat.search.carriers import carrier_terms
from pesp_sat.search.problem import Judge, Problem
from pesp_sat.search.rerouting.annealer import Climate, Rerouter, Workspace
from pesp_sat.search.rerouting.layout import Floats
from pesp_sat.search.rerouting.runs import Trains
from pesp_sat.search.settings import ReroutingSettings
from pesp_sat.search.terms import ShapeStore
from pesp_sat.tables import Times


class AdaptiveRerouter(Rerouter):
    """`trains` are those of the original network's events."""

    def __init__(
        self,
        problem: Problem,
        trains: Trains,
        start: Times,
        settings: ReroutingSettings,
        generator: np.random.Generator,
    ) -> None:
        frame, store = problem.frame, ShapeStore()
        terms = carrier_terms(frame, problem.carriers, store)
        self._set_up(
            frame.graph,
            frame.of_free(trains),
            settings,
            generator,
            frame.shadow,
            terms,
            store.array(),
        )
        self._problem, self._frame, self._judge = problem, frame, problem.new_judge()
        self._judges: dict[int, Judge] = {}
        self._everywhere = np.ones(len(frame.number), np.float32)
        self._take_weights(self._judge(frame.out_of(start), self._everywhere)[1])

    def forked(self, seed: int) -> Self:
        fork = super().forked(seed)
        fork._judges, fork._judge = {}, self._problem.new_judge()
        return fork

    def new_workspace(self, budget: Budget) -> Workspace:
        work = super().new_workspace(budget)
        self._judges[id(work)] = self._problem.new_judge()
        return work

    def judge(self, times: Indices) -> Candidate:
        cost = self._judge(self._frame.out_of(times))[0]
        return Candidate(times, cost / self.scale, self.violations(times))

    def _follow(self, work: Workspace, times: Indices, start: Climate, cooled: float) -> None:
        """While it is hot, passengers disregard a share of their waits, which may yet shrink."""
        settings = self.settings
        is_founder = start.temperature > settings.child_temperature
        share = (1.0 if is_founder else settings.child_hope) * (1 - cooled / settings.polished_from)
        if share > 0:
            hope = self._everywhere * np.float32(share)
            self._reweigh(work, self._judges[id(work)](self._frame.out_of(times), hope)[1])

    def _judged(self, work: Workspace, times: Indices) -> Candidate:
        cost, weights = self._judges[id(work)](self._frame.out_of(times))
        self._reweigh(work, weights)
        return Candidate(times, cost / self.scale, self.violations(times))

    def _reweigh(self, work: Workspace, weights: Floats) -> None:
        work.weights = weights / np.float32(self.scale)
        work.prices = self._costs.weighted(work.weights)
