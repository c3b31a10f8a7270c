"""Found a population by annealing, then improve it by crossover, on all workers."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import AnyAnnealer, Best, Candidate
from pesp_sat.search.population import Population
from pesp_sat.search.stock import Stock
from pesp_sat.tables import Times


class Herd(Protocol):
    """A population that is being bred, wherever that happens."""

    def run(self) -> list[Times]: ...

    def stock(self) -> Stock: ...


def planned(annealer: AnyAnnealer, budget: Budget, best: Best, workers: int) -> Stock:
    """An empty stock, with the size and the sweeps per founder that the budget affords."""
    size, sweeps = annealer.affordable(budget, best, workers)
    nobody = np.zeros((0, annealer.size), np.int32)
    return Stock(nobody, size, sweeps, annealer.penalty)


class Evolution:
    """One run, which takes the breeding of a stock on to the share `until`.

    Members that the stock lacks are founded on `seeds`, as far as they go, then on random times.
    """

    def __init__(
        self,
        annealer: AnyAnnealer,
        budget: Budget,
        best: Best,
        seeds: Sequence[Times] = (),
        stock: Stock | None = None,
        until: float = 1.0,
    ) -> None:
        self._annealer, self._budget, self._best = annealer, budget, best
        self._settings = annealer.settings
        self._seeds = list(reversed(seeds))
        self._lock = threading.Lock()
        self._best_cost = math.inf
        self._adopted: Times | None = None
        self._children = self._last_gain = self._founding = 0
        self._breeding_since: float | None = None
        self._first, self._until = stock or planned(annealer, budget, best, budget.workers), until
        annealer.penalty = self._first.penalty
        self._population = Population(annealer, self._first.size)
        for n, times in enumerate(self._first.members):
            self._admit(annealer.judge(np.array(times)))
            if n < self._first.size:
                self._population.spread = self._first.spread

    def run(self) -> list[Times]:
        """Search until the budget ends, and return the members, fittest first."""
        works = [self._annealer.new_workspace(self._budget) for _ in range(self._budget.workers)]
        self._budget.in_parallel(lambda worker: self._work(works[worker]))
        return list(self.stock().members.astype(np.int64))

    def stock(self) -> Stock:
        with self._lock:
            penalty, population = self._annealer.penalty, self._population
            members, done = population.fittest_first(penalty), self._done()
            return self._first._replace(
                members=members, penalty=penalty, spread=population.spread, done=done
            )

    def _work(self, work: object) -> None:
        while not self._budget.over:
            with self._lock:
                self._adopt_outside_best()
                if (
                    self._share_done() >= 1
                    or self._children - self._last_gain > self._settings.patience
                ):
                    return
                # A founder may take long, so none is begun for a place that is spoken for.
                size = self._population.size
                founds = size < 2 or size + self._founding < self._first.size
                task = self._founder(work) if founds else self._child(work)
                self._founding += founds
            candidate = task()
            with self._lock:
                self._founding -= founds
                self._annealer.adapt_penalty(feasible=not candidate.violations)
                self._admit(candidate)

    def _admit(self, candidate: Candidate) -> None:
        spacing = self._settings.spacing * (1 - self._done())
        self._population.admit(candidate, self._annealer.penalty, spacing)
        self._annealer.fitness_to_beat = self._population.worst
        if not candidate.violations and candidate.cost < self._best_cost:
            self._best_cost, self._last_gain = candidate.cost, self._children
            self._best.offer(candidate.times.astype(np.int64))
            self._adopted = self._best.times

    def _founder(self, work: object) -> Callable[[], Candidate]:
        seed = self._annealer.own_times(self._seeds.pop()) if self._seeds else None
        return self._annealer.founder(work, seed, self._first.founder_sweeps)

    def _child(self, work: object) -> Callable[[], Candidate]:
        members, settings = self._population.times[: self._population.size], self._settings
        self._children += 1
        one, other, region = self._annealer.generator.random(3).tolist()
        first = int(one * len(members))
        second = (first + 1 + int(other * (len(members) - 1))) % len(members)
        share = settings.least_region + region * (settings.most_region - settings.least_region)
        # Copies, since another worker may replace a parent meanwhile.
        parents = members[first].copy(), members[second].copy()
        return partial(self._annealer.breed, work, *parents, share)

    def _done(self) -> float:
        """How much of all the breeding is behind us."""
        return self._first.done + (self._until - self._first.done) * min(self._share_done(), 1)

    def _share_done(self) -> float:
        """How much of this run's."""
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
        candidate = self._annealer.judge(self._annealer.own_times(outside))
        self._best_cost = min(self._best_cost, candidate.cost)
        self._population.admit(candidate, self._annealer.penalty, spacing=0.0)
