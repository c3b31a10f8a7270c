"""What a solve returns."""

from enum import StrEnum

from attrs import field, frozen

from pesp_sat.model.numbers import Exact
from pesp_sat.model.timetable import Timetable


class Status(StrEnum):
    """The verdict. Running out of time is `FEASIBLE` or `UNKNOWN`, never `INFEASIBLE`."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


def relative_gap(objective: Exact | None, lower_bound: Exact | None) -> float | None:
    """How far the best possible can lie below the objective, as a fraction of the objective."""
    if objective is None or lower_bound is None:
        return None
    if objective == lower_bound:
        return 0.0
    return float((objective - lower_bound) / (abs(objective) or abs(lower_bound)))


@frozen
class Progress:
    """The best objective and lower bound known so many seconds into a solve."""

    seconds: float
    objective: Exact | None
    lower_bound: Exact | None


@frozen(kw_only=True)
class Result:
    """The outcome of a solve. A timetable in it has passed `check`."""

    status: Status
    timetable: Timetable | None = field(default=None, repr=False)
    objective: Exact | None = None
    lower_bound: Exact | None = None
    seconds: float = 0.0
    history: tuple[Progress, ...] = field(default=(), repr=False)
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        """`(objective - lower_bound) / objective`, or None without a timetable."""
        return relative_gap(self.objective, self.lower_bound)
