"""The quickest path of one request among all trains that have times. It is exact.

A state is a call, whether the train makes an unplanned stop there, and its lateness: how far it is
behind a train that starts at the first start and is never held. A state's label is the latest start
that reaches it, since waiting before the departure is free.
"""

from typing import NamedTuple

from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.random import State, below, uniform
from pesp_sat.studies.insertion.arrays import ARRIVAL, DEPARTURE, Desk, Rails
from pesp_sat.studies.insertion.survey import (
    ARRIVE,
    LEAVE,
    PASS,
    RESTART,
    RUN,
    STAND,
    forbids,
    forbids_any,
    forget,
    prepare,
)

NO_PATH = -1


class _Frame(NamedTuple):
    """Labels are starts counted from `zero`, or NO_PATH. There are `width` values of lateness."""

    first_call: int
    zero: int
    width: int
    spare: int
    braking: int


@inlined
def _cell(frame: _Frame, call: int, braked: int, late: int) -> int:
    """Where the label of a departure is."""
    return at(((call - frame.first_call) * frame.width + late) * 2 + braked)  # type: ignore[return-value]


@inlined
def _after_run(
    rails: Rails, desk: Desk, frame: _Frame, call: int, braked_before: int, braked: int, late: int
) -> int:
    """The label of an arrival at `call`, for one kind of departure from the call before."""
    allowances = braked_before + braked
    was_late, stage = late - allowances * frame.braking, rails.stages[at(call - 1)]
    if was_late < 0:
        return NO_PATH
    label = desk.labels[_cell(frame, call - 1, braked_before, was_late)]
    if label == NO_PATH:
        return NO_PATH
    left = frame.zero + stage.offset + rails.calls[at(call - 1)].stop + was_late
    return NO_PATH if forbids(desk, stage.rows, RUN + allowances, left) else label


@inlined
def _arrival(rails: Rails, desk: Desk, frame: _Frame, call: int, braked: int, late: int) -> int:
    stage = rails.stages[at(call)]
    if forbids(desk, stage.rows, ARRIVE, frame.zero + stage.offset + late):
        return NO_PATH
    label = max(
        _after_run(rails, desk, frame, call, 0, braked, late),
        _after_run(rails, desk, frame, call, 1, braked, late),
    )
    return NO_PATH if late - label > frame.spare else label


@inlined
def _label_departures(rails: Rails, desk: Desk, frame: _Frame, call: int, least: int) -> int:
    """Returns the least lateness that has a label. None below `least` has."""
    stage, stop, labels = rails.stages[at(call)], rails.calls[at(call)].stop, desk.labels
    rows, zero = stage.rows, frame.zero + stage.offset
    labels[_cell(frame, call, 0, 0) : _cell(frame, call + 1, 0, 0)] = NO_PATH
    prepare(rails, desk, call, zero + least, zero + frame.width - 1 + stop)
    found, waiting = frame.width, NO_PATH
    for late in range(least, frame.width):
        time, label = zero + late, _arrival(rails, desk, frame, call, 0, late)
        if forbids(desk, rows, STAND, time + stop) or late - waiting > frame.spare:
            waiting = NO_PATH
        if stop:
            if label > waiting and not forbids_any(desk, rows, STAND, time, time + stop):
                waiting = label
            if waiting != NO_PATH and not forbids(desk, rows, RESTART, time + stop):
                labels[_cell(frame, call, 0, late)], found = waiting, min(found, late)
            if not stage.may_wait:
                waiting = NO_PATH
            continue
        if label != NO_PATH and not (
            forbids(desk, rows, PASS, time) or forbids(desk, rows, LEAVE, time)
        ):
            labels[_cell(frame, call, 0, late)], found = label, min(found, late)
        if stage.may_wait and not forbids(desk, rows, STAND, time):
            if waiting != NO_PATH and not forbids(desk, rows, RESTART, time):
                labels[_cell(frame, call, 1, late)], found = waiting, min(found, late)
            waiting = max(waiting, _arrival(rails, desk, frame, call, 1, late))
    return found


@inlined
def _trace_back(
    rails: Rails, desk: Desk, frame: _Frame, last: int, late: int, start: int, state: State
) -> None:
    """Write the times. Where it could wait at one station or another, chance decides."""
    braked = 0
    for call in range(last, frame.first_call, -1):
        desk.times[call, ARRIVAL] = frame.zero + rails.stages[call].offset + late
        braked_before = 0 if _after_run(rails, desk, frame, call, 0, braked, late) == start else 1
        late -= (braked_before + braked) * frame.braking
        braked, stage, stop = braked_before, rails.stages[call - 1], rails.calls[call - 1].stop
        zero = frame.zero + stage.offset
        desk.times[call - 1, DEPARTURE] = zero + stop + late
        if stage.may_wait and (stop or braked):
            choices = 0
            for sooner in range(late - braked, start - 1, -1):
                prepare(rails, desk, call - 1, zero + sooner, zero + sooner)
                if forbids(desk, stage.rows, STAND, zero + sooner):
                    break
                if _arrival(rails, desk, frame, call - 1, braked, sooner) == start:
                    choices += 1
                    late = sooner if below(state, choices) == 0 else late


@kernel
def place_quickest(
    rails: Rails,
    desk: Desk,
    train: int,
    earliest: int,
    latest: int,
    spare: int,
    noise: float,
    state: State,
) -> int:
    """Give the train its times, and return its journey time; or NO_PATH.

    It starts from `earliest` to `latest`, and loses at most `spare`. With `noise`, a path that is
    up to so many ticks slower may be taken.
    """
    request = rails.requests[train]
    first, last = request.first, request.last
    width = min(latest + spare, request.arrive_latest - request.least) - earliest + 1
    if width <= 0 or spare < 0:
        return NO_PATH
    frame = _Frame(first + 0, earliest, width, spare, request.braking + 0)
    forget(desk)

    rows, least = rails.stages[first].rows, width
    desk.labels[: 2 * width] = NO_PATH
    starts = min(latest - earliest + 1, width)
    prepare(rails, desk, first, earliest, earliest + starts - 1)
    for late in range(starts):
        time = earliest + late
        if not (forbids(desk, rows, STAND, time) or forbids(desk, rows, RESTART, time)):
            desk.labels[_cell(frame, first, 0, late)], least = late, min(least, late)
    for call in range(first + 1, last):
        if least < width:
            least = _label_departures(rails, desk, frame, call, least)
    if least == width:
        return NO_PATH

    zero, best, best_late, best_start = earliest + request.least, 0.0, 0, NO_PATH
    prepare(rails, desk, last, zero + least, zero + width - 1)
    for late in range(max(least, request.arrive_earliest - zero), width):
        start = _arrival(rails, desk, frame, last, 0, late)
        if start != NO_PATH and not forbids(desk, rails.stages[last].rows, STAND, zero + late):
            lost = late - start + (noise + 0.5) * uniform(state)
            if best_start == NO_PATH or lost < best:
                best, best_late, best_start = lost, late, start
    if best_start == NO_PATH:
        return NO_PATH
    _trace_back(rails, desk, frame, last, best_late, best_start, state)
    return request.least + best_late - best_start
