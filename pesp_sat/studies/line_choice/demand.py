"""The demand and the day, as the compiled evaluation sees them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.lanes import LANES
from pesp_sat.model import InputError
from pesp_sat.studies.line_choice.case import Case
from pesp_sat.studies.line_choice.genome import Ints

MAX_RATES = 50_000_000


class Demand(NamedTuple):
    """From `edges[n]` until `edges[n + 1]`, `rates[n, origin, destination]` come in each tick.

    Ticks count from the start of a cycle. The first `cycles` cycles are unrolled, and after them
    the service no longer changes. `is_peak` is by the tick at which a train starts, and `repeats`
    says how often it runs, by that tick of the cycle: all day, or in the peak only.
    """

    edges: Ints
    rates: NDArray[np.float32]
    exact_rates: NDArray[np.float64]
    cycles: int
    is_peak: NDArray[np.bool_]
    repeats: NDArray[np.float64]
    unserved: int
    seats: int


def demand_of(case: Case, unrolled: bool) -> Demand:
    """While every cycle has the same trains, the whole day's demand can be folded into one."""
    cycle, numbers = case.cycle, {name: n for n, name in enumerate(case.nodes)}
    unrolled &= case.is_daily
    zero = case.horizon[0] // cycle * cycle
    starts, ends = np.array([flow.span for flow in case.flows]).T - zero
    rates = np.array([float(flow.passengers) for flow in case.flows]) / (ends - starts)
    pairs = tuple(np.array([[numbers[name] for name in flow[:2]] for flow in case.flows]).T)
    if unrolled:
        edges = np.unique([starts, ends])
        changes = [(starts, rates), (ends, -rates)]
    else:
        edges = np.unique([0, cycle, *starts % cycle, *ends % cycle])
        laps = ends // cycle - starts // cycle
        changes = [(0 * starts, rates * laps), (starts % cycle, rates), (ends % cycle, -rates)]
    shape = len(edges), len(numbers), -(-len(numbers) // LANES) * LANES
    if np.prod(shape) > MAX_RATES:
        raise InputError(
            f"{len(numbers):,} stations whose demand changes {len(edges) - 1:,} times are too "
            "many; give the demand in longer spans"
        )
    steps = np.zeros(shape)
    for times, by in changes:
        np.add.at(steps, (np.searchsorted(edges, times), *pairs), by)
    table = steps.cumsum(axis=0)[:-1]
    table[table < 1e-12 * table.max()] = 0  # what rounding leaves of a span that has ended

    # Trains that start in the last peak may run on for long.
    longest = max(sum(s.run + s.dwell for s in route.stages) for route in case.routes)
    last = max([edges[-1], *(end - zero + 2 * longest for _, end in case.peak)])
    cycles = int(-(-last // cycle)) if unrolled else 0
    is_peak, repeats = np.zeros(cycles * cycle + 1, np.bool_), np.zeros((2, cycle))
    repeats[0] = case.cycles
    for start, end in case.peak:
        is_peak[start - zero : end - zero] = True
        repeats[1] += np.bincount(np.arange(start, end) % cycle, minlength=cycle)
    return Demand(
        *(edges.astype(np.int32), table.astype(np.float32), table, cycles, is_peak, repeats),
        *(case.unserved, case.seats or 0),
    )
