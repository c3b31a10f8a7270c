"""Improve the split: move cost until each edge and cycle agree on the odds of its durations."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.bounds.split import MAX_CYCLE_LENGTH, Cycles, Edges, Integers, Reals
from pesp_sat.compiled import elementary, lanes
from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES

# Odds never fall below these, so that their products stay normal floats.
_LEAST_EXPONENT = -300.0
_LEAST_ODDS = 1e-130
# In temperatures. Past the floor above, a cycle would seem to close at no further cost.
_MOST_TENSION = 250.0
# In temperatures. A cycle makes no duration less likely on its edge than this. Otherwise a
# duration that cannot close the cycle would inflate the tension without end.
_HOPELESS = 20.0


class Scratch(NamedTuple):
    """One thread's memory. Distributions over a period are stored twice in a row."""

    stop: NDArray[np.bool_]
    odds: Reals  # of each share of the cycle
    offsets: Integers  # of each share of the cycle: what its duration adds to the sum
    ahead: Reals  # per step: the odds of each sum of the steps from there on
    behind: Reals  # twice: the odds of each negated sum of the steps so far
    closing: Reals  # per option: the odds that the other steps close the cycle
    mask: Reals  # LANES ones, then LANES zeros


def new_scratch(edges: Edges, stop: NDArray[np.bool_]) -> Scratch:
    period = int(edges.periods.max())
    stride = 2 * (period + LANES)
    return Scratch(
        stop=stop,
        odds=np.zeros(MAX_CYCLE_LENGTH * period),
        offsets=np.zeros(MAX_CYCLE_LENGTH * period, np.int64),
        ahead=np.zeros(MAX_CYCLE_LENGTH * stride),
        behind=np.zeros(2 * stride),
        closing=np.zeros(period),
        mask=np.repeat([1.0, 0.0], LANES),
    )


@kernel
def balance(
    edges: Edges,
    cycles: Cycles,
    rests: Reals,
    shares: Reals,
    tensions: Reals,
    order: Integers,
    least_temperature: float,
    edge_stake: float,
    over_relaxation: float,
    scratch: Scratch,
) -> None:
    """Walk round each cycle of `order`, and note its tension: what it costs to close.

    Threads share `rests` without a lock. An update that is lost costs some quality until
    the rests are computed anew, but no bound depends on it.
    """
    for cycle in order:
        if scratch.stop[0]:
            return
        first, last = cycles.first_step[cycle], cycles.first_step[cycle + 1] - 1
        period = cycles.periods[cycle]
        # A tense cycle is kept warmer, while its edges keep their temperature.
        temperature = max(least_temperature, tensions[cycle] / _MOST_TENSION)
        stake = edge_stake * least_temperature / temperature
        stride = 2 * (period + LANES)
        base = cycles.first_share[first]
        _set_offsets(edges, cycles, first, last, period, scratch.offsets)
        _set_odds(shares[base : cycles.first_share[last + 1]], temperature, scratch.odds)
        for step in range(last, first, -1):
            own = slice(cycles.first_share[step] - base, cycles.first_share[step + 1] - base)
            target = (step - first) * stride
            source = -1 if step == last else target + stride
            _extend(
                scratch.ahead, source, target, period, scratch.odds[own], scratch.offsets[own], -1
            )

        log_total = 0.0
        for step in range(first, last + 1):
            own = slice(cycles.first_share[step] - base, cycles.first_share[step + 1] - base)
            odds, offsets = scratch.odds[own], scratch.offsets[own]
            behind = (step - first) % 2 * stride
            ahead = (step - first + 1) * stride
            _set_closing(scratch, behind, ahead, period, offsets, step == first, step == last)
            share = shares[cycles.first_share[step] : cycles.first_share[step + 1]]
            rest = rests[edges.first_option[cycles.edges[step]] :]
            _trade(rest, share, scratch.closing, odds, temperature, stake, over_relaxation)
            _set_odds(share, temperature, odds)
            log_total += elementary.log(_sum(odds))
            if step == last:
                closes = _dot(odds, scratch.closing) * period
                tensions[cycle] = temperature * (log_total - elementary.log(closes))
            else:
                source = -1 if step == first else behind
                _extend(scratch.behind, source, stride - behind, period, odds, offsets, 1)


@inlined
def _set_offsets(
    edges: Edges, cycles: Cycles, first: int, last: int, period: int, offsets: Integers
) -> None:
    for step in range(first, last + 1):
        edge = cycles.edges[step]
        durations = edges.durations[edges.first_option[edge] : edges.first_option[edge + 1]]
        own = offsets[cycles.first_share[step] - cycles.first_share[first] :]
        sign = cycles.signs[step]
        if edges.periods[edge] == period:
            for option in range(len(durations)):
                signed = sign * durations[option]
                own[option] = signed + period if signed < 0 else signed
        else:
            for option in range(len(durations)):
                own[option] = wrap(sign * durations[option], period)


@inlined
def _set_odds(shares: Reals, temperature: float, odds: Reals) -> None:
    factor = -1 / temperature
    for option in range(len(shares)):
        odds[option] = elementary.exp(max(shares[option] * factor, _LEAST_EXPONENT))


@inlined
def _sum(values: Reals) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@inlined
def _least(values: Reals, count: int) -> float:
    least = values[0]
    for index in range(count):
        least = min(least, values[index])
    return least


@inlined
def _dot(values: Reals, others: Reals) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index] * others[index]
    return total


@inlined
def _extend(
    sums: Reals, source: int, target: int, period: int, odds: Reals, offsets: Integers, sign: int
) -> None:
    """`target[x]` is the sum of `odds * source[x + sign * offset]`. Source -1 is the empty walk."""
    if source < 0:
        for time in range(0, period + LANES, LANES):
            lanes.store(sums, target + time, lanes.fill(_LEAST_ODDS))
        for option in range(len(odds)):
            sums[at(target + wrap(-sign * offsets[option], period))] += odds[option]
        for time in range(0, period + LANES, min(period, LANES)):
            lanes.store(sums, target + period + time, lanes.load(sums, target + time))
        return
    source += period if sign < 0 else 0
    for time in range(0, period, LANES):
        total = lanes.fill(_LEAST_ODDS)
        for option in range(len(odds)):
            moved = lanes.load(sums, source + time + sign * offsets[option])
            total = lanes.add_product(total, moved, odds[option])
        lanes.store(sums, target + time, total)
        lanes.store(sums, target + time + period, total)


@inlined
def _set_closing(
    scratch: Scratch,
    behind: int,
    ahead: int,
    period: int,
    offsets: Integers,
    is_first: bool,
    is_last: bool,
) -> None:
    closing = scratch.closing
    for option in range(len(offsets)):
        if is_first:
            closing[option] = scratch.ahead[at(ahead + period - offsets[option])]
        elif is_last:
            closing[option] = scratch.behind[at(behind + offsets[option])]
        else:
            closing[option] = 0.0
    if is_first or is_last:
        return
    for time in range(0, period, LANES):
        inside = lanes.load(scratch.mask, max(0, time + LANES - period))
        so_far = lanes.multiply(lanes.load(scratch.behind, behind + time), inside)
        for option in range(len(offsets)):
            to_come = lanes.load(scratch.ahead, ahead + period + time - offsets[option])
            closing[option] += lanes.sum_lanes(lanes.multiply(so_far, to_come))


@inlined
def _trade(
    rest: Reals,
    share: Reals,
    closing: Reals,
    moved: Reals,
    temperature: float,
    edge_stake: float,
    over_relaxation: float,
) -> None:
    """Move cost between an edge's rest and one cycle's share, whose least entry stays 0."""
    for option in range(len(share)):
        moved[option] = edge_stake * (share[option] - temperature * elementary.log(closing[option]))
    least_in_cycle, least_rest = _least(moved, len(share)), _least(rest, len(share))
    rate, hopeless = over_relaxation / (1 + edge_stake), _HOPELESS * edge_stake * temperature
    for option in range(len(share)):
        on_edge = rest[option] - least_rest
        in_cycle = min(moved[option] - least_in_cycle, max(hopeless, on_edge))
        moved[option] = share[option] - rate * (in_cycle - on_edge)
    least = _least(moved, len(share))
    for option in range(len(share)):
        new_share = moved[option] - least
        rest[option] += share[option] - new_share
        share[option] = new_share


@kernel
def subtract_shares(
    edges: Edges, cycles: Cycles, shares: NDArray[Any], rests: NDArray[Any]
) -> None:
    """Turn the edges' whole costs into their rests."""
    for step in range(len(cycles.edges)):
        share = shares[cycles.first_share[step] : cycles.first_share[step + 1]]
        rest = rests[edges.first_option[cycles.edges[step]] :]
        for option in range(len(share)):
            rest[option] -= share[option]
