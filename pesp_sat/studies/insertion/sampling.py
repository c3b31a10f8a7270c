"""Build a timetable by drawing, again and again, the train whose next leg is placed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.random import State, below, new_state, uniform
from pesp_sat.studies.insertion.arrays import ARRIVAL, DEPARTURE, Desk, Rails
from pesp_sat.studies.insertion.decoder import (
    LEFT_OUT,
    Genes,
    Progress,
    advance,
    begin,
    legs_of,
    new_progress,
    total_cost,
)
from pesp_sat.studies.insertion.incumbent import Incumbent

# The weight of the most punctual train, in percent of delay.
_LEAST_REGRET = 0.5


class Draws(NamedTuple):
    """`solo_losses` is, for each call, the time that the train has lost there on its solo path."""

    legs: Genes
    solo_losses: Genes
    legs_left: Genes
    unfinished: Genes
    regrets: NDArray[np.float64]
    sure_costs: NDArray[np.float64]


@inlined
def random_start(rails: Rails, train: int, state: State) -> int:
    request = rails.requests[train]
    return request.earliest + below(state, request.latest - request.earliest + 1)


@inlined
def _draw_by_regret(draws: Draws, count: int, state: State) -> int:
    least, total = np.inf, 0.0
    for train in draws.unfinished[:count]:
        least, total = min(least, draws.regrets[train]), total + draws.regrets[train]
    left = uniform(state) * (total + count * (_LEAST_REGRET - least))
    for place in range(count):
        left -= draws.regrets[draws.unfinished[place]] - least + _LEAST_REGRET
        if left < 0:
            return place
    return count - 1


@kernel
def sample(
    rails: Rails,
    desk: Desk,
    progress: Progress,
    draws: Draws,
    genes: Genes,
    starts: Genes,
    by_regret: bool,
    to_beat: float,
    state: State,
) -> float:
    """Fill in genes and starts, and return their cost; or infinity once it is above `to_beat`."""
    begin(rails, desk, progress)
    count, sure = len(rails.requests), 0.0
    for train in range(count):
        starts[train], draws.unfinished[train] = random_start(rails, train, state), train
        draws.legs_left[train] = draws.legs[train]
        draws.regrets[train] = draws.sure_costs[train] = 0.0
    for gene in range(len(genes)):
        place = _draw_by_regret(draws, count, state) if by_regret else below(state, count)
        genes[gene] = drawn = draws.unfinished[place]
        draws.legs_left[drawn] -= 1
        if draws.legs_left[drawn] == 0:
            count -= 1
            draws.unfinished[place] = draws.unfinished[count]
        if progress.heads[drawn] == LEFT_OUT:
            continue
        advance(rails, desk, progress, drawn + 0, starts[drawn] + 0)
        request, head, own = rails.requests[drawn], progress.heads[drawn], rails.unplaced_cost
        if head != LEFT_OUT:
            so_far = desk.times[head, ARRIVAL] - desk.times[request.first, DEPARTURE]
            lost = so_far - rails.stages[head].offset
            draws.regrets[drawn] = 100.0 * (lost - draws.solo_losses[head]) / request.solo
            own = max(0.0, (request.least + lost) / request.solo - 1.0)
        sure += own - draws.sure_costs[drawn]
        draws.sure_costs[drawn] = own
        if sure > to_beat:
            return np.inf
    return total_cost(rails, desk)


class Sampler:
    """One thread's tools for building and decoding lists of genes."""

    def __init__(self, best: Incumbent, generator: np.random.Generator) -> None:
        rails = self.rails = best.arrays.rails
        self.desk, self.progress = best.arrays.desk(), new_progress(rails)
        self.state = new_state(generator)
        owners, count = rails.calls["owner"][: len(rails.stages)], len(rails.requests)
        legs = legs_of(rails)
        solo, firsts = best.solo_times, rails.requests["first"][owners]
        losses = solo[:, ARRIVAL] - solo[firsts, DEPARTURE] - rails.stages["offset"]
        self._draws = Draws(legs, losses, legs.copy(), legs.copy(), *np.zeros((2, count)))
        self.length = int(legs.sum())

    def sample(self, genes: Genes, starts: Genes, by_regret: bool, to_beat: float) -> float:
        tools = self.rails, self.desk, self.progress, self._draws
        return sample(*tools, genes, starts, by_regret, to_beat, self.state)


def run_sampling(best: Incumbent, budget: Budget, seed: int, by_regret: bool) -> None:
    """The two baselines."""

    def work(worker: int) -> None:
        sampler = Sampler(best, np.random.default_rng([seed, worker]))
        genes = np.zeros(sampler.length, np.int32)
        starts = np.zeros(len(sampler.rails.requests), np.int32)
        while best.goes_on(budget):
            best.offer(sampler.desk.times, sampler.sample(genes, starts, by_regret, best.cost))

    budget.in_parallel(work)
