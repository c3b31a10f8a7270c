"""Ruin and recreate: take a few related runs out, and put them back in a random order."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled import lanes, random
from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.search.annealer import Indices
from pesp_sat.search.rerouting.layout import Layout
from pesp_sat.search.rerouting.paths import (
    ABSENT,
    Scratch,
    lay_lattice,
    least_point,
    outer_prices,
    price_of,
    route,
    set_time,
)
from pesp_sat.search.rerouting.prices import Prices

_TRIES_A_RUN = 4  # to find one that is not out yet


class Odds(NamedTuple):
    """Those of `ReroutingSettings`, for the kernel."""

    most_trains_out: int
    connected_share: float
    jam_share: float
    old_path_share: float
    old_start_share: float
    wished_path_share: float


@kernel
def put_in(layout: Layout, prices: Prices, scratch: Scratch, times: Indices, runs: Indices) -> None:
    """Give absent runs their cheapest paths, one after the other."""
    for run in runs:
        start = random.below(scratch.random, layout.period)
        lay_lattice(layout, prices, scratch, run, start, times[:0])
        route(layout, prices, scratch, times, int(run), np.inf)


@kernel
def ruin_and_recreate(
    layout: Layout,
    prices: Prices,
    scratch: Scratch,
    times: Indices,
    odds: Odds,
    jams: Indices,
    moves: int,
    temperature: float,
) -> None:
    """So many moves of simulated annealing. `jams` are intervals to start some of them at."""
    chance, out = scratch.random, scratch.out
    for event in range(len(times)):
        scratch.kept[event] = times[event]
    for _ in range(moves):
        if scratch.stop[0]:
            return
        count, saved = _ruin(layout, prices, scratch, times, odds, jams)
        random.shuffle(chance, out[:count])
        affordable = saved - temperature * math.log(random.uniform(chance))
        for run in out[:count]:
            _choose_lattice(layout, prices, scratch, odds, run)
            affordable -= route(layout, prices, scratch, times, int(run), affordable)
            if affordable < 0:
                break
        source, target = (scratch.kept, times) if affordable < 0 else (times, scratch.kept)
        for run in out[:count]:
            for slot in range(layout.runs[run]["first_slot"], layout.runs[run + 1]["first_slot"]):
                event = layout.slots[at(slot)]["event"]
                set_time(layout, target, event, source[at(event)])


@inlined
def _choose_lattice(layout: Layout, prices: Prices, scratch: Scratch, odds: Odds, run: int) -> None:
    draw, root = (
        random.uniform(scratch.random),
        layout.slots[layout.runs[run]["first_slot"]]["event"],
    )
    start, along = scratch.kept[root], scratch.kept[:0]
    if len(layout.wished) and random.uniform(scratch.random) < odds.wished_path_share:
        start, along = layout.wished[root], layout.wished
    elif draw < odds.old_path_share:
        along = scratch.kept
    elif draw > odds.old_path_share + odds.old_start_share:
        start = np.int32(random.below(scratch.random, layout.period))
    lay_lattice(layout, prices, scratch, run, start, along)


@inlined
def _ruin(
    layout: Layout, prices: Prices, scratch: Scratch, times: Indices, odds: Odds, jams: Indices
) -> tuple[int, float]:
    """Take runs out and list them. Returns their number, and what they had paid."""
    chance, count, saved = scratch.random, 0, 0.0
    wanted, rival = 1 + random.below(chance, odds.most_trains_out), -1
    run = random.below(chance, len(layout.runs) - 1)
    if len(jams) and random.uniform(chance) < odds.jam_share:
        jam = layout.intervals[jams[random.below(chance, len(jams))]]
        run, rival = layout.run_of[jam["neighbour"]], layout.run_of[jam["event"]]
        if rival >= 0 and random.uniform(chance) < 0.5:
            run, rival = rival, run
    for _ in range(_TRIES_A_RUN * wanted):
        if count and run >= 0 and layout.runs[run]["is_clock"]:
            run = -1
        if run >= 0 and times[layout.slots[layout.runs[run]["first_slot"]]["event"]] != ABSENT:
            saved += price_of(layout, prices, scratch, times, int(run))
            for slot in range(layout.runs[run]["first_slot"], layout.runs[run + 1]["first_slot"]):
                set_time(layout, times, layout.slots[at(slot)]["event"], ABSENT)
            scratch.out[count] = run
            count += 1
        if count == wanted:
            break
        run, rival = rival, -1
        if run < 0:
            run = _related(layout, prices, chance, scratch.out[random.below(chance, count)], odds)
    return count, saved


@inlined
def _related(layout: Layout, prices: Prices, chance: random.State, run: int, odds: Odds) -> int:
    """A run that is tied to this one, or connected to it, or shares a track with it; or -1."""
    this, following = layout.runs[run], layout.runs[run + 1]
    first, last = this["first_slot"], following["first_slot"]
    ties = layout.ties[this["first_tie"] : following["first_tie"]]
    terms = prices.outer[prices.first_outer[first] : prices.first_outer[last]]
    views = layout.outer[layout.slots[first]["first_outer"] : layout.slots[last]["first_outer"]]
    is_connected = random.uniform(chance) < odds.connected_share
    if is_connected and len(ties) and random.uniform(chance) < 0.5:
        return ties[random.below(chance, len(ties))]
    if is_connected and len(terms):
        one, other = (
            terms[random.below(chance, len(terms))],
            terms[random.below(chance, len(terms))],
        )
        heavier = one["neighbour"] if one["weight"] > other["weight"] else other["neighbour"]
        return layout.run_of[heavier]
    return layout.run_of[views[random.below(chance, len(views))]["neighbour"]] if len(views) else -1


@kernel
def best_shift(
    layout: Layout, prices: Prices, scratch: Scratch, times: Indices, region: NDArray[np.bool_]
) -> int:
    """By which to move the absent runs of the region from `scratch.lattice`, all alike."""
    points = 1
    for run in range(len(region)):
        points = max(points, layout.runs[run]["points"] * region[run])
    for point in range(0, points, LANES):
        total = lanes.fill(np.float32(0))
        for run in range(len(region)):
            first, last = layout.runs[run]["first_slot"], layout.runs[run + 1]["first_slot"]
            for slot in range(first, last if region[run] else first):
                total = lanes.add(total, outer_prices(layout, prices, scratch, times, slot, point))
        lanes.store(scratch.beliefs, point, total)
    return least_point(scratch, points) * layout.step
