"""The cheapest path of one run among all others, by dynamic programming along it.

A run that is taken out has the time -1 at all its events, and is then in nobody's way.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled import lanes, random
from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.search.annealer import Indices
from pesp_sat.search.rerouting.layout import Floats, Layout, whole_vectors
from pesp_sat.search.rerouting.prices import Prices

ABSENT = -1

# Decides between paths of about the same cost. In cost scales.
_NOISE = 0.0025
_NOISE_SAMPLES = 1 << 12
_SLOTS_BETWEEN_CHECKS = 4


class Scratch(NamedTuple):
    """One thread's memory."""

    random: random.State
    stop: NDArray[np.bool_]  # shared: set it to make the kernels return
    fines: Floats  # by interval: the price of being a tick deeper in it
    kept: Indices  # the times before this move
    lattice: Indices  # by event: the first of the times that it may take
    remainders: Indices  # by slot: the least slack of its leg on that lattice
    beliefs: Floats
    ticks: Floats  # from the first time of a lattice to each
    noise: Floats
    out: Indices  # a list of runs


def new_scratch(layout: Layout, stop: NDArray[np.bool_], generator: np.random.Generator) -> Scratch:
    sizes, points = np.diff(layout.runs["first_slot"]), layout.runs["points"][:-1].astype(np.int64)
    most_points = whole_vectors(int(points.max()))
    return Scratch(
        random=random.new_state(generator),
        stop=stop,
        fines=np.zeros(len(layout.intervals), np.float32),
        kept=np.zeros(len(layout.run_of), np.int32),
        lattice=np.zeros(len(layout.run_of), np.int32),
        remainders=np.zeros(len(layout.slots), np.int32),
        beliefs=np.zeros(int((sizes * 2 * (points + LANES)).max()) + most_points, np.float32),
        ticks=layout.step * np.arange(most_points, dtype=np.float32),
        noise=_NOISE * generator.random(_NOISE_SAMPLES + most_points, np.float32),
        out=np.zeros(len(layout.runs), np.int32),
    )


@inlined
def set_time(layout: Layout, times: Indices, event: int, time: int) -> None:
    times[at(event)] = time
    if layout.shadow:
        times[at(event + layout.shadow)] = layout.period - time if time > 0 else time


@inlined
def _place(layout: Layout, prices: Prices, term: np.void, elapsed: int) -> int:
    """Where in the shapes the term is, when its event is `elapsed` after its neighbour."""
    duration = wrap(elapsed + term["phase"], layout.period)
    steps = duration * prices.reciprocal >> 32
    return term["start"] + (duration - steps * layout.step) * prices.row + steps


@inlined
def _fined(views: NDArray[np.void], fines: Floats, times: Indices) -> float:
    total = np.float32(0)
    for view in views:
        other = times[at(view["neighbour"])]
        off = np.float32(times[at(view["event"])] - other) * view["tick"] - view["centre"]
        depth = view["reach"] - abs(off - np.rint(off))
        if depth > 0 and other != ABSENT:
            total += depth * view["period"] * fines[at(view["interval"])]
    return total  # type: ignore[return-value]


@inlined
def _paid(layout: Layout, prices: Prices, terms: NDArray[np.void], times: Indices) -> float:
    total = np.float32(0)
    for term in terms:
        other = times[at(term["neighbour"])]
        if other != ABSENT:
            place = _place(layout, prices, term, times[at(term["event"])] - other)
            total += term["weight"] * prices.shapes[at(place)]
    return total  # type: ignore[return-value]


@kernel
def price_of(layout: Layout, prices: Prices, scratch: Scratch, times: Indices, run: int) -> float:
    """The costs and fines of a run, within itself and against the runs that are present."""
    this, following = layout.runs[run], layout.runs[run + 1]
    first, last = this["first_slot"], following["first_slot"]
    outer = layout.outer[layout.slots[first]["first_outer"] : layout.slots[last]["first_outer"]]
    inner = layout.inner[this["first_inner"] : following["first_inner"]]
    outer_terms = prices.outer[prices.first_outer[first] : prices.first_outer[last]]
    inner_terms = prices.inner[prices.first_inner[run] : prices.first_inner[run + 1]]
    fines = _fined(outer, scratch.fines, times) + _fined(inner, scratch.fines, times)
    return (
        fines
        + _paid(layout, prices, outer_terms, times)
        + _paid(layout, prices, inner_terms, times)
    )


@inlined
def lay_lattice(
    layout: Layout, prices: Prices, scratch: Scratch, run: int, start: int, along: Indices
) -> None:
    """Through this start; and on the legs that these times have, or with none on the cheapest."""
    this, lattice = layout.runs[run], scratch.lattice
    set_time(layout, lattice, layout.slots[this["first_slot"]]["event"], start)
    for slot in range(this["first_slot"] + 1, layout.runs[run + 1]["first_slot"]):
        leg, slack = layout.slots[at(slot)], prices.cheapest[at(slot)]
        parent = at(layout.slots[at(leg["parent"])]["event"])
        if len(along):
            elapsed = along[at(leg["event"])] - along[parent]
            slack = min(wrap(elapsed - leg["lower"], this["period"]), leg["width"] - 1)
        slack -= (slack * prices.reciprocal >> 32) * layout.step
        scratch.remainders[at(slot)] = slack
        time = wrap(lattice[parent] + leg["lower"] + slack, layout.period)
        set_time(layout, lattice, leg["event"], time)


@inlined
def with_view(
    total: float, view: np.void, scratch: Scratch, elapsed: int, point: int, pace: int
) -> float:
    """The lanes, plus the view's fine for the points of a lattice from this one on."""
    start = lanes.fill(np.float32(elapsed) * view["tick"] - view["centre"])
    off = lanes.add_product(
        start, lanes.load(scratch.ticks, point), np.float32(pace) * view["tick"]
    )
    fine = view["period"] * scratch.fines[at(view["interval"])]
    return lanes.add_product(total, lanes.excess_near_whole(off, view["reach"]), fine)


@inlined
def outer_prices(
    layout: Layout, prices: Prices, scratch: Scratch, times: Indices, slot: int, point: int
) -> float:
    """Lanes of what the slot's event pays to other runs, on its lattice from this point on."""
    this, following = layout.slots[at(slot)], layout.slots[at(slot + 1)]
    total, first_time = lanes.fill(np.float32(0)), scratch.lattice[at(this["event"])]
    for number in range(this["first_outer"], following["first_outer"]):
        view = layout.outer[at(number)]
        other = times[at(view["neighbour"])]
        if other != ABSENT:
            total = with_view(total, view, scratch, first_time - other, point, 1)
    for number in range(prices.first_outer[at(slot)], prices.first_outer[at(slot + 1)]):
        term = prices.outer[at(number)]
        other = times[at(term["neighbour"])]
        if other != ABSENT:
            place, weight = _place(layout, prices, term, first_time - other), term["weight"]
            total = lanes.add_product(total, lanes.load(prices.shapes, place + point), weight)
    return total


@kernel
def route(
    layout: Layout, prices: Prices, scratch: Scratch, times: Indices, run: int, limit: float
) -> float:
    """Put an absent run on the cheapest path of its lattice, and return the price.

    Once that is sure to be above the limit, the run stays absent and the price is infinite.
    """
    first, last = layout.runs[run]["first_slot"], layout.runs[run + 1]["first_slot"]
    points = layout.runs[run]["points"]
    if not _pass_messages(layout, prices, scratch, times, first, last, points, limit):
        return np.inf
    price = _read_path(layout, prices, scratch, times, first, last, points)
    return price_of(layout, prices, scratch, times, run) if prices.has_chords[run] else price


@inlined
def _pass_messages(
    layout: Layout,
    prices: Prices,
    scratch: Scratch,
    times: Indices,
    first: int,
    last: int,
    points: int,
    limit: float,
) -> bool:
    """For each slot and point: the least price of the slot's subtree, if its event is there.

    A slot's beliefs are stored twice in a row, so that no index needs a modulo.
    """
    slots, beliefs, stride = layout.slots, scratch.beliefs, 2 * (points + LANES)
    for slot in range(last - 1, first - 1, -1):
        this, is_hopeful = slots[at(slot)], (slot - first) % _SLOTS_BETWEEN_CHECKS != 0
        for point in range(0, points, LANES):
            belief = outer_prices(layout, prices, scratch, times, slot, point)
            # A train meets its own mirror image as if it lost no time between the two events.
            for number in range(this["first_mirrored"], slots[at(slot + 1)]["first_mirrored"]):
                view = layout.mirrored[at(number)]
                elapsed = (
                    scratch.lattice[at(view["event"])] - scratch.lattice[at(view["neighbour"])]
                )
                belief = with_view(belief, view, scratch, elapsed, point, 2)
            for child in range(this["first_child"], this["first_child"] + this["children"]):
                leg, below = slots[at(child)], (child - first) * stride + point
                message, slack = lanes.fill(np.float32(np.inf)), scratch.remainders[at(child)]
                while slack < leg["width"]:
                    cost = prices.legs[at(leg["first_slack"] + slack)]
                    message = lanes.minimum(message, lanes.add(lanes.load(beliefs, below), cost))
                    below, slack = below + 1, slack + layout.step
                belief = lanes.add(belief, message)
            lanes.store(beliefs, (slot - first) * stride + point, belief)
            lanes.store(beliefs, (slot - first) * stride + point + points, belief)
            is_hopeful = is_hopeful or lanes.any_below(belief, limit)
        if not is_hopeful:
            return False
    return True


@inlined
def least_point(scratch: Scratch, points: int) -> int:
    """Of the first beliefs, which repeat up to a whole vector."""
    noise = random.below(scratch.random, _NOISE_SAMPLES)
    least, chosen = np.float32(np.inf), 0
    for point in range(0, points, LANES):
        values = lanes.add(
            lanes.load(scratch.beliefs, point), lanes.load(scratch.noise, noise + point)
        )
        best = point + lanes.least_lane(values)
        value = scratch.beliefs[at(best)] + scratch.noise[at(noise + best)]
        if value < least:
            least, chosen = value, best
    return wrap(chosen, points)


@inlined
def _read_path(
    layout: Layout,
    prices: Prices,
    scratch: Scratch,
    times: Indices,
    first: int,
    last: int,
    points: int,
) -> float:
    """From the root down. Once a slot's point is chosen, it takes its remainder's place."""
    slots, chosen, stride = layout.slots, scratch.remainders, 2 * (points + LANES)
    chosen[at(first)] = least_point(scratch, points)
    for slot in range(first + 1, last):
        leg = slots[at(slot)]
        point, slack = chosen[at(leg["parent"])], chosen[at(slot)]
        least, best = np.float32(np.inf), point
        while slack < leg["width"]:
            value = scratch.beliefs[at((slot - first) * stride + point)]
            value += prices.legs[at(leg["first_slack"] + slack)]
            best, least = point if value < least else best, min(least, value)
            point, slack = point + 1, slack + layout.step
        chosen[at(slot)] = wrap(best, points)
    for slot in range(first, last):
        event = slots[at(slot)]["event"]
        time = scratch.lattice[at(event)] + chosen[at(slot)] * layout.step
        set_time(layout, times, event, wrap(time, layout.period))
    return scratch.beliefs[at(chosen[at(first)])]
