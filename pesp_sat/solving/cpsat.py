"""Run CP-SAT on a part, and pass on what it finds as it goes."""

import math

from ortools.sat.python import cp_model

from pesp_sat.budget import Budget
from pesp_sat.encodings.cpsat import CycleModel, Model, TimeModel
from pesp_sat.solving.cpsat_solver import finds_solution, new_solver
from pesp_sat.solving.standings import Part

# With so few, CP-SAT would not by itself run the strongest relaxation.
_FEW_WORKERS = 6


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, part: Part, model: Model) -> None:
        super().__init__()
        self._part, self._model = part, model

    def on_solution_callback(self) -> None:
        self._part.offer(self._model.times(self.value))


def run_cpsat(part: Part, budget: Budget, seed: int, to_prove: bool) -> None:
    """The cycle model proves more; the time model, with CP-SAT's own search, improves more."""
    assert part.times is not None
    try:
        kind = CycleModel if to_prove and not part.graph.mirrors else TimeModel
        model = kind(part.graph, part.times, lambda: not budget.over)
    except TimeoutError:
        return
    solver = new_solver(budget, seed)
    if to_prove and budget.workers == 1:
        solver.parameters.linearization_level = 2
    elif to_prove and budget.workers <= _FEW_WORKERS:
        solver.parameters.subsolvers.extend(["default_lp", "max_lp"])
        solver.parameters.num_full_subsolvers = 2

    def claim(bound: float) -> None:
        if math.isfinite(bound):
            part.claim(math.floor(bound + 0.25))  # an integer, up to the noise of doubles
        if budget.over:  # in case the stop came before the solver had started
            solver.stop_search()

    solver.best_bound_callback = claim
    # There is a timetable, so INFEASIBLE could only be CP-SAT's mistake.
    if finds_solution(solver, model.model, budget, _Solutions(part, model)):
        claim(solver.best_objective_bound)
