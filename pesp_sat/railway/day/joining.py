"""Move the trains round a change of pattern until they no longer clash."""

from ortools.sat.python import cp_model

from pesp_sat.budget import Budget
from pesp_sat.railway.day.encounters import Encounter, Precedence, is_kept, runs_of
from pesp_sat.railway.day.runs import Run
from pesp_sat.solving.cpsat_solver import new_solver


def retime(
    movable: set[Run], encounters: list[Encounter], reach: int, dropped: set[Run], budget: Budget
) -> set[Run]:
    """Give the movable runs new times, and return those that fit nowhere.

    As few as possible are left out; then times change as little as possible, each by `reach`
    at most. The present times, less the runs in `dropped`, must keep all encounters.
    """
    model = _Model(sorted(movable, key=_order), reach, dropped)
    for encounter in encounters:
        model.require(encounter)
    solver = new_solver(budget, seed=0)
    if solver.solve(model.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return dropped
    for run, times in model.times.items():
        run.times = tuple(map(solver.value, times))
    return {run for run, left_out in model.left_out.items() if solver.value(left_out)}


def _order(run: Run) -> tuple[int, str, str]:
    return run.planned[0], run.train.label, run.train.direction


class _Model:
    def __init__(self, movable: list[Run], reach: int, dropped: set[Run]) -> None:
        self.model = model = cp_model.CpModel()
        self.times: dict[Run, list[cp_model.IntVar]] = {}
        self.left_out: dict[Run, cp_model.IntVar] = {}
        changes = []
        for run in movable:
            self.left_out[run] = self._variable(0, 1, run in dropped)
            times = self.times[run] = []
            for planned, now in zip(run.planned, run.times, strict=True):
                times.append(self._variable(max(planned - reach, 0), planned + reach, now))
                changes.append(self._variable(0, reach, abs(now - planned)))
                model.add_abs_equality(changes[-1], times[-1] - planned)
            for n, leg in enumerate(run.train.legs):
                lasts = run.planned[n + 1] - run.planned[n]
                bounds = min(leg.lower, lasts), max(leg.most, lasts)
                model.add_linear_constraint(times[n + 1] - times[n], *bounds)
        per_run = reach * len(changes) + 1
        model.minimize(per_run * sum(self.left_out.values()) + sum(changes))

    def require(self, encounter: Encounter) -> None:
        excuses = [self.left_out[run] for run in runs_of(encounter) if run in self.left_out]
        ways = [self._variable(0, 1, is_kept([way])) for way in encounter]
        self.model.add_bool_or([*ways, *excuses])
        for chosen, way in zip(ways, encounter, strict=True):
            for precedence in way:
                self.model.add(self._elapsed(precedence) >= precedence.gap).only_enforce_if(chosen)

    def _elapsed(self, precedence: Precedence) -> cp_model.LinearExpr:
        earlier, earlier_event, later, later_event, _ = precedence
        start = self.times.get(earlier, earlier.times)[earlier_event]
        return cp_model.LinearExpr.sum([self.times.get(later, later.times)[later_event], -start])

    def _variable(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, hint)
        return variable
