"""The methods in turn, for all goals."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.compiled.random import new_state
from pesp_sat.studies.line_choice.annealing import anneal, new_walk
from pesp_sat.studies.line_choice.cross_entropy import (
    GENERATION,
    CrossEntropy,
    Worker,
    even_odds,
    loosened,
)
from pesp_sat.studies.line_choice.demand import demand_of
from pesp_sat.studies.line_choice.genome import FIELDS, USE, Coding, Ints
from pesp_sat.studies.line_choice.judging import new_bench
from pesp_sat.studies.line_choice.standings import Goal, Standings

_CROSS_ENTROPY_SHARE = 0.3
# Temperatures, as shares of a plan's total for each of its trains.
_HOT, _COLD = 0.02, 0.0005
_STEPS_A_GENE = 300
_LEAST_STEPS = 30_000
# A goal is settled after so many rounds that gain less than this share.
_IDLE_ROUNDS, _LEAST_GAIN = 2, 1e-4
_SLICE_SECONDS = 0.05


class Search:
    """`settled` says of each goal whether its search ended by itself, and not for lack of time."""

    def __init__(
        self,
        coding: Coding,
        goals: Sequence[Goal],
        workers: int,
        seed: int,
        report: Callable[[str], object],
    ) -> None:
        case = coding.case
        demand = demand_of(case, unrolled=bool(case.peak or case.seats))
        self._coding, self._report, self._empty = coding, report, coding.chromosome()
        self._workers = [
            Worker(new_bench(coding, demand), new_state(np.random.default_rng([seed, worker])))
            for worker in range(workers)
        ]
        self.standings = Standings(goals, self._empty)
        self.settled = [False] * len(goals)
        for start in (self._empty, coding.chromosome(case.today)):
            bests, (bench, state) = self.standings.copy(), self._workers[0]
            anneal(bench, bests, new_walk(coding.genome, start), 0, 0.0, 1.0, 1, state)
            self.standings.merge(bests, 0)

    def combined(self, budget: Budget) -> None:
        with budget.share(_CROSS_ENTROPY_SHARE) as share:
            self.cross_entropy(share)
        self.local(budget)

    def random(self, budget: Budget) -> None:
        sampler = CrossEntropy(self.standings, self._workers, self._empty)
        odds = even_odds(self._coding.genome)
        while self._plans_left(budget) > 0 and sampler.generation(odds, budget):
            self._report(f"{self.standings.judged:,} random plans")

    def cross_entropy(self, budget: Budget) -> None:
        """From the highest ratio down, each starting from what the one before has learnt."""
        search, goals = (
            CrossEntropy(self.standings, self._workers, self._empty),
            self.standings.goals,
        )
        odds = even_odds(self._coding.genome)
        turns = sorted(
            (n for n, goal in enumerate(goals) if goal.cap == np.inf), key=goals.__getitem__
        )
        while turns and not budget.over:
            generations = self._plans_left(budget) / len(turns) / GENERATION
            with budget.share(1 / len(turns)) as share:
                goal = turns.pop()
                self._report(f"cross-entropy search, {self._name(goal)}")
                self.settled[goal] = search.run(goal, odds, share, generations)
            odds = loosened(odds, self._coding.genome)

    def local(self, budget: Budget) -> None:
        """Rounds in which each worker cools each open goal's best plan anew, and more slowly."""
        goals, genome = self.standings.goals, self._coding.genome
        steps = max(_STEPS_A_GENE * len(genome.genes), _LEAST_STEPS)
        idle = np.zeros(len(goals), int)
        while (waiting := np.flatnonzero(idle < _IDLE_ROUNDS).tolist()) and not self._is_over(
            budget
        ):
            before = self.standings.totals()
            self._round(
                waiting * (budget.workers if len(waiting) < 2 * budget.workers else 1),
                steps,
                budget,
            )
            gained = self.standings.totals() < before * (1 - _LEAST_GAIN)
            idle = np.where(gained, 0, idle + (not self._is_over(budget)))
            steps += steps // 2
        self.settled = (idle >= _IDLE_ROUNDS).tolist()

    def _round(self, turns: list[int], steps: int, budget: Budget) -> None:
        waiting = iter(range(len(turns)))
        laps = -(-len(turns) // budget.workers)

        def work(worker: int) -> None:
            for turn in waiting:
                share = 1 / (laps - turn // budget.workers)
                most = min(steps, self._plans_left(budget) / (len(turns) - turn))
                self._report(f"local search, {self._name(turns[turn])}")
                with budget.share(share) as own:
                    self._cool(self._workers[worker], turns[turn], max(int(most), 1), own)

        budget.in_parallel(work)

    def _cool(self, worker: Worker, goal: int, steps: int, budget: Budget) -> None:
        """In so many steps, or faster if the time would not last."""
        bests, seconds = self.standings.copy(), budget.seconds_left
        start: Ints = bests.chromosomes[goal]
        value, engine_time, journey_time = bests.scores[goal].tolist()
        if value == np.inf:
            return
        trains = start[USE : FIELDS * len(self._coding.genome.genes) : FIELDS].sum()
        scale, excess_price = value / max(trains, 1), journey_time / max(engine_time, 1)
        walk, done, size = new_walk(self._coding.genome, start), 0, 16
        while done < steps and not budget.over:
            elapsed = 0 if budget.iterations else 1 - budget.seconds_left / seconds
            temperature = scale * _HOT * (_COLD / _HOT) ** max(done / steps, elapsed)
            began = time.monotonic()
            anneal(worker.bench, bests, walk, goal, excess_price, temperature, size, worker.state)
            done += size
            if budget.iterations is None and time.monotonic() - began < _SLICE_SECONDS / 2:
                size = min(2 * size, steps // 100 + 1)
        self.standings.merge(bests, done)

    def _plans_left(self, budget: Budget) -> float:
        return np.inf if budget.iterations is None else budget.iterations - self.standings.judged

    def _is_over(self, budget: Budget) -> bool:
        return budget.over or self._plans_left(budget) <= 0

    def _name(self, goal: int) -> str:
        ratio, cap = self.standings.goals[goal]
        return f"ratio {ratio:g}" if cap == np.inf else "today's engine time"
