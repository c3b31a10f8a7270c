"""What insertion found. Times are minutes after midnight."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from attrs import field, frozen

from pesp_sat.model import Status
from pesp_sat.railway.plan import Minutes
from pesp_sat.studies.insertion.case import Call, Case, Path, Request
from pesp_sat.studies.insertion.checker import Fault


class Passing(NamedTuple):
    """`wait` is the stop beyond the commercial one."""

    station: str
    arrival: Minutes | None
    departure: Minutes | None
    wait: Minutes


@frozen
class NewTrain:
    """`solo` is its quickest journey among the fixed trains alone, where that is known."""

    train: str
    calls: tuple[Passing, ...]
    journey: Minutes
    solo: Minutes | None
    path: Path = field(repr=False)

    @property
    def delay(self) -> Fraction | None:
        return Fraction(self.journey - self.solo) / self.solo if self.solo else None


@frozen(kw_only=True)
class Window:
    """Windows that work: the request's, moved by `shift` and stretched to hold these times."""

    shift: Minutes
    earliest: Minutes
    latest: Minutes
    arrive_earliest: Minutes | None
    arrive_latest: Minutes | None
    departure: Minutes
    arrival: Minutes


@frozen(kw_only=True)
class Unplaced:
    """`hopeless` means that it has no path even as the only new train.

    Without the `blockers` it would have one, on which it would meet `obstacles`.
    """

    train: str
    hopeless: bool
    blockers: tuple[str, ...] = ()
    obstacles: tuple[str, ...] = ()
    nearest: Window | None = None


@frozen(kw_only=True)
class Insertion:
    """At least `unplaced_bound` requests cannot be placed. Only an audit has `faults`."""

    trains: tuple[NewTrain, ...]
    unplaced: tuple[Unplaced, ...] = ()
    unplaced_bound: int = 0
    optimal: bool = False
    faults: tuple[Fault, ...] = ()
    fixed_conflicts: tuple[Fault, ...] = ()
    timetables_built: int = 0
    audit_only: bool = False
    case: Case = field(repr=False)

    @property
    def mean_delay(self) -> Fraction | None:
        """Over the trains that are placed."""
        delays = [train.delay for train in self.trains if train.delay is not None]
        return sum(delays, Fraction()) / len(delays) if delays else None

    @property
    def status(self) -> Status:
        """Whether all requests can be placed; in an audit, whether the paths keep the rules."""
        if self.faults:
            return Status.INFEASIBLE
        if self.unplaced:
            return Status.INFEASIBLE if self.unplaced_bound else Status.UNKNOWN
        return Status.OPTIMAL if self.optimal else Status.FEASIBLE


def new_train(case: Case, path: Path, request: Request | None, solo: Path | None) -> NewTrain:
    minutes = case.grid.minutes
    stages = request.stages if request else ()
    is_its_way = [stage.location for stage in stages] == [call.location for call in path.calls]

    def passing(n: int, call: Call) -> Passing:
        inner = is_its_way and 0 < n < len(stages) - 1
        wait = max(call.span[1] - call.span[0] - stages[n].stop, 0) if inner else 0
        arrival, departure = (None if time is None else minutes(time) for time in call[1:3])
        return Passing(call.location, arrival, departure, minutes(wait))

    calls = tuple(passing(*own) for own in enumerate(path.calls))
    quickest = minutes(solo.journey) if solo else None
    return NewTrain(path.train, calls, minutes(path.journey), quickest, path)
