"""The cross-entropy search of Kaspi and Raviv, and its baseline of random plans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.compiled.jit import kernel
from pesp_sat.compiled.random import State, uniform
from pesp_sat.studies.line_choice.genome import ALL_DAY, FIELDS, GATE, MAYBE, USE, Genome, Ints
from pesp_sat.studies.line_choice.judging import Bench, Reals, judge
from pesp_sat.studies.line_choice.standings import NOISE, Bests, Standings, offer

GENERATION, _ELITE = 1000, 100
_ALPHA, _EPSILON, _PATIENCE = 0.3, 0.01, 40
_BATCH = 20


class Worker(NamedTuple):
    bench: Bench
    state: State


class Odds(NamedTuple):
    """`bits` is the chance of a 1 at each place of a chromosome; `gates` is by gene and tick."""

    bits: Reals
    gates: Reals


def even_odds(genome: Genome) -> Odds:
    count = len(genome.genes)
    gates = np.full((count, genome.cycle), 1 / genome.cycle)
    return Odds(np.full(FIELDS * count + len(genome.calls), 0.5), gates)


def loosened(odds: Odds, genome: Genome) -> Odds:
    """Halfway back to even, to start from for a neighbouring ratio."""
    return Odds(*((own + even) / 2 for own, even in zip(odds, even_odds(genome), strict=True)))


@kernel
def _sample(
    bench: Bench,
    bests: Bests,
    cumulative: Odds,
    samples: Ints,
    scores: Reals,
    placed: Ints,
    state: State,
) -> None:
    genes, bits = bench.genome.genes, cumulative.bits
    for n in range(len(samples)):
        chromosome = samples[n]
        for gene in range(len(genes)):
            own, first = genes[gene], FIELDS * gene
            if own.kept:
                continue
            chromosome[first + USE] = uniform(state) < bits[first + USE]
            if not chromosome[FIELDS * own.leader + USE]:
                continue
            chromosome[first + ALL_DAY] = uniform(state) < bits[first + ALL_DAY]
            drawn, low, high = uniform(state), 0, bench.genome.cycle - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (
                    (middle + 1, high) if cumulative.gates[gene, middle] < drawn else (low, middle)
                )
            chromosome[first + GATE] = low
            for place in range(FIELDS * len(genes) + own.first, FIELDS * len(genes) + own.last):
                chromosome[place] = uniform(state) < bits[place]
        engine_time, journey_time = judge(bench, chromosome)
        offer(bests, chromosome, engine_time, journey_time)
        scores[n, 0], scores[n, 1] = engine_time, journey_time
        for gene in range(len(genes)):
            placed[gene] |= bench.timetable.placed[gene]


class CrossEntropy:
    def __init__(self, standings: Standings, workers: Sequence[Worker], empty: Ints) -> None:
        self._standings, self._workers = standings, workers
        self._genome = genome = workers[0].bench.genome
        self._samples = np.tile(empty, (GENERATION, 1))
        self._scores = np.zeros((GENERATION, 2))
        self._placed = np.zeros(len(genome.genes), np.int32)
        genes = genome.genes
        self._owners = np.repeat(np.arange(len(genes)), genes["last"] - genes["first"] + 1)

    def generation(self, odds: Odds, budget: Budget) -> bool:
        """Sample and judge one, on all workers. Returns whether there was time for all of it."""
        cumulative = Odds(odds.bits, odds.gates.cumsum(axis=1))
        batches = iter(range(0, GENERATION, _BATCH))
        self._placed[:] = 0

        def work(worker: int) -> None:
            (bench, state), bests, judged = self._workers[worker], self._standings.copy(), 0
            for first in batches:
                own = slice(first, first + _BATCH)
                _sample(
                    bench,
                    bests,
                    cumulative,
                    self._samples[own],
                    self._scores[own],
                    self._placed,
                    state,
                )
                judged += _BATCH
                if budget.over:
                    break
            self._standings.merge(bests, judged)

        budget.in_parallel(work)
        return not budget.over

    def run(self, goal: int, odds: Odds, budget: Budget, generations: float) -> bool:
        """Changes the odds. Returns whether it ended by itself, converged or no longer gaining."""
        best, idle, done = np.inf, 0, 0
        while done < generations and self.generation(odds, budget):
            totals = self._scores @ [self._standings.goals[goal].ratio, 1]
            idle = 0 if totals.min() < best * (1 - NOISE) else idle + 1
            best, done = min(best, totals.min()), done + 1
            self._learn(odds, self._samples[np.argsort(totals, kind="stable")[:_ELITE]])
            if idle >= _PATIENCE or self._has_converged(odds):
                return True
        return False

    def _learn(self, odds: Odds, elite: Ints) -> None:
        """Gates and stops learn only from the members that use their gene, placed or not."""
        genes = self._genome.genes
        fields = FIELDS * len(genes)
        used = elite[:, FIELDS * genes["leader"] + USE]
        voters = np.concatenate((np.repeat(used, FIELDS, axis=1), used[:, self._owners]), axis=1)
        voters[:, USE:fields:FIELDS] = 1
        votes = voters.sum(axis=0)
        shares = ((elite > 0) * voters).sum(axis=0) / np.maximum(votes, 1)
        odds.bits[:] += _ALPHA * (votes > 0) * (shares - odds.bits)

        counts = np.zeros_like(odds.gates)
        np.add.at(
            counts, (np.arange(len(genes)), elite[:, GATE:fields:FIELDS] % counts.shape[1]), used
        )
        votes = counts.sum(axis=1, keepdims=True)
        odds.gates[:] += _ALPHA * (votes > 0) * (counts / np.maximum(votes, 1) - odds.gates)

    def _has_converged(self, odds: Odds) -> bool:
        genes, calls = self._genome.genes, self._genome.calls
        fields = FIELDS * len(genes)
        settled = np.minimum(odds.bits, 1 - odds.bits) <= _EPSILON
        uses = FIELDS * genes["leader"] + USE
        matters = (self._placed > 0) & (genes["kept"] == 0)
        chosen = matters & (odds.bits[uses] > 0.5)
        return bool(
            settled[uses[matters]].all()
            and (odds.gates[chosen].max(axis=1) >= 1 - _EPSILON).all()
            and settled[fields:][chosen[self._owners] & (calls["stopping"] == MAYBE)].all()
            and (not self._genome.has_peak or settled[uses[chosen] - USE + ALL_DAY].all())
        )
