"""From a list of genes to a timetable. A train's n-th gene places its n-th leg.

A leg leads to the next call at which the train may wait. It leaves as early as all that is placed
allows. If it cannot leave, the train's own earlier legs are tried again, depth first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.studies.insertion.arrays import ARRIVAL, DEPARTURE, NEVER, Arrays, Desk, Rails
from pesp_sat.studies.insertion.case import Case, Path
from pesp_sat.studies.insertion.survey import (
    ARRIVE,
    LEAVE,
    PASS,
    RESTART,
    RUN,
    STAND,
    TRIED,
    clear,
    forbids,
    forbids_any,
    forget,
    mark,
    prepare,
)

Genes = NDArray[np.int32]

LEFT_OUT = -1
# The departures that one gene may try, for each tick of a minute.
_MOST_TRIES = 3000


class Progress(NamedTuple):
    """The call that each train has reached, or LEFT_OUT; and the calls with an unplanned stop."""

    heads: NDArray[np.int32]
    braked: NDArray[np.int32]


def new_progress(rails: Rails) -> Progress:
    return Progress(np.zeros(len(rails.requests), np.int32), np.zeros(len(rails.stages), np.int32))


@inlined
def delay(rails: Rails, train: int, journey: int) -> float:
    return journey / rails.requests[train].solo - 1.0


@inlined
def cost(rails: Rails, desk: Desk, train: int) -> float:
    request = rails.requests[train]
    end = desk.times[request.last, ARRIVAL]
    if end == NEVER:
        return rails.unplaced_cost
    return delay(rails, train, end - desk.times[request.first, DEPARTURE])


@inlined
def _run_leg(
    rails: Rails, desk: Desk, call: int, time: int, braked: int, will_brake: int, limit: int
) -> bool:
    """Write the leg's times if all rules hold, and the journey could still end by `limit`."""
    request, end = rails.requests[rails.calls[call].owner], call + rails.stages[call].leg_end
    desk.times[call, DEPARTURE] = time
    for here in range(call + 1, end + 1):
        before, stage, stop = rails.stages[here - 1], rails.stages[here], rails.calls[here].stop
        allowances = braked * (here == call + 1) + will_brake * (here == end)
        if forbids(desk, before.rows, RUN + allowances, time):
            return False
        time += before.run + allowances * request.braking
        if time - stage.offset + request.least > limit:
            return False
        prepare(rails, desk, here, time, time + stop)
        stands = stop or here == request.last or (will_brake and here == end)
        if forbids(desk, stage.rows, ARRIVE, time) or forbids_any(
            desk, stage.rows, STAND if stands else PASS, time, time + stop
        ):
            return False
        desk.times[here, ARRIVAL], desk.times[here, DEPARTURE] = time, time + stop
        if here == request.last and time < request.arrive_earliest:
            return False
        time += stop
    desk.times[end, DEPARTURE] = NEVER
    return True


@kernel
def advance(rails: Rails, desk: Desk, progress: Progress, train: int, wanted_start: int) -> None:
    """Place the train's next leg, or else leave the train out."""
    request, braked = rails.requests[train], progress.braked
    call = progress.heads[train] + 0
    goal = call + rails.stages[call].leg_end
    # The choice to try next: the departure, and whether to make an unplanned stop after the leg.
    time, will_brake = wanted_start + 0, 0
    if call != request.first:
        time = desk.times[call, ARRIVAL] + rails.calls[call].stop + braked[call]
    forget(desk)
    for _ in range(_MOST_TRIES * rails.minute):
        stage, stop = rails.stages[call], rails.calls[call].stop
        end, at_origin = call + stage.leg_end, call == request.first
        start = time if at_origin else desk.times[request.first, DEPARTURE]
        limit = min(start + request.least + request.spare, request.arrive_latest)
        stands = at_origin or stop or braked[call]

        stuck = time - stop - stage.offset + request.least > limit
        if not stuck:
            prepare(rails, desk, call, time, time)
            stuck = forbids(desk, stage.rows, STAND if stands else PASS, time)
        if not (
            stuck
            or will_brake > (rails.stages[end].may_wait and not rails.calls[end].stop)
            or forbids(desk, stage.rows, RESTART if stands else LEAVE, time)
            or forbids(desk, stage.rows, TRIED + braked[call], time)
        ):
            if _run_leg(rails, desk, call, time, braked[call], will_brake, limit):
                braked[end] = will_brake
                if end == goal:
                    progress.heads[train] = goal
                    return
                call, time = end, desk.times[end, ARRIVAL] + rails.calls[end].stop + will_brake
                will_brake = 0
                continue
            if not will_brake:
                will_brake = 1
                continue

        if at_origin:
            time, will_brake = request.earliest if time == request.latest else time + 1, 0
            if time == wanted_start:
                break
            forget(desk)  # a later start may end later, so dead ends may be open again
            continue
        if not stuck:
            mark(desk, stage.rows, TRIED + braked[call], time)
        if stands and not stuck:
            time, will_brake = time + 1, 0
        else:
            will_brake, call = braked[call] + 1, call - stage.leg_start
            time = desk.times[call, DEPARTURE] + 0
    clear(rails, desk, train)
    progress.heads[train] = LEFT_OUT


@inlined
def begin(rails: Rails, desk: Desk, progress: Progress) -> None:
    desk.times[: len(rails.stages)] = NEVER
    for train in range(len(rails.requests)):
        progress.heads[train] = rails.requests[train].first


@inlined
def total_cost(rails: Rails, desk: Desk) -> float:
    total = 0.0
    for train in range(len(rails.requests)):
        total += cost(rails, desk, train)
    return total


@kernel
def decode(rails: Rails, desk: Desk, progress: Progress, genes: Genes, starts: Genes) -> float:
    """Returns the sum of the delays, and of the costs of trains that are left out."""
    begin(rails, desk, progress)
    for train in genes:
        if progress.heads[train] != LEFT_OUT:
            advance(rails, desk, progress, train + 0, starts[train] + 0)
    return total_cost(rails, desk)


def legs_of(rails: Rails) -> Genes:
    """How many genes each train has."""
    owners = rails.calls["owner"][: len(rails.stages)]
    return np.bincount(owners, rails.stages["may_wait"], len(rails.requests)).astype(np.int32) + 1


def decoded_in_turn(case: Case) -> dict[int, Path]:
    """Each train as a whole, at the opening of its window if it can."""
    arrays = Arrays(case)
    rails, desk = arrays.rails, arrays.desk()
    genes = np.repeat(np.arange(len(case.requests), dtype=np.int32), legs_of(rails))
    decode(rails, desk, new_progress(rails), genes, rails.requests["earliest"].copy())
    return arrays.paths(desk.times)
