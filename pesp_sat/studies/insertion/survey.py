"""When a request may not arrive at, stay in or leave a location, given all other trains' times.

Each rule between two trains forbids an interval, so each answer is a mask with a bit for each tick.
"""

from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.studies.insertion.arrays import (
    ARRIVAL,
    CHUNK_BITS,
    CLOSED,
    DEPARTURE,
    MASKS,
    NEVER,
    PARTLY_CLOSED,
    TRAIN,
    Desk,
    Rails,
)

# RESTART is leaving after a stop. RUN + n is entering the next section with n braking allowances.
ARRIVE, LEAVE, RESTART, PASS, STAND, RUN = range(6)
TRIED = RUN + 3  # two masks that are the decoder's own
STAMP = MASKS - 1
_LAST_BIT = (1 << CHUNK_BITS) - 1


@inlined
def _bits(low: int, high: int) -> int:
    """From `low` to `high`, both included, as far as they are in the chunk."""
    if high < 0 or low > _LAST_BIT or high < low:
        return 0
    return (-1 << max(low, 0)) & ~(-2 << min(high, _LAST_BIT))


@inlined
def _count_in(desk: Desk, kind: int, most: int, there: int) -> None:
    """`crowd[kind, n]` has the ticks at which at least n trains are there."""
    for count in range(most, 0, -1):
        desk.crowd[kind, count] |= desk.crowd[kind, count - 1] & there


@kernel
def survey(rails: Rails, desk: Desk, call: int, chunk: int) -> None:
    own, stage, times = rails.calls[at(call)], rails.stages[at(call)], desk.times
    row, zero = at(stage.rows + chunk), chunk << CHUNK_BITS
    masks, braking = desk.masks[row], rails.requests[at(own.owner)].braking
    masks[:] = 0
    for kind, most in enumerate((stage.tracks, stage.platforms)):
        desk.crowd[kind, 0] = -1
        desk.crowd[kind, 1 : max(most, 0) + 1] = 0
    anyone = partly_closed = 0

    for place in range(rails.lists[row, 0], rails.lists[row, 1]):
        index = rails.near[at(place)]
        other, arrival, departure = rails.calls[at(index)], times[index, 0], times[index, 1]
        if (arrival == NEVER and departure == NEVER) or other.owner == own.owner:
            continue
        arrives, leaves = arrival - zero, departure - zero
        if other.role != TRAIN:
            if other.role == CLOSED:
                masks[PASS] |= _bits(arrives, leaves)
            elif other.role == PARTLY_CLOSED:
                partly_closed |= _bits(arrives, leaves)
            elif other.after == own.after:
                for n in range(3):
                    masks[RUN + n] |= _bits(arrives - stage.run - n * braking, leaves)
            continue

        # A train that has not left yet is there for its commercial stop at least.
        there = _bits(leaves if arrival == NEVER else arrives, max(leaves, arrives + other.stop))
        if there:
            anyone |= there
            if other.lane == own.lane:
                _count_in(desk, 0, stage.tracks, there)
            if other.platform and own.platform:
                _count_in(desk, 1, stage.platforms, there)

        if stage.is_station:
            masks[ARRIVE] |= _bits(arrives - own.reception + 1, arrives)
            masks[ARRIVE] |= _bits(arrives, arrives + other.reception - 1)
            masks[ARRIVE] |= _bits(leaves - own.expedition + 1, leaves + own.expedition - 1)
            masks[LEAVE] |= _bits(arrives - other.expedition + 1, arrives + other.expedition - 1)
            if other.after != own.after and (departure > arrival or other.before < 0):
                apart = max(own.simultaneous, other.simultaneous)
                masks[RESTART] |= _bits(leaves - apart + 1, leaves + apart - 1)

        if own.after < 0:
            continue
        if other.after == own.after and departure != NEVER:
            for n in range(3):
                # Entering at `abreast`, the two would reach the far end together.
                abreast = times[index + 1, ARRIVAL] - zero - stage.run - n * braking
                masks[RUN + n] |= _bits(
                    leaves - stage.entry_headway + 1, leaves + stage.entry_headway - 1
                )
                masks[RUN + n] |= _bits(
                    abreast - stage.exit_headway + 1, abreast + stage.exit_headway - 1
                )
                if not stage.overtaking:
                    masks[RUN + n] |= _bits(min(leaves, abreast) + 1, max(leaves, abreast) - 1)
        if other.before == own.after and stage.single:
            for n in range(3):
                enters = times[index - 1, DEPARTURE] - zero
                masks[RUN + n] |= _bits(enters - stage.run - n * braking, arrives)

    masks[PASS] |= anyone & partly_closed
    if stage.tracks >= 0:
        masks[PASS] |= desk.crowd[0, stage.tracks]
    if stage.platforms >= 0 and own.platform:
        masks[PASS] |= desk.crowd[1, stage.platforms]
    masks[STAND] = masks[PASS] | partly_closed
    masks[RESTART] |= masks[LEAVE]
    masks[STAMP] = desk.epoch[0]


@inlined
def forget(desk: Desk) -> None:
    """Call this when times have changed."""
    desk.epoch[0] += 1


@inlined
def prepare(rails: Rails, desk: Desk, call: int, first: int, last: int) -> None:
    """The call's masks from `first` to `last` can then be read."""
    rows = rails.stages[at(call)].rows
    for chunk in range(first >> CHUNK_BITS, (last >> CHUNK_BITS) + 1):
        if desk.masks[at(rows + chunk), STAMP] != desk.epoch[0]:
            survey(rails, desk, call, chunk)


@inlined
def forbids(desk: Desk, rows: int, mask: int, time: int) -> bool:
    return (desk.masks[at(rows + (time >> CHUNK_BITS)), at(mask)] >> (time & _LAST_BIT)) & 1 != 0


@inlined
def forbids_any(desk: Desk, rows: int, mask: int, first: int, last: int) -> bool:
    for chunk in range(first >> CHUNK_BITS, (last >> CHUNK_BITS) + 1):
        zero = chunk << CHUNK_BITS
        if desk.masks[at(rows + chunk), at(mask)] & _bits(first - zero, last - zero):
            return True
    return False


@inlined
def mark(desk: Desk, rows: int, mask: int, time: int) -> None:
    desk.masks[at(rows + (time >> CHUNK_BITS)), at(mask)] |= 1 << (time & _LAST_BIT)


@inlined
def clear(rails: Rails, desk: Desk, train: int) -> None:
    request = rails.requests[train]
    desk.times[request.first : request.last + 1] = NEVER
