"""The time of all journeys, from the moment at which each passenger comes to the station.

A hop is a train's run from one stop to the next. For each hop and 64 destinations at once, `aboard`
has the time still to go from its departure for those on the train, and `waiting` for those on the
platform, who may let it go. Hops are visited from the latest to the earliest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import (
    LANES,
    add,
    add_product,
    any_below,
    fill,
    load,
    minimum,
    multiply,
    store,
    sum_lanes,
)
from pesp_sat.compiled.records import Records, record_type
from pesp_sat.model import InputError
from pesp_sat.studies.line_choice.demand import Demand
from pesp_sat.studies.line_choice.genome import NEVER, Genome, Ints, Timetable, ints

Floats = NDArray[np.float32]

FAR = np.float32(2**22)  # no route
MAX_CELLS = 200_000_000

# Each of `stay`, `change` and `next` is a hop or -1. It leaves `gap` ticks after this one, and
# `laps` cycles later. `age` is the time since the train started.
HOP = record_type(
    "call gene time target ride age stay stay_gap stay_laps change change_gap change_laps "
    "next next_gap next_laps"
)
# Those who come to `origin` in `ticks` ticks. The last of them waits `wait` for the hop of `row`.
PIECE = record_type("row origin span ticks wait")


class Journeys(NamedTuple):
    """A station's hops are from `firsts[station]` on, by time. `sizes` count hops and pieces.

    A row of `aboard` and `waiting` is a hop in a cycle. The last cycle stands for all later ones.
    """

    hops: Records
    pieces: Records
    sizes: Ints
    firsts: Ints
    by_time: Ints
    hop_of_call: Ints
    buckets: Ints
    aboard: Floats
    waiting: Floats


def new_journeys(genome: Genome, demand: Demand) -> Journeys:
    most, stations = int((genome.calls["stopping"] != NEVER).sum()), len(genome.nodes)
    rows = most * (demand.cycles + 1) + 1
    if rows * LANES > MAX_CELLS:
        raise InputError("the day could have too many stops; lower max_trains, or drop the peak")
    return Journeys(
        hops=np.zeros(most, HOP),
        pieces=np.zeros(rows + stations * (len(demand.edges) + 1), PIECE),
        sizes=ints(2),
        firsts=ints(stations + 2),
        by_time=ints(most),
        hop_of_call=ints(len(genome.calls)),
        buckets=ints(genome.cycle + 1),
        aboard=np.empty(rows * LANES, np.float32),
        waiting=np.empty(rows * LANES, np.float32),
    )


@inlined
def _sort_hops(genome: Genome, timetable: Timetable, own: Journeys) -> None:
    """Two counting sorts: by time, and then by station."""
    own.buckets[:] = own.firsts[:] = 0
    for again in range(2):
        for gene in range(len(genome.genes)):
            if not timetable.placed[gene]:
                continue
            for call in range(genome.genes[gene].first, genome.genes[gene].last):
                if timetable.stops[at(call)]:
                    time = at(timetable.times[call, 1] % genome.cycle)
                    if again:
                        own.by_time[at(own.buckets[time])] = call
                        own.buckets[time] += 1
                    else:
                        own.buckets[time + 1] += 1
                        own.firsts[at(genome.calls[at(call)].station + 2)] += 1
        if not again:
            for tick in range(genome.cycle):
                own.buckets[tick + 1] += own.buckets[tick]
            for station in range(len(own.firsts) - 1):
                own.firsts[station + 1] += own.firsts[station]
    own.sizes[0] = own.firsts[-1]
    for place in range(own.sizes[0]):
        sorted_call = own.by_time[place]
        slot = at(genome.calls[at(sorted_call)].station + 1)
        own.by_time[place] = own.hop_of_call[at(sorted_call)] = own.firsts[slot]
        own.hops[at(own.firsts[slot])].time = timetable.times[sorted_call, 1] % genome.cycle
        own.firsts[slot] += 1


@inlined
def _link_hops(genome: Genome, timetable: Timetable, own: Journeys) -> None:
    times, cycle = timetable.times, genome.cycle
    for gene in range(len(genome.genes)):
        first, last = genome.genes[gene].first, genome.genes[gene].last
        call = first + 0
        while timetable.placed[gene] and call < last:
            end = call + 1
            while not timetable.stops[at(end)]:
                end += 1
            index = own.hop_of_call[at(call)]
            hop, origin, target = (
                own.hops[at(index)],
                genome.calls[at(call)].station,
                genome.calls[at(end)].station,
            )
            hop.call, hop.gene, hop.target = call, gene, target
            hop.ride, hop.age = times[end, 0] - times[call, 1], times[call, 1] - times[first, 1]
            hop.stay, hop.stay_gap = (
                -1 if end == last else own.hop_of_call[at(end)],
                times[end, 1] - times[call, 1],
            )
            hop.stay_laps = (hop.time + hop.stay_gap) // cycle

            hop.next_laps = index + 1 == own.firsts[at(origin + 1)]
            hop.next = own.firsts[at(origin)] if hop.next_laps else index + 1
            hop.next_gap = own.hops[at(hop.next)].time + hop.next_laps * cycle - hop.time

            low, high = own.firsts[at(target)], own.firsts[at(target + 1)]
            hop.change = -1
            if low < high:
                ready = hop.ride + genome.nodes[at(target)].transfer
                phase, found = wrap(hop.time + ready, cycle), low + 0
                while found < high and own.hops[at(found)].time < phase:
                    found += 1
                hop.change = found if found < high else low
                hop.change_gap = ready + wrap(own.hops[at(hop.change)].time - phase, cycle)
                hop.change_laps = (hop.time + hop.change_gap) // cycle
            call = end


@inlined
def _cut_demand(genome: Genome, demand: Demand, own: Journeys) -> None:
    """Give all passengers the first hop that they could take; or the row -1, if there is none."""
    count, edges = 0, demand.edges
    for origin in range(len(genome.nodes)):
        low, high = own.firsts[origin], own.firsts[origin + 1]
        come, span, lap, index = edges[0] + 0, 0, 0, low + 0
        while span < len(edges) - 1:
            leaves = lap * genome.cycle + own.hops[at(index)].time if low < high else edges[-1] + 0
            if come > leaves:
                index += 1
                if index == high:
                    lap, index = lap + 1, low + 0
                continue
            until, piece = min(leaves + 1, edges[span + 1]), own.pieces[at(count)]
            piece.row = min(lap, demand.cycles) * own.sizes[0] + index if low < high else -1
            piece.origin, piece.span, piece.ticks, piece.wait = (
                origin,
                span,
                until - come,
                leaves - until + 1,
            )
            come, count = until, count + 1
            span += until == edges[span + 1]
    own.sizes[1] = count


@kernel
def prepare(genome: Genome, timetable: Timetable, demand: Demand, own: Journeys) -> None:
    _sort_hops(genome, timetable, own)
    _link_hops(genome, timetable, own)
    _cut_demand(genome, demand, own)


@inlined
def cell(demand: Demand, own: Journeys, lap: int, hop: int) -> int:
    return (min(lap, demand.cycles) * own.sizes[0] + hop) * LANES


@inlined
def is_run(
    genome: Genome, timetable: Timetable, demand: Demand, own: Journeys, lap: int, index: int
) -> bool:
    hop = own.hops[at(index)]
    if not timetable.peak_only[at(hop.gene)]:
        return True
    start = lap * genome.cycle + hop.time - hop.age
    return lap < demand.cycles and start >= 0 and demand.is_peak[at(start)]


@inlined
def _sweep(
    genome: Genome, timetable: Timetable, demand: Demand, own: Journeys, lap: int, block: int
) -> bool:
    """Returns whether any time got shorter."""
    gained = False
    for place in range(own.sizes[0] - 1, -1, -1):
        index = own.by_time[at(place)]
        hop, here, to_go = own.hops[at(index)], cell(demand, own, lap, index), fill(FAR)
        if is_run(genome, timetable, demand, own, lap, index):
            if hop.stay >= 0:
                onward = load(own.aboard, cell(demand, own, lap + hop.stay_laps, hop.stay))
                to_go = minimum(to_go, add(onward, hop.stay_gap))
            if hop.change >= 0:
                onward = load(own.waiting, cell(demand, own, lap + hop.change_laps, hop.change))
                to_go = minimum(to_go, add(onward, hop.change_gap))
            if hop.target // LANES == block:
                to_go = minimum(to_go, add(load(_ARRIVED, LANES - hop.target % LANES), hop.ride))
        later = load(own.waiting, cell(demand, own, lap + hop.next_laps, hop.next))
        if lap == demand.cycles:
            gained |= any_below(to_go, load(own.aboard, here))
        store(own.aboard, here, to_go)
        to_go = minimum(to_go, add(later, hop.next_gap))
        if lap == demand.cycles:
            gained |= any_below(to_go, load(own.waiting, here))
        store(own.waiting, here, to_go)
    return gained


# Any 64 of these in a row have at most one 0.
_ARRIVED = np.where(np.arange(2 * LANES + 1) == LANES, 0, FAR).astype(np.float32)


@kernel
def route(genome: Genome, timetable: Timetable, demand: Demand, own: Journeys, block: int) -> None:
    """Fill `aboard` and `waiting`, for the destinations from `block * LANES` on."""
    for index in range(own.sizes[0]):
        store(own.aboard, cell(demand, own, demand.cycles, index), fill(FAR))
        store(own.waiting, cell(demand, own, demand.cycles, index), fill(FAR))
    lap = demand.cycles + 0
    while lap >= 0:
        if not _sweep(genome, timetable, demand, own, lap, block):
            lap -= 1


@inlined
def quick_price(demand: Demand, own: Journeys, block: int) -> float:
    """In passenger-ticks, good to six digits."""
    total, some = 0.0, fill(np.float32(0))
    for n in range(own.sizes[1]):
        piece, lasts = own.pieces[n], fill(np.float32(demand.unserved))
        if piece.row >= 0:
            mean_wait = piece.wait + 0.5 * (piece.ticks - 1)
            lasts = minimum(lasts, add(load(own.waiting, piece.row * LANES), mean_wait))
        rates = load(demand.rates[piece.span, piece.origin], block * LANES)
        some = add_product(some, multiply(rates, piece.ticks), lasts)
        if n % 16 == 15:
            total, some = total + sum_lanes(some), fill(np.float32(0))
    return total + sum_lanes(some)


@kernel
def exact_price(demand: Demand, own: Journeys, block: int, totals: NDArray[np.float64]) -> None:
    """Add each pair's passenger-ticks to `totals[0]`, and its unserved to `totals[1]`."""
    for piece in own.pieces[: own.sizes[1]]:
        for lane in range(LANES):
            goal = block * LANES + lane
            rate = demand.exact_rates[piece.span, piece.origin, goal]
            least = piece.wait + int(
                FAR if piece.row < 0 else own.waiting[piece.row * LANES + lane]
            )
            served = min(max(demand.unserved - least, 0), piece.ticks)
            lost = piece.ticks - served
            ticks = served * least + served * (served - 1) // 2 + lost * demand.unserved
            totals[0, piece.origin, goal] += rate * ticks
            totals[1, piece.origin, goal] += rate * lost
