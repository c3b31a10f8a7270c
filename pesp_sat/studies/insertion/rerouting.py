"""Take a few trains out that are near each other, and put each back on its quickest path.

Changes are accepted by simulated annealing.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.random import State, below, new_state, shuffle, uniform
from pesp_sat.studies.insertion.arrays import CHUNK_BITS, NEVER, Desk, Rails, Times
from pesp_sat.studies.insertion.decoder import Genes, delay
from pesp_sat.studies.insertion.incumbent import Incumbent
from pesp_sat.studies.insertion.sampling import random_start
from pesp_sat.studies.insertion.survey import clear
from pesp_sat.studies.insertion.sweep import NO_PATH, place_quickest

_MOST_TAKEN = 4
# In minutes of one train's delay.
_HOT, _COLD = 12.0, 0.4
_SLICE_SECONDS = 0.05


class Trial(NamedTuple):
    """`totals` are the cost of the desk's times, and that of the `best` ones."""

    costs: NDArray[np.float64]
    totals: NDArray[np.float64]
    best: Times
    before: Times
    taken: Genes
    new_costs: NDArray[np.float64]


@inlined
def _copy(rails: Rails, train: int, source: Times, target: Times) -> None:
    for call in range(rails.requests[train].first, rails.requests[train].last + 1):
        target[call, 0], target[call, 1] = source[call, 0], source[call, 1]


@inlined
def _moment(rails: Rails, desk: Desk, call: int, state: State) -> int:
    """When the train is at the call; for one that is unplaced, when it might be."""
    time = max(desk.times[call, 0], desk.times[call, 1])
    if time != NEVER:
        return time
    return random_start(rails, rails.calls[call].owner, state) + rails.stages[call].offset


@inlined
def _neighbour(rails: Rails, desk: Desk, taken: Genes, state: State) -> int:
    """A train that is near one of those taken, at one of its calls; or -1."""
    request = rails.requests[taken[below(state, len(taken))]]
    call = request.first + below(state, request.last - request.first + 1)
    moment = _moment(rails, desk, call, state)
    row = rails.stages[call].rows + (moment >> CHUNK_BITS)
    found, least = -1, np.inf
    for other in rails.near[rails.lists[row, 0] : rails.lists[row, 1]]:
        if other < len(rails.stages):
            apart = abs(_moment(rails, desk, other, state) - moment) + rails.minute
            distance, is_new = apart * uniform(state), True
            for train in taken:
                is_new &= train != rails.calls[other].owner
            if is_new and distance < least:
                found, least = rails.calls[other].owner, distance
    return found


@inlined
def take_neighbours(
    rails: Rails, desk: Desk, costs: NDArray[np.float64], taken: Genes, state: State
) -> int:
    """Fill `taken`, or as many places as are returned. Trains that cost more are more likely."""
    one, other = below(state, len(costs)), below(state, len(costs))
    taken[0], count = one if costs[one] > costs[other] else other, 1
    for _ in range(len(taken) - 1):
        found = _neighbour(rails, desk, taken[:count], state)
        if found >= 0:
            taken[count] = found
            count += 1
    return count


@inlined
def _put_back(rails: Rails, desk: Desk, train: int, allowed: float, state: State) -> float:
    """Returns the train's cost. It is left out if it would cost more than `allowed`."""
    request = rails.requests[train]
    longest = request.solo * (1.0 + allowed) + 1e-6
    spare = min(int(longest) - request.least, request.spare)
    earliest, latest, noise = request.earliest + 0, request.latest + 0, 0.0
    chance = uniform(state)
    if chance < 0.1:
        earliest = latest = random_start(rails, train, state)
    elif chance < 0.3:
        noise = 10.0 * rails.minute * uniform(state)
    journey = place_quickest(rails, desk, train, earliest, latest, spare, noise, state)
    return rails.unplaced_cost if journey == NO_PATH else delay(rails, train, journey)


@kernel
def reroute(
    rails: Rails, desk: Desk, trial: Trial, temperature: float, rounds: int, state: State
) -> None:
    for _ in range(rounds):
        size = 1 + below(state, len(trial.taken))
        taken = trial.taken[: take_neighbours(rails, desk, trial.costs, trial.taken[:size], state)]
        shuffle(state, taken[below(state, 2) :])
        old = 0.0
        for train in taken:
            old += trial.costs[train]
            _copy(rails, train, desk.times, trial.before)
            clear(rails, desk, train)
        allowed, new = old - temperature * math.log(uniform(state)), 0.0
        for place in range(len(taken)):
            if new <= allowed:
                trial.new_costs[place] = _put_back(
                    rails, desk, taken[place] + 0, allowed - new, state
                )
                new += trial.new_costs[place]
        for place in range(len(taken)):
            if new <= allowed:
                trial.costs[taken[place]] = trial.new_costs[place]
            else:
                _copy(rails, taken[place], trial.before, desk.times)
        if new <= allowed:
            trial.totals[0] += new - old
            if trial.totals[0] < trial.totals[1] - 1e-7:
                trial.totals[1] = trial.totals[0]
                for other in range(len(trial.costs)):
                    _copy(rails, other, desk.times, trial.best)


def place_in_turn(best: Incumbent, budget: Budget, seed: int) -> None:
    """Give each unplaced train its quickest path, if it has one. Narrow windows go first."""
    rails, desk = best.arrays.rails, best.arrays.desk()
    desk.times[: len(best.times)] = best.times
    state, requests = new_state(np.random.default_rng(seed)), rails.requests.tolist()
    for train in np.argsort(rails.requests["latest"] - rails.requests["earliest"]).tolist():
        _, last, earliest, latest, *_, spare, _ = requests[train]
        if desk.times[last, 0] == NEVER and not budget.flag[0]:
            place_quickest(rails, desk, train, earliest, latest, spare, 0.0, state)
    best.offer(desk.times, best.cost_of(desk.times))


def run_rerouting(best: Incumbent, budget: Budget, seed: int) -> None:
    """Each worker cools from the incumbent on its own."""
    rails, seconds, built = best.arrays.rails, budget.seconds_left, best.built
    minute_lost = float(np.mean(rails.minute / rails.requests["solo"]))

    def done() -> float:
        if budget.iterations is None:
            return 1 - budget.seconds_left / max(seconds, 1e-9)
        return (best.built - built) / max(budget.iterations - built, 1)

    def work(worker: int) -> None:
        desk, state = best.arrays.desk(), new_state(np.random.default_rng([seed, worker]))
        desk.times[: len(best.times)] = times = best.times
        costs = best.costs_of(times)
        trial = Trial(
            *(costs, np.full(2, costs.sum()), times.copy(), times.copy()),
            *(np.zeros(_MOST_TAKEN, np.int32), np.zeros(_MOST_TAKEN)),
        )
        rounds = 1
        while best.goes_on(budget):
            temperature = minute_lost * _HOT * (_COLD / _HOT) ** done()
            began = time.monotonic()
            reroute(rails, desk, trial, temperature, rounds, state)
            best.offer(trial.best, best.cost_of(trial.best), rounds)
            if budget.iterations is None and time.monotonic() - began < _SLICE_SECONDS / 2:
                rounds *= 2

    budget.in_parallel(work)
