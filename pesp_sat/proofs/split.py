"""The bound that a split of the costs among cycles proves.

Each table's cost is the shares of the cycles through it, plus a rest. A timetable gives every
cycle durations that close it, so it pays at least each cycle's cheapest closed choice, and at
least each rest's minimum. That holds for any shares at all.
"""

import math
from functools import reduce

import numpy as np

from pesp_sat.model.certificate import Branch, Cycle, Split
from pesp_sat.proofs.rejection import require
from pesp_sat.proofs.replay import MAX_SUM, backwards, in_series
from pesp_sat.proofs.work import Work
from pesp_sat.tables.graph import Pair
from pesp_sat.tables.table import FORBIDDEN, Costs

Tables = dict[Pair, Costs]


def cases_bound(tables: Tables, cases: list[Branch | Split], work: Work) -> int:
    """The least bound over the leaves of a tree of cases, which is given in preorder.

    `FORBIDDEN` means that no case has a timetable.
    """
    open_cases, least = [tables], FORBIDDEN
    for case in cases:
        require(open_cases, "there are more cases than the branches open")
        tables = open_cases.pop()
        work.charge(len(tables), sum(map(len, tables.values())))
        if isinstance(case, Split):
            least = min(least, _split_bound(tables, case, work))
            continue
        pair = case.first, case.second
        require(pair in tables, "a branch is on two events that no table joins")
        table = tables[pair]
        require(all(0 <= d < len(table) for d in case.durations), "a branch is out of range")
        inside = np.isin(np.arange(len(table)), case.durations)
        for side in (~inside, inside):
            require((table[side] < FORBIDDEN).any(), "a branch has a side with no duration")
            open_cases.append({**tables, pair: np.where(side, table, FORBIDDEN)})
        require(len(open_cases) <= 1000, "the branches are nested too deeply")
    require(not open_cases, "a case has no proof")
    return least


def in_cells(tables: Tables, cell: int, work: Work) -> Tables:
    """For times that are known only to a cell. D cells apart is `D * cell`, give or take a cell."""
    require(
        cell > 0 and all(len(table) % cell == 0 for table in tables.values()),
        "a cell does not divide the period of a table",
    )
    work.charge(len(tables), 2 * sum(map(len, tables.values())))
    return {
        pair: table[np.add.outer(np.arange(0, len(table), cell), np.arange(1 - cell, cell))].min(
            axis=1
        )
        for pair, table in tables.items()
    }


def _split_bound(tables: Tables, split: Split, work: Work) -> int:
    allowed = {pair: np.flatnonzero(table < FORBIDDEN) for pair, table in tables.items()}
    dearest = sum(int(table[allowed[pair]].max()) for pair, table in tables.items())
    require(0 < split.resolution <= MAX_SUM // (dearest + 1), "a resolution is out of range")
    shares = [share for cycle in split.cycles for share in cycle.shares]
    require(
        all(share and min(share) >= 0 for share in shares) and sum(map(max, shares)) < MAX_SUM,
        "a share is out of range",
    )

    rests = {pair: table[allowed[pair]] * split.resolution for pair, table in tables.items()}
    total = 0
    for cycle in split.cycles:
        walk = []
        for source, target, share in _steps(cycle):
            pair = min(source, target), max(source, target)
            require(pair in tables, "a cycle takes a step that no table joins")
            require(len(share) == len(rests[pair]), "a share has the wrong length")
            work.charge(1, 10 * len(tables[pair]))
            table = np.full(len(tables[pair]), FORBIDDEN)
            table[allowed[pair]] = share
            rests[pair] -= table[allowed[pair]]
            walk.append((len(share), table if source < target else backwards(table)))
        walk.sort(key=lambda step: -step[0])  # the two widest then need no convolution together
        work.charge(0, sum(width * len(table) for width, table in walk[2:]))
        cheapest = _cheapest_closed([table for _, table in walk])
        if cheapest >= FORBIDDEN:
            return FORBIDDEN
        total += cheapest
    total += sum(int(rest.min()) for rest in rests.values())
    # A timetable costs a whole number of units, and never less than 0.
    return max(0, -(-total // split.resolution))


def _steps(cycle: Cycle) -> list[tuple[int, int, list[int]]]:
    events = cycle.events
    require(
        len(set(events)) == len(events) == len(cycle.shares) > 2,
        "a cycle needs three different events or more, and a share for each",
    )
    return list(zip(events, events[1:] + events[:1], cycle.shares, strict=True))


def _cheapest_closed(walk: list[Costs]) -> int:
    """The least cost of durations that add up to 0, modulo the gcd of the tables' periods."""
    first, others = walk[0], reduce(in_series, walk[1:])
    period = math.gcd(len(first), len(others))
    there, back = (table.reshape(-1, period).min(axis=0) for table in (first, others))
    return int((there + backwards(back)).min())
