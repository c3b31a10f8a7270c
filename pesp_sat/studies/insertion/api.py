"""Insertion for the library. Importing this loads no solver."""

import threading
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Literal, get_args

import attrs

from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import Number, exact
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.names import Names
from pesp_sat.railway.study_rows import TrainTime
from pesp_sat.railway.words import listed
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS
from pesp_sat.studies.insertion import checker
from pesp_sat.studies.insertion.case import Case, Path, Request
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
        raise InputError("there are no new trains; list them in the table 'requests'")
    from pesp_sat.studies.insertion.building import build
    from pesp_sat.studies.insertion.running import run

    case, _, conflicts = build(plan, plan.times_or_own(timetable))
    _question_tracks(case)
    report = on_progress or (lambda _: None)
    found = effort.run(lambda budget: run(case, method, budget, seed, report), effort.seconds_left)
    return attrs.evolve(found, fixed_conflicts=tuple(conflicts))


def audit_paths(
    network: Network,
    timetable: Mapping[Id, int] | None = None,
    *,
    calls: Iterable[ProposedCall | TrainTime],
) -> Insertion:
    """The rules that proposed trains break. Nothing is placed.

    A call is a train, a station, and the arrival and departure in minutes after midnight. A train
    that is called like a request must keep that request's windows and running times too.
    """
    from pesp_sat.studies.insertion.arrays import is_within_limits
    from pesp_sat.studies.insertion.building import build
    from pesp_sat.studies.insertion.solo import solo_paths

    plan, mistakes = require_plan(network, "insertion"), Mistakes()
    rows = Names(plan.plan).resolved("trains", map(_row, calls), mistakes)
    mistakes.raise_any()
    case, paths, conflicts = build(plan, plan.times_or_own(timetable), rows)
    if not paths:
        raise InputError("no train is proposed")
    names = {spelling(path.train) for path in paths}
    asked = tuple(request for request in case.requests if spelling(request.train) in names)
    fixed = tuple(path for path in case.fixed if spelling(path.train) not in names)
    if replaced := [path.train for path in case.fixed if spelling(path.train) in names]:
        warn(f"the proposed paths take the place of the fixed {listed(replaced)}")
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


def _question_tracks(case: Case) -> None:
    ways = ([stage.location for stage in request.stages] for request in case.requests)
    tracks = (case.track(*ends) for way in ways for ends in pairwise(way))
    if not any(track.single or track.entry_headway or track.exit_headway for track in tracks):
        warn(
            "the new trains meet no headway and no single track, so they may run on top of others. "
            "Give the setting headway, and the table sections; for a GTFS feed, after "
            "'pesp-sat convert --to plan'"
        )


def _as_requested(path: Path, request: Request | None) -> Path:
    """The request knows better than a table of times which stops need a platform."""
    if request is None or [s.location for s in request.stages] != [c.location for c in path.calls]:
        return path
    return request.path([(call.arrival, call.departure) for call in path.calls])


def _row(call: ProposedCall | TrainTime) -> TrainTime:
    if isinstance(call, TrainTime):
        return call
    arrival, departure = (None if time is None else exact(time) for time in call[2:])
    return TrainTime(call[0], call[1], arrival, departure)
