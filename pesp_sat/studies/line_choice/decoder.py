"""From a chromosome to one cycle's trains.

Trains are laid in turn, at full speed. Each waits in a station until the whole way to the next one
is free. One that does not fit is left out, and gives back all that it has booked.
"""

from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.studies.line_choice.genome import (
    ALL_DAY,
    ALWAYS,
    BLOCK,
    FIELDS,
    GATE,
    MAYBE,
    ORDER,
    USE,
    Genome,
    Ints,
    Timetable,
)

_NO_TIME = -1


@inlined
def _wait_for_track(genome: Genome, timetable: Timetable, call: int, time: int) -> int:
    """How much longer the train must wait at least, if it would leave at `time`."""
    own, cycle = genome.calls[at(call)], genome.cycle
    for use in genome.uses[own.first_use : own.end_use]:
        shelf, enters = genome.shelves[at(use.resource)], wrap(time + use.enters, cycle)
        if use.kind == BLOCK and timetable.used[at(use.resource)] + use.lasts > genome.most_used:
            return cycle
        if use.headway > cycle:
            return cycle
        for other in timetable.bookings[shelf : shelf + timetable.booked[at(use.resource)]]:
            gap = max(use.headway, other.headway)
            if use.kind == BLOCK:
                gap = genome.block_headway * (use.way != other.way)
            elif not gap:
                continue
            # The train must enter from `low` to `high` ticks after the other.
            low, high = other.lasts + gap, cycle - use.lasts - gap
            if use.kind != BLOCK and use.way == other.way:
                low = gap + max(other.lasts - use.lasts, 0)
                high = cycle - gap - max(use.lasts - other.lasts, 0)
            behind = wrap(enters - other.start, cycle)
            if behind < low or behind > high:
                return cycle if low > high else wrap(low - behind, cycle)
    return 0


@inlined
def _wait_in_queue(
    genome: Genome, timetable: Timetable, queue: int, arrival: int, stay: int
) -> int:
    """Likewise, where no train may overtake."""
    shelf, cycle = genome.shelves[queue], genome.cycle
    for other in timetable.bookings[shelf : shelf + timetable.booked[queue]]:
        behind, ahead = wrap(arrival - other.start, cycle), wrap(other.start - arrival, cycle)
        if ahead and ahead + other.lasts < stay:
            return cycle
        if behind and behind + stay < other.lasts:
            return other.lasts - behind - stay
    return 0


@inlined
def _departure(genome: Genome, timetable: Timetable, call: int, arrival: int, ready: int) -> int:
    queue, time = genome.calls[at(call)].queue, ready
    limit = ready + genome.cycle if arrival == _NO_TIME else arrival + genome.cycle
    while time < limit:
        wait = _wait_for_track(genome, timetable, call, time)
        if not wait and queue >= 0:
            wait = _wait_in_queue(genome, timetable, queue, arrival, time - arrival)
        if not wait:
            return time
        time += wait
    return _NO_TIME


@inlined
def _shelve(
    genome: Genome,
    timetable: Timetable,
    resource: int,
    start: int,
    lasts: int,
    way: int,
    headway: int,
    sign: int,
) -> None:
    if sign > 0:
        booking = timetable.bookings[
            at(genome.shelves[at(resource)] + timetable.booked[at(resource)])
        ]
        booking.start, booking.lasts = wrap(start, genome.cycle), lasts
        booking.way, booking.headway = way, headway
    timetable.booked[at(resource)] += sign
    timetable.used[at(resource)] += sign * lasts


@inlined
def _book(genome: Genome, timetable: Timetable, call: int, is_last: bool, sign: int) -> bool:
    """Book a call and the run after it, or give them back. Says if the station has room."""
    own, arrival, departure = (
        genome.calls[at(call)],
        timetable.times[call, 0],
        timetable.times[call, 1],
    )
    for use in genome.uses[own.first_use : own.end_use]:
        _shelve(
            genome,
            timetable,
            use.resource,
            departure + use.enters,
            use.lasts,
            use.way,
            use.headway,
            sign,
        )
    if own.queue >= 0:
        _shelve(genome, timetable, own.queue, arrival, departure - arrival, 0, 0, sign)
    node, fits = genome.nodes[at(own.station)], True
    if node.capacity:
        held, tick = timetable.held[at(own.station)], arrival % genome.cycle
        for _ in range(departure - arrival + genome.station_headway + node.dwell * is_last):
            held[at(tick)] += sign
            fits &= held[at(tick)] <= node.capacity
            tick = tick + 1 if tick + 1 < genome.cycle else 0
    return fits


@inlined
def _give_back(genome: Genome, timetable: Timetable, gene: int, end: int) -> None:
    own = genome.genes[gene]
    for call in range(own.first, end):
        _book(genome, timetable, call, call == own.last, -1)


@inlined
def _lay(genome: Genome, timetable: Timetable, chromosome: Ints, gene: int) -> bool:
    own, choices = genome.genes[gene], chromosome[FIELDS * len(genome.genes) :]
    time = chromosome[FIELDS * gene + GATE] + 0
    for call in range(own.first, own.last + 1):
        stage, inner = genome.calls[at(call)], own.first < call < own.last
        stops = stage.stopping == ALWAYS or (stage.stopping == MAYBE and choices[at(call)] > 0)
        departure = time
        if own.kept:
            departure += stage.dwell
        elif call < own.last:
            if stops and inner:
                departure += stage.dwell + max(choices[at(call)] - 1, 0)
            departure = _departure(genome, timetable, call, time if inner else _NO_TIME, departure)
            if departure == _NO_TIME:
                _give_back(genome, timetable, gene, call)
                return False
        if call == own.first:
            time = departure = wrap(departure, genome.cycle)
        timetable.times[call, 0], timetable.times[call, 1], timetable.stops[call] = (
            time,
            departure,
            stops,
        )
        if not _book(genome, timetable, call, call == own.last, 1) and not own.kept:
            _give_back(genome, timetable, gene, call + 1)
            return False
        time = departure + stage.run
    return True


@kernel
def decode(genome: Genome, timetable: Timetable, chromosome: Ints) -> None:
    timetable.placed[:] = timetable.booked[:] = timetable.used[:] = 0
    for station in range(len(genome.nodes)):
        if genome.nodes[station].capacity:
            timetable.held[station] = 0
    for place in range(len(genome.genes)):
        gene = chromosome[FIELDS * place + ORDER] + 0
        own = genome.genes[gene]
        if own.leader != gene or not (own.kept or chromosome[FIELDS * gene + USE]):
            continue
        peak_only = genome.has_peak and not (own.kept or chromosome[FIELDS * gene + ALL_DAY])
        for n in range(1 + (own.partner != gene)):
            train = own.partner + 0 if n else gene
            if not _lay(genome, timetable, chromosome, train):
                if n:
                    _give_back(genome, timetable, gene, own.last + 1)
                timetable.placed[gene] = 0
                break
            timetable.placed[train], timetable.peak_only[train] = 1, peak_only
