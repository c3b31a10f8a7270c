"""Found a population by annealing, then improve it by crossover, on all workers."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import DESCENT_SWEEPS, QUICK_SWEEPS, Annealer, Candidate
from pesp_sat.search.layout import Workspace
from pesp_sat.search.population import Population
from pesp_sat.tables import Times

# Founders take at most about this share of the work.
_FOUNDER_SHARE = 0.2
_LEAST_GENERATIONS = 50


class Best(Protocol):
    """Where the search reports timetables, and finds those of other methods."""

    @property
    def times(self) -> Times | None: ...

    def offer(self, times: Times) -> object: ...


class Evolution:
    """One run. The population is founded on `seeds`, as far as they go, then on random times."""

    def __init__(
        self, annealer: Annealer, budget: Budget, best: Best, seeds: Sequence[Times] = ()
    ) -> None:
        self._annealer, self._budget, self._best = annealer, budget, best
        self._settings = annealer.settings
        self._seeds = list(reversed(seeds))
        self._lock = threading.Lock()
        self._best_cost = math.inf
        self._adopted: Times | None = None
        self._children = self._last_gain = 0
        self._breeding_since: float | None = None
        size, self._founder_sweeps = self._plan()
        self._population = Population(annealer.layout, size)

    def run(self) -> list[Times]:
        """Search until the budget ends, and return the members, fittest first."""
        works = [self._annealer.new_workspace(self._budget) for _ in range(self._budget.workers)]
        self._budget.in_parallel(lambda worker: self._work(works[worker]))
        return self._population.fittest_first(self._annealer.penalty)

    def _plan(self) -> tuple[int, int]:
        """The size of the population and the sweeps per founder that the budget affords."""
        settings, budget = self._settings, self._budget
        sweeps_per_child = settings.child_sweeps + DESCENT_SWEEPS
        children: float | None = budget.iterations
        if children is None:
            times, sweep_seconds = self._annealer.quick_times(budget)
            self._best.offer(times)
            children = budget.seconds_left * budget.workers / (sweep_seconds * sweeps_per_child)
        size = round(
            min(settings.members_per_root * math.sqrt(children), children / _LEAST_GENERATIONS)
        )
        size = min(max(size, settings.least_members), settings.most_members)
        affordable = int(_FOUNDER_SHARE * children * sweeps_per_child / size)
        return size, min(max(affordable, QUICK_SWEEPS), settings.founder_sweeps)

    def _work(self, work: Workspace) -> None:
        while not self._budget.over:
            with self._lock:
                self._adopt_outside_best()
                done = self._share_done()
                if done >= 1 or self._children - self._last_gain > self._settings.patience:
                    return
                task = self._child(work) if self._population.full else self._founder(work)
            candidate = task()
            with self._lock:
                self._annealer.adapt_penalty(feasible=not candidate.violations)
                spacing = self._settings.spacing * (1 - done)
                self._population.admit(candidate, self._annealer.penalty, spacing)
                self._annealer.fitness_to_beat = self._population.worst
                if not candidate.violations and candidate.cost < self._best_cost:
                    self._best_cost, self._last_gain = candidate.cost, self._children
                    self._best.offer(candidate.times.astype(np.int64))
                    self._adopted = self._best.times

    def _founder(self, work: Workspace) -> Callable[[], Candidate]:
        anneal, settings = self._annealer.anneal, self._settings
        if self._seeds:
            times = (self._seeds.pop() % self._annealer.layout.period).astype(np.int32)
            return partial(anneal, work, times, settings.child_temperature, QUICK_SWEEPS)
        times = self._annealer.random_times()
        return partial(anneal, work, times, settings.founder_temperature, self._founder_sweeps)

    def _child(self, work: Workspace) -> Callable[[], Candidate]:
        members, settings = self._population.times, self._settings
        self._children += 1
        one, other, region = self._annealer.generator.random(3).tolist()
        first = int(one * len(members))
        second = (first + 1 + int(other * (len(members) - 1))) % len(members)
        share = settings.least_region + region * (settings.most_region - settings.least_region)
        # Copies, since another worker may replace a parent meanwhile.
        parents = members[first].copy(), members[second].copy()
        return partial(self._annealer.breed, work, *parents, share)

    def _share_done(self) -> float:
        """How much of the breeding is behind us."""
        if self._budget.iterations is not None:
            return self._children / self._budget.iterations
        if not self._population.full:
            return 0.0
        now = time.monotonic()
        since = self._breeding_since = self._breeding_since or now
        return (now - since) / max(self._budget.deadline - since, 1e-9)

    def _adopt_outside_best(self) -> None:
        """Make a member of a timetable that came from the user, SAT or an earlier run."""
        outside = self._best.times
        if outside is None or outside is self._adopted:
            return
        self._adopted = outside
        candidate = self._annealer.judge((outside % self._annealer.layout.period).astype(np.int32))
        self._best_cost = min(self._best_cost, candidate.cost)
        self._population.admit(candidate, self._annealer.penalty, spacing=0.0)
