"""The move of the search: re-time a block by dynamic programming, with all else fixed."""

import math

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled import lanes, random
from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.search.annealer import Indices
from pesp_sat.search.layout import Floats, Layout, Records, Workspace

# While there is noise, a block that moves by less than this share of its period strains nobody.
_JITTER = 0.05
# A duration that changes by a period over this is as good as new.
_STEEPNESS = 8


@inlined
def shape_index(term: np.void, elapsed: int) -> np.uint64:
    """Where in the shapes the term is, when its event is `elapsed` after its neighbour."""
    return at(term["start"] + wrap(elapsed + term["phase"], term["period"]))


@inlined
def price(term: np.void, penalty: float) -> np.float32:
    return np.float32(term["weight"] + term["hard"] * np.float32(penalty))


@kernel
def total_cost(terms: Records, shapes: Floats, times: Indices) -> tuple[float, float]:
    """The cost of the terms, and how many of them are violated."""
    cost = violations = 0.0
    for term in terms:
        value = shapes[shape_index(term, times[at(term["event"])] - times[at(term["neighbour"])])]
        cost += term["weight"] * value
        violations += term["hard"] * value
    return cost, violations


@kernel
def anneal(
    layout: Layout,
    work: Workspace,
    times: Indices,
    temperatures: NDArray[np.float64],
    penalty: float,
) -> None:
    """Sweep over the strained blocks once per temperature. At 0, blocks come to rest.

    A line and the groups that it is in take turns: whichever comes first stands in for the others.
    """
    for temperature in temperatures:
        random.shuffle(work.random, work.block_order)
        for cell in range(len(work.had_turn)):
            work.had_turn[cell] = False
        for block in work.block_order:
            if work.stop[0]:
                return
            this, following = layout.blocks[block], layout.blocks[block + 1]
            cells = layout.block_cells[this["first_cell"] : following["first_cell"]]
            strain, too_late = np.float32(0), False
            for cell in cells:
                strain += work.strain[at(cell)]
                too_late |= work.had_turn[at(cell)]
            too_late &= this["takes_turns"] != 0
            if too_late or strain - work.settled[block] <= this["tolerance"]:
                continue
            if _retime(layout, work, times, block, temperature, penalty) and this["takes_turns"]:
                for cell in cells:
                    work.had_turn[at(cell)] = True
            _strain_neighbours(layout, work, times, block, temperature > 0)
            if temperature == 0:
                work.settled[block] = strain


@inlined
def _retime(
    layout: Layout, work: Workspace, times: Indices, block: int, temperature: float, penalty: float
) -> bool:
    """False if the block could only be shifted as a whole."""
    this, following = layout.blocks[block], layout.blocks[block + 1]
    first, last = this["first_slot"], following["first_slot"]
    for slot in range(first, last):
        work.saved_times[at(slot - first)] = times[at(layout.slots[at(slot)]["event"])]
    chords = layout.chords[this["first_chord"] : following["first_chord"]]
    cost_before, violations_before = total_cost(chords, layout.shapes, times)

    _pass_messages(layout, work.beliefs, times, first, last, this["period"], penalty)
    _read_times(layout, work, times, first, last, this["period"], temperature)
    _cast_shadows(layout, times, first, last)

    # The tree knows nothing of its chords, so they get a Metropolis test.
    cost, violations = total_cost(chords, layout.shapes, times)
    rise = cost - cost_before + penalty * (violations - violations_before)
    if rise > 0 and rise > -temperature * math.log(random.uniform(work.random)):
        _shift_saved_times(layout, work, times, first, last, this["period"], temperature, penalty)
        if layout.shadow:  # a chord to a shadow does notice a shift
            _cast_shadows(layout, times, first, last)
            cost, violations = total_cost(chords, layout.shapes, times)
            if cost + penalty * violations > cost_before + penalty * violations_before:
                _restore_saved_times(layout, work, times, first, last)
                _cast_shadows(layout, times, first, last)
        return False
    return True


@inlined
def _cast_shadows(layout: Layout, times: Indices, first: int, last: int) -> None:
    if layout.shadow:
        for slot in range(first, last):
            event = layout.slots[at(slot)]["event"]
            times[at(event + layout.shadow)] = wrap(-times[at(event)], layout.period)


@inlined
def _restore_saved_times(
    layout: Layout, work: Workspace, times: Indices, first: int, last: int
) -> None:
    for slot in range(first, last):
        times[layout.slots[slot]["event"]] = work.saved_times[slot - first]


@inlined
def _pass_messages(
    layout: Layout,
    beliefs: Floats,
    times: Indices,
    first: int,
    last: int,
    period: int,
    penalty: float,
) -> None:
    """For each slot and time: the least cost of the slot's subtree, if its event has that time.

    A slot's beliefs are stored twice in a row, so that no index needs a modulo.
    """
    slots, stride = layout.slots, 2 * (period + LANES)
    for slot in range(last - 1, first - 1, -1):
        this, following = slots[at(slot)], slots[at(slot + 1)]
        for time in range(0, period, LANES):
            belief = lanes.fill(np.float32(0))
            for number in range(this["first_term"], following["first_term"]):
                term = layout.outer_terms[at(number)]
                start = shape_index(term, time - times[at(term["neighbour"])])
                shape = lanes.load(layout.shapes, start)
                belief = lanes.add_product(belief, shape, price(term, penalty))
            for child in range(this["first_child"], this["first_child"] + this["children"]):
                below = (child - first) * stride + time
                message = lanes.fill(np.float32(np.inf))
                for number in range(
                    slots[at(child)]["first_option"], slots[at(child + 1)]["first_option"]
                ):
                    option = layout.options[at(number)]
                    subtree = lanes.load(beliefs, below + option["duration"])
                    message = lanes.minimum(message, lanes.add(subtree, option["cost"]))
                belief = lanes.add(belief, message)
            lanes.store(beliefs, (slot - first) * stride + time, belief)
            lanes.store(beliefs, (slot - first) * stride + time + period, belief)


@inlined
def _read_times(
    layout: Layout,
    work: Workspace,
    times: Indices,
    first: int,
    last: int,
    period: int,
    temperature: float,
) -> None:
    """Choose times from the root down. Gumbel noise turns each minimum into a Boltzmann sample."""
    slots, stride = layout.slots, 2 * (period + LANES)
    times[at(slots[first]["event"])] = sample_time(layout, work, period, temperature)
    heat = np.float32(temperature)
    for slot in range(first + 1, last):
        this = slots[at(slot)]
        parent_time = times[at(slots[at(this["parent"])]["event"])]
        own = (slot - first) * stride + parent_time
        noise = random.below(work.random, len(layout.noise) - period) - this["first_option"]
        least, chosen = np.float32(np.inf), 0
        for number in range(this["first_option"], slots[at(slot + 1)]["first_option"]):
            option = layout.options[at(number)]
            value = work.beliefs[at(own + option["duration"])] + option["cost"]
            value -= heat * layout.noise[at(noise + number)]
            chosen = option["duration"] if value < least else chosen
            least = min(least, value)
        times[at(this["event"])] = wrap(parent_time + chosen, period)


@inlined
def sample_time(layout: Layout, work: Workspace, period: int, temperature: float) -> int:
    """A Boltzmann sample from the first `period` beliefs, which repeat up to a whole vector."""
    noise = random.below(work.random, len(layout.noise) - period - LANES)
    least, chosen = np.float32(np.inf), 0
    for time in range(0, period, LANES):
        values = lanes.add_product(
            lanes.load(work.beliefs, time), lanes.load(layout.noise, noise + time), -temperature
        )
        best = time + lanes.least_lane(values)
        value = np.float32(work.beliefs[at(best)] - temperature * layout.noise[at(noise + best)])
        if value < least:
            least, chosen = value, best
    return wrap(chosen, period)


@kernel
def _shift_saved_times(
    layout: Layout,
    work: Workspace,
    times: Indices,
    first: int,
    last: int,
    period: int,
    temperature: float,
    penalty: float,
) -> None:
    """Go back to the saved times and move them all alike, which no chord notices."""
    _restore_saved_times(layout, work, times, first, last)
    terms = layout.outer_terms[layout.slots[first]["first_term"] : layout.slots[last]["first_term"]]
    for shift in range(0, period, LANES):
        total = lanes.fill(np.float32(0))
        for term in terms:
            elapsed = times[at(term["event"])] - times[at(term["neighbour"])]
            shape = lanes.load(layout.shapes, shape_index(term, wrap(elapsed + shift, period)))
            total = lanes.add_product(total, shape, price(term, penalty))
        lanes.store(work.beliefs, shift, total)
    shift = sample_time(layout, work, period, temperature)
    for slot in range(first, last):
        times[layout.slots[slot]["event"]] = wrap(work.saved_times[slot - first] + shift, period)


@inlined
def strain_of(term: np.void, change: int) -> np.float32:
    """How much it matters that the term's duration has changed so much."""
    change = wrap(change, term["period"])
    distance = np.float32(min(change, term["period"] - change)) / np.float32(term["period"])
    return np.float32(
        (term["weight"] + term["hard"]) * min(np.float32(1), np.float32(_STEEPNESS) * distance)
    )


@inlined
def _strain_neighbours(
    layout: Layout, work: Workspace, times: Indices, block: int, noisy: bool
) -> None:
    first, period = layout.blocks[block]["first_slot"], layout.blocks[block]["period"]
    slots = layout.slots
    moved = wrap(times[slots[first]["event"]] - work.saved_times[0], period)
    if noisy and min(moved, period - moved) <= _JITTER * period:
        return
    for slot in range(first, layout.blocks[block + 1]["first_slot"]):
        change = times[at(slots[at(slot)]["event"])] - work.saved_times[at(slot - first)]
        if change:
            for number in range(slots[at(slot)]["first_term"], slots[at(slot + 1)]["first_term"]):
                term = layout.outer_terms[at(number)]
                work.strain[at(layout.cell_of[at(term["neighbour"])])] += strain_of(term, change)
