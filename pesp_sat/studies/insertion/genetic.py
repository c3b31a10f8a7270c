"""The genetic algorithm of Tormos and others, with a start gene for each train."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.random import State, below, uniform
from pesp_sat.studies.insertion.arrays import Rails
from pesp_sat.studies.insertion.decoder import Genes, decode
from pesp_sat.studies.insertion.incumbent import Incumbent
from pesp_sat.studies.insertion.sampling import Sampler, random_start

POPULATION = 50
_CROSSING, _MUTATING = 0.8, 0.05


@inlined
def _tournament(costs: NDArray[np.float64], state: State) -> int:
    one, other = below(state, len(costs)), below(state, len(costs))
    return one if costs[one] <= costs[other] else other


@inlined
def _cross(
    genes: Genes,
    starts: Genes,
    one: int,
    other: int,
    cut: int,
    child: Genes,
    own: Genes,
    taken: Genes,
) -> None:
    """The first genes of one parent, then the rest in the order of the other."""
    taken[:] = 0
    for place in range(cut):
        child[place] = genes[one, place]
        taken[child[place]] += 1
    for train in range(len(taken)):
        own[train] = starts[one if taken[train] else other, train]
    for train in genes[other]:
        if taken[train]:
            taken[train] -= 1
        else:
            child[cut] = train
            cut += 1


@inlined
def _mutate(rails: Rails, genes: Genes, starts: Genes, state: State) -> None:
    for train in range(len(starts)):
        if uniform(state) < _MUTATING:
            starts[train] = random_start(rails, train, state)
    for place in range(len(genes)):
        if uniform(state) >= _MUTATING:
            continue
        moved, low, high = genes[place], place, place
        while low > 0 and genes[low - 1] != moved:
            low -= 1
        while high < len(genes) - 1 and genes[high + 1] != moved:
            high += 1
        goal = low + below(state, high - low + 1)
        step = 1 if goal > place else -1
        for other in range(place, goal, step):
            genes[other] = genes[other + step]
        genes[goal] = moved


@kernel
def breed(
    rails: Rails,
    parents: tuple[Genes, Genes],
    costs: NDArray[np.float64],
    children: tuple[Genes, Genes],
    scratch: Genes,
    state: State,
) -> None:
    (genes, starts), length = parents, parents[0].shape[1]
    for pair in range(0, len(costs), 2):
        one, other = _tournament(costs, state), _tournament(costs, state)
        cut = below(state, length) if uniform(state) < _CROSSING else length
        for n in (pair, pair + 1):
            _cross(genes, starts, one, other, cut, children[0][n], children[1][n], scratch)
            _mutate(rails, children[0][n], children[1][n], state)
            one, other = other, one


def run_genetic(best: Incumbent, budget: Budget, seed: int) -> None:
    """All workers decode the one population."""
    samplers = [Sampler(best, np.random.default_rng([seed, n])) for n in range(budget.workers)]
    rails, count = best.arrays.rails, len(best.arrays.rails.requests)
    members, spare = (
        (
            np.zeros((POPULATION, samplers[0].length), np.int32),
            np.zeros((POPULATION, count), np.int32),
        )
        for _ in range(2)
    )
    costs, scratch = np.zeros(POPULATION), np.zeros(count, np.int32)

    def judge_all(judge: Callable[[Sampler, Genes, Genes], float]) -> None:
        waiting = iter(range(POPULATION))

        def work(worker: int) -> None:
            for n in waiting:
                if best.goes_on(budget):
                    costs[n] = judge(samplers[worker], members[0][n], members[1][n])
                    best.offer(samplers[worker].desk.times, costs[n])

        budget.in_parallel(work)

    judge_all(lambda own, genes, starts: own.sample(genes, starts, True, np.inf))
    while best.goes_on(budget):
        breed(rails, members, costs, spare, scratch, samplers[0].state)
        members, spare = spare, members
        judge_all(lambda own, *member: decode(rails, own.desk, own.progress, *member))
