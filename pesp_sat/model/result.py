"""What a solve returns."""

from attrs import field, frozen

from pesp_sat.model.certificate import Certificate
from pesp_sat.model.conflict import Conflict
from pesp_sat.model.numbers import Exact, magnitude
from pesp_sat.model.status import Status
from pesp_sat.model.timetable import Timetable

_HISTORY_SECONDS = 0.05


def relative_gap(objective: Exact | None, lower_bound: Exact | None) -> float | None:
    """How far the best possible can lie below the objective, as a fraction of the objective."""
    if objective is None or lower_bound is None:
        return None
    if objective == lower_bound:
        return 0.0
    return float((objective - lower_bound) / (magnitude(objective) or magnitude(lower_bound)))


@frozen
class Progress:
    """The best objective and lower bound known so many seconds into a solve."""

    seconds: float
    objective: Exact | None
    lower_bound: Exact | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


def record(history: list[Progress], now: Progress) -> None:
    """Changes in quick succession make one entry."""
    if len(history) > 1 and now.seconds - history[-2].seconds < _HISTORY_SECONDS:
        history.pop()
    history.append(now)


@frozen(kw_only=True)
class Result:
    """The outcome of a solve. A timetable in it has passed `check`.

    `lower_bound` is the best bound of any method. `certified_lower_bound` is the part of it that
    has a proof which `verify` can check; the rest is a solver's word.

    An infeasible network has `conflicts`, no two of which share a rule. They are
    `conflicts_complete` if all the other rules are known to hold together. Its `draft`, if
    it has one, keeps most rules.
    """

    status: Status
    timetable: Timetable | None = field(default=None, repr=False)
    objective: Exact | None = None
    lower_bound: Exact | None = None
    certified_lower_bound: Exact | None = None
    seconds: float = 0.0
    history: tuple[Progress, ...] = field(default=(), repr=False)
    conflicts: tuple[Conflict, ...] = field(default=(), repr=False)
    conflicts_complete: bool = False
    draft: Timetable | None = field(default=None, repr=False)
    interrupted: bool = False
    certificate: Certificate | None = field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        """`(objective - lower_bound) / objective`, or None without a timetable."""
        return relative_gap(self.objective, self.lower_bound)
