"""The bound that a split proves once its shares are rounded, in exact integers."""

from pesp_sat.bounds.split import Cycles, Edges, Integers
from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import kernel
from pesp_sat.tables import FORBIDDEN


@kernel
def cheapest_closed(
    edges: Edges, cycles: Cycles, shares: Integers, chosen: Integers, sums: Integers, out: Integers
) -> None:
    """For each chosen cycle, the least total share of durations that close it, or `FORBIDDEN`.

    `sums` is scratch memory of three periods.
    """
    for cycle in chosen:
        first, last = cycles.first_step[cycle], cycles.first_step[cycle + 1] - 1
        period = cycles.periods[cycle]
        so_far, extended = sums[: 2 * period], sums[2 * period : 3 * period]
        cheapest = FORBIDDEN
        for step in range(first, last + 1):
            share = shares[cycles.first_share[step] : cycles.first_share[step + 1]]
            durations = edges.durations[edges.first_option[cycles.edges[step]] :]
            for time in range(period):
                extended[time] = FORBIDDEN
            for option in range(len(share)):
                offset, cost = wrap(cycles.signs[step] * durations[option], period), share[option]
                if step == first:
                    extended[offset] = min(extended[offset], cost)
                elif step == last:
                    cheapest = min(cheapest, so_far[period - offset] + cost)
                else:
                    for time in range(at(period)):
                        extended[time] = min(
                            extended[time], so_far[at(period - offset) + time] + cost
                        )
            for time in range(period):
                so_far[time] = so_far[time + period] = extended[time]
        out[cycle] = cheapest
