"""How many passengers are on each hop, if all take their quickest journey."""

from typing import NamedTuple

import numpy as np

from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.studies.line_choice.demand import Demand
from pesp_sat.studies.line_choice.journeys import FAR, Floats, Journeys, cell


class Loads(NamedTuple):
    """`aboard` and `waiting` are laid out as in the journeys. `on_hops` is by their rows."""

    aboard: Floats
    waiting: Floats
    on_hops: Floats


def new_loads(journeys: Journeys, wanted: bool) -> Loads:
    cells = len(journeys.aboard) if wanted else 0
    return Loads(*(np.zeros(size, np.float32) for size in (cells, cells, cells // LANES)))


@inlined
def _move_on(demand: Demand, own: Journeys, loads: Loads, lap: int, index: int, block: int) -> bool:
    """Of equal journeys, people take the first train and stay aboard. Says if any were there."""
    hop, here = own.hops[index], cell(demand, own, lap, index)
    later = cell(demand, own, lap + hop.next_laps, hop.next)
    stay = cell(demand, own, lap + hop.stay_laps, max(hop.stay, 0))
    change = cell(demand, own, lap + hop.change_laps, max(hop.change, 0))
    anyone, riding = False, np.float32(0)
    for lane in range(LANES):
        waiting, aboard = loads.waiting[here + lane], loads.aboard[here + lane]
        if waiting + aboard == 0:
            continue
        anyone, to_go = True, own.aboard[here + lane]
        loads.waiting[here + lane] = loads.aboard[here + lane] = 0
        if to_go <= own.waiting[here + lane]:
            aboard += waiting
        else:
            loads.waiting[later + lane] += waiting
        riding += aboard
        if hop.target == block * LANES + lane:
            continue
        if hop.stay >= 0 and own.aboard[stay + lane] + hop.stay_gap <= to_go:
            loads.aboard[stay + lane] += aboard
        else:
            loads.waiting[change + lane] += aboard
    loads.on_hops[here // LANES] += riding
    return anyone


@kernel
def add_loads(demand: Demand, own: Journeys, loads: Loads, block: int) -> None:
    """The journeys must be routed for this block. The first block starts the count anew."""
    if block == 0:
        loads.on_hops[: (demand.cycles + 1) * own.sizes[0]] = 0
    most = min(FAR, demand.unserved)
    for piece in own.pieces[: own.sizes[1]]:
        if piece.row >= 0:
            rates, first = demand.rates[piece.span, piece.origin], piece.row * LANES
            for lane in range(LANES):
                if own.waiting[first + lane] + piece.wait < most:
                    loads.waiting[first + lane] += rates[block * LANES + lane] * piece.ticks
    lap = 0
    while lap <= demand.cycles:
        anyone = False
        for index in own.by_time[: own.sizes[0]]:
            anyone |= _move_on(demand, own, loads, lap, index, block)
        lap += lap < demand.cycles or not anyone


@inlined
def peak_load(demand: Demand, own: Journeys, loads: Loads, index: int) -> float:
    most = 0.0
    for lap in range(demand.cycles + 1):
        most = max(most, loads.on_hops[lap * own.sizes[0] + index])
    return most
