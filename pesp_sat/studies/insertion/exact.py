"""CP-SAT on all requests or on a few: to improve, and to prove."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from ortools.sat.python import cp_model

from pesp_sat.budget import Budget
from pesp_sat.compiled.jit import kernel
from pesp_sat.compiled.random import State, new_state
from pesp_sat.solving.cpsat_solver import SECONDS_PER_ITERATION, new_solver, outcome
from pesp_sat.studies.insertion.arrays import Desk, Rails
from pesp_sat.studies.insertion.case import Path, delay_of
from pesp_sat.studies.insertion.decoder import Genes
from pesp_sat.studies.insertion.incumbent import Incumbent
from pesp_sat.studies.insertion.model import Model, Wish
from pesp_sat.studies.insertion.rerouting import take_neighbours

_FIRST_SIZE, _STEP_SECONDS = 8, 0.8


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: Model, found: Callable[[dict[int, Path]], object]) -> None:
        super().__init__()
        self._model, self._found = model, found

    def on_solution_callback(self) -> None:
        self._found(self._model.paths(self.value))


def _solve(
    model: Model, budget: Budget, seed: int, found: Callable[[dict[int, Path]], object]
) -> cp_model.CpSolverStatus:
    return outcome(new_solver(budget, seed), model.model, budget, _Solutions(model, found))


def _wishes(best: Incumbent, trains: Iterable[int], paths: Mapping[int, Path]) -> dict[int, Wish]:
    """If all are placed, none can usefully lose more than all of them do now."""
    trains, requests = list(trains), best.arrays.case.requests
    solo = {n: best.solo[n].journey for n in trains}
    longest = {n: requests[n].longest_journey for n in trains}
    if all(n in paths for n in trains):
        lost = sum(delay_of(paths[n].journey, solo[n]) for n in trains)
        longest = {n: min(longest[n], int(solo[n] * (1 + lost))) for n in trains}
    return {n: Wish(requests[n], solo[n], longest[n]) for n in trains}


def improve(best: Incumbent, trains: Iterable[int], budget: Budget, seed: int) -> bool:
    """Solve for these trains while the others stay. Returns whether the result is proved best."""
    paths = best.paths
    wishes = _wishes(best, trains, paths)
    others = {n: path for n, path in paths.items() if n not in wishes}
    placed = {n: path for n, path in paths.items() if n in wishes}
    optional = len(placed) < len(wishes)
    try:
        model = Model(best.arrays.case, wishes, others.values(), optional, lambda: not budget.over)
    except TimeoutError:
        return False

    def found(own: dict[int, Path]) -> None:
        if len(own) >= len(placed):
            placed.clear()
            placed.update(own)
        best.offer_paths(others | own)

    proved = True
    if optional:
        model.minimise_unplaced()
        model.hint(placed) if placed else None
        with budget.share(0.7) as share:
            proved = _solve(model, share, seed, found) == cp_model.OPTIMAL
        if proved and not others.keys() and len(wishes) == len(best.solo):
            best.unplaced_bound = len(wishes) - len(placed)
    model.minimise_delay(len(placed))
    model.hint(placed)
    return _solve(model, budget, seed, found) == cp_model.OPTIMAL and proved


def run_whole(best: Incumbent, budget: Budget, seed: int) -> None:
    best.proved |= improve(best, best.solo, budget, seed)


@kernel
def _neighbourhood(rails: Rails, desk: Desk, costs: np.ndarray, taken: Genes, state: State) -> int:
    return take_neighbours(rails, desk, costs, taken, state)


def run_neighbourhoods(best: Incumbent, budget: Budget, seed: int) -> None:
    """A few trains at a time: more while they are solved in time, and fewer if not."""

    def work(worker: int) -> None:
        desk, state = best.arrays.desk(), new_state(np.random.default_rng([seed, worker]))
        size = float(_FIRST_SIZE)
        while best.goes_on(budget):
            desk.times[: len(best.times)] = best.times
            taken = np.zeros(round(size), np.int32)
            count = _neighbourhood(best.arrays.rails, desk, best.costs_of(desk.times), taken, state)
            with budget.share(1, _STEP_SECONDS) as step:
                step.workers = 1
                if step.iterations is not None:
                    step.iterations = round(_STEP_SECONDS / SECONDS_PER_ITERATION)
                    best.built += step.iterations
                solved = improve(best, taken[:count].tolist(), step, seed)
            best.proved |= solved and count == len(best.solo)
            size = min(max(size + (1 if solved else -1), 2), 3 * len(best.solo))

    budget.in_parallel(work)


def prove_unplaced(
    best: Incumbent, blockers: Callable[[int], Iterable[int]], budget: Budget, seed: int
) -> None:
    """Raise the bound by finding separate sets of requests that cannot all be placed."""
    paths, used, proved = best.paths, set[int](), 0
    for unplaced in (n for n in best.solo if n not in paths):
        group, fresh = set[int](), {unplaced} - used
        while fresh and not budget.over:
            group |= fresh
            fresh = {other for n in fresh for other in blockers(n)} - group - used
            if len(group) > 1 and _is_infeasible(best, group, budget, seed):
                used |= group
                proved += 1
                break
    best.unplaced_bound = max(best.unplaced_bound, proved)


def _is_infeasible(best: Incumbent, group: set[int], budget: Budget, seed: int) -> bool:
    with budget.share(0.5) as share:
        try:
            wishes = _wishes(best, group, {})
            model = Model(best.arrays.case, wishes, (), False, lambda: not share.over)
        except TimeoutError:
            return False
        return _solve(model, share, seed, lambda _: None) == cp_model.INFEASIBLE
