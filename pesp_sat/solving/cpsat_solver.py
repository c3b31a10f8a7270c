"""CP-SAT under a budget: its time, its workers and its stop switch."""

from ortools.sat.python import cp_model

from pesp_sat.budget import Budget

# An iteration of the search takes about this long, in CP-SAT's deterministic seconds.
SECONDS_PER_ITERATION = 1e-3


def new_solver(budget: Budget, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = budget.workers
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False  # or Ctrl-C would kill Python ever after
    solver.parameters.max_time_in_seconds = budget.seconds_left
    if budget.iterations is not None:
        solver.parameters.max_deterministic_time = budget.iterations * SECONDS_PER_ITERATION
    return solver


def outcome(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    budget: Budget,
    callback: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    """Solve until the budget is over or is stopped."""
    with budget.on_stop(solver.stop_search):
        return cp_model.UNKNOWN if budget.over else solver.solve(model, callback)


def finds_solution(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    budget: Budget,
    callback: cp_model.CpSolverSolutionCallback | None = None,
) -> bool:
    return outcome(solver, model, budget, callback) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
