"""The bound that a split of the costs among cycles proves.

Each table's cost is the shares of the cycles through it, plus a rest. A timetable gives every
cycle durations that close it, so it pays at least each cycle's cheapest closed choice, and at
least each rest's minimum. That holds for any shares at all.
"""

import math
from functools import reduce

import numpy as np

from pesp_sat.model import InputError
from pesp_sat.model.certificate import Cycle
from pesp_sat.proofs.rejection import require
from pesp_sat.proofs.replay import MAX_SUM, backwards, in_series
from pesp_sat.tables.graph import FORBIDDEN, Table, TableGraph

# Additions in all min-plus convolutions together: a few minutes' work.
MAX_STEPS = 10**11


def split_bounds(graph: TableGraph, cycles: list[Cycle], resolution: int) -> list[int]:
    """For each event, what the cycles and tables that start at it add, in 1/resolution units."""
    allowed = {pair: np.flatnonzero(table < FORBIDDEN) for pair, table in graph.tables.items()}
    rest = {pair: table[allowed[pair]] * resolution for pair, table in graph.tables.items()}
    totals = [0] * graph.size
    room, steps = MAX_SUM, 0
    for number, cycle in enumerate(cycles):
        events = cycle.events
        require(len(events) == len(cycle.shares) > 1, f"cycle {number} lacks events or shares")
        walk = []
        for source, target, share in zip(
            events, events[1:] + events[:1], cycle.shares, strict=True
        ):
            pair = min(source, target), max(source, target)
            require(pair in rest, f"cycle {number} takes a step that no table joins")
            require(
                len(share) == len(rest[pair]), f"cycle {number} has a share of the wrong length"
            )
            room -= max(share)
            require(min(share) >= 0 and room > 0, f"cycle {number} has a share out of range")
            table = np.full(len(graph.tables[pair]), FORBIDDEN)
            table[allowed[pair]] = share
            rest[pair] -= table[allowed[pair]]
            walk.append((len(share), table if source < target else backwards(table)))
        walk.sort(key=lambda step: -step[0])
        steps += sum(width * len(table) for width, table in walk[2:])
        if steps > MAX_STEPS:
            raise InputError(
                f"the certificate's cycles take more than {MAX_STEPS:,} steps to check"
            )
        totals[events[0]] += _cheapest_closed([table for _, table in walk])
    for (first, _), costs in rest.items():
        totals[first] += int(costs.min())
    return totals


def _cheapest_closed(walk: list[Table]) -> int:
    """The least cost of durations that add up to 0, modulo every period in the walk's gcd."""
    widest, others = walk[0], reduce(in_series, walk[1:])
    period = math.gcd(len(widest), len(others))
    there, back = (table.reshape(-1, period).min(axis=0) for table in (widest, others))
    cheapest = int((there + backwards(back)).min())
    # A cycle that cannot close proves that there is no timetable; as a bound, 0 is safe.
    return cheapest if cheapest < FORBIDDEN else 0
