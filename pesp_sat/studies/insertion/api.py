"""Insertion for the library. Importing this loads no solver."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, get_args

import attrs

from pesp_sat.auditing.effort import Effort
from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.numbers import Number, exact
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.names import Names
from pesp_sat.railway.study_rows import TrainTime
from pesp_sat.solving.options import DEFAULT_SECONDS
from pesp_sat.studies.insertion import checker
from pesp_sat.studies.insertion.case import Path, Request
from pesp_sat.studies.insertion.findings import Insertion, new_train
from pesp_sat.studies.requirements import require_choice, require_plan

Method = Literal["auto", "genetic", "random", "regret", "cpsat"]
METHODS: tuple[str, ...] = get_args(Method)
ProposedCall = tuple[str, str, Number | None, Number | None]


def insert_trains(
    network: Network,
    timetable: Mapping[Id, int] | None = None,
    *,
    method: Method = "auto",
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    on_progress: Callable[[str], object] | None = None,
    stop: threading.Event | None = None,
) -> Insertion:
    """Place as many of the plan's requests as possible, with the least mean delay.

    Args:
        network: A plan with the table `requests`.
        timetable: Of the plan's lines; by default its own. A table of trains needs none.
        method: "auto" is the strongest. The others are there to compare with.
        iterations: Stop after so many timetables. With one worker, a run then repeats exactly.
        on_progress: Called with a line of text, from any thread.
        stop: Set it from any thread to end with the best result so far.
    """
    effort = Effort(time_limit, workers, seed, stop, iterations)
    require_choice("method", method, METHODS)
    plan = require_plan(network, "insertion")
    if not plan.plan.requests:
        raise InputError("the table 'requests' is missing, which lists the new trains")
    from pesp_sat.studies.insertion.building import build
    from pesp_sat.studies.insertion.running import run

    case, _, conflicts = build(plan, plan.own_times() if timetable is None else timetable)
    report = on_progress or (lambda _: None)
    found = effort.run(lambda budget: run(case, method, budget, seed, report), effort.seconds_left)
    return attrs.evolve(found, fixed_conflicts=tuple(conflicts))


def audit_paths(
    network: Network,
    calls: Iterable[ProposedCall | TrainTime],
    timetable: Mapping[Id, int] | None = None,
) -> Insertion:
    """The rules that proposed trains break. Nothing is placed.

    A call is a train, a station, and the arrival and departure in minutes after midnight. A train
    that is called like a request must keep that request's windows and running times too.
    """
    from pesp_sat.studies.insertion.arrays import is_within_limits
    from pesp_sat.studies.insertion.building import build
    from pesp_sat.studies.insertion.obstacles import solo_paths

    plan, mistakes = require_plan(network, "insertion"), Mistakes()
    rows = Names(plan.plan).resolved("trains", map(_row, calls), mistakes)
    mistakes.raise_any()
    case, paths, conflicts = build(plan, plan.own_times() if timetable is None else timetable, rows)
    if not paths:
        raise InputError("no train is proposed")
    names = {spelling(path.train) for path in paths}
    asked = tuple(request for request in case.requests if spelling(request.train) in names)
    fixed = tuple(path for path in case.fixed if spelling(path.train) not in names)
    case = attrs.evolve(case, requests=asked, fixed=fixed)
    solo = solo_paths(case) if asked and is_within_limits(asked) else {}
    own = {spelling(request.train): (request, solo.get(n)) for n, request in enumerate(asked)}
    paths = [_as_requested(path, own.get(spelling(path.train), [None])[0]) for path in paths]
    return Insertion(
        trains=tuple(new_train(case, p, *own.get(spelling(p.train), (None, None))) for p in paths),
        faults=tuple(checker.faults(case, paths)),
        fixed_conflicts=tuple(conflicts),
        audit_only=True,
        case=case,
    )


def _as_requested(path: Path, request: Request | None) -> Path:
    """The request knows better than a table of times which stops need a platform."""
    if request is None or [s.location for s in request.stages] != [c.location for c in path.calls]:
        return path
    times = [(call.arrival, call.departure) for call in path.calls]
    return request.path([(None, path.start), *times[1:-1], (path.end, None)])


def _row(call: ProposedCall | TrainTime) -> TrainTime:
    if isinstance(call, TrainTime):
        return call
    arrival, departure = (None if time is None else exact(time) for time in call[2:])
    return TrainTime(call[0], call[1], arrival, departure)
