"""Rebuild the cost tables from the network, and repeat the certificate's reduction on them.

This is written apart from the solver's own reduction, so that a mistake there is not trusted.
"""

import math
from typing import NamedTuple

import numpy as np

from pesp_sat.model import Activity, Exact, Id, InputError, Network
from pesp_sat.model.certificate import BoundProof
from pesp_sat.model.limits import MAX_TABLE_CELLS, MAX_WEIGHT
from pesp_sat.proofs.rejection import require
from pesp_sat.proofs.work import Work
from pesp_sat.tables.graph import Mirror, Pair, split_up
from pesp_sat.tables.table import FORBIDDEN, Costs

# Every finite sum stays below this, so that no 64-bit operation can overflow.
MAX_SUM = 1 << 60


class Component(NamedTuple):
    events: list[int]
    tables: dict[Pair, Costs]
    mirrors: tuple[Mirror, ...]


def in_series(first: Costs, second: Costs) -> Costs:
    """The least `first[x] + second[y]` for each `x + y`, modulo the gcd of their lengths."""
    period = math.gcd(len(first), len(second))
    first, second = first.reshape(-1, period).min(axis=0), second.reshape(-1, period).min(axis=0)
    if (first < FORBIDDEN).sum() > (second < FORBIDDEN).sum():
        first, second = second, first
    # Row k of this view is `second`, starting from entry k.
    twice = np.concatenate((second, second))
    rows: Costs = np.ndarray((period + 1, period), twice.dtype, twice, 0, twice.strides * 2)
    allowed = np.flatnonzero(first < FORBIDDEN)
    least = np.full(period, FORBIDDEN)
    for start in range(0, len(allowed), 128):
        some = allowed[start : start + 128]
        least = np.minimum(least, (rows[period - some] + first[some, None]).min(axis=0))
    return least


def backwards(table: Costs) -> Costs:
    return table[-np.arange(len(table))]


class _Tables:
    """`between[i][j][d]` is the cost of `time[j] - time[i] == d`, modulo the table's length."""

    def __init__(self, size: int) -> None:
        self.between: list[dict[int, Costs]] = [{} for _ in range(size)]
        self.constant = 0
        # Each mirror is `[event, event, total, period]`, and is listed under both its events.
        self.mirrors: dict[int, list[list[int]]] = {}

    def add(self, first: int, second: int, table: Costs) -> None:
        if first == second:
            table = table[:1]
        elif second in self.between[first]:
            other = self.between[first].pop(second)
            del self.between[second][first]
            period = math.lcm(len(table), len(other))
            table = np.minimum(np.resize(table, period) + np.resize(other, period), FORBIDDEN)
        least = int(table.min())
        require(least < FORBIDDEN, "the network has no timetable, so a bound says nothing")
        self.constant += least
        if table.max() > least:
            table = np.where(table < FORBIDDEN, table - least, FORBIDDEN)
            self.between[first][second], self.between[second][first] = table, backwards(table)

    def remove(self, event: int, anchor: int | None, work: Work) -> None:
        """Take an event out, leaving tables that cost what it would at its best time."""
        around, self.between[event] = self.between[event], {}
        work.charge(len(around), 10 * sum(map(len, around.values())))
        for neighbour in around:
            del self.between[neighbour][event]
        mirrors = self.mirrors.pop(event, [])
        require(
            anchor is not None or not mirrors, f"the reduction drops the mirrored event {event}"
        )
        if anchor is not None:
            require(anchor in around, f"the reduction ties event {event} to no neighbour of it")
            allowed = np.flatnonzero(around[anchor] < FORBIDDEN)
            require(
                len(allowed) == 1
                and all(len(around[anchor]) % len(t) == 0 for t in around.values())
                and all(len(around[anchor]) % mirror[3] == 0 for mirror in mirrors),
                f"the reduction ties event {event} to a neighbour that does not fix its time",
            )
            for neighbour, table in around.items():
                self.add(anchor, neighbour, np.roll(table, -allowed[0]))
            work.charge(len(mirrors), 0)
            for mirror in mirrors:
                mirror[mirror.index(event)] = anchor
                mirror[2] += int(allowed[0])
                self.mirrors.setdefault(anchor, []).append(mirror)
        elif len(around) == 2:
            (first, to_first), (second, to_second) = around.items()
            narrower = min(int((table < FORBIDDEN).sum()) for table in around.values())
            work.charge(0, narrower * math.gcd(len(to_first), len(to_second)))
            self.add(first, second, in_series(backwards(to_first), to_second))
        else:
            require(len(around) < 2, f"the reduction drops event {event}, which has 3 neighbours")


def replay(network: Network, proof: BoundProof, work: Work) -> tuple[int, list[Component]]:
    """A constant and components. In the proof's unit, no timetable costs less than they do."""
    index = {event: number for number, event in enumerate(proof.events)}
    require(
        len(index) == len(proof.events) and index.keys() == {e.id for e in network.events},
        "the bound does not list the network's events",
    )
    require(0 < proof.unit <= MAX_WEIGHT, "the unit is out of range")
    if cells_to_replay(network, proof.activities) > MAX_TABLE_CELLS:
        raise InputError(
            f"the bound's tables have more entries than the limit of {MAX_TABLE_CELLS:,}"
        )
    tables = _tabulate(network, _counted(network, proof.activities), index, proof.unit)
    for event, anchor in proof.removals:
        require(0 <= event < len(index), f"the reduction names the unknown event {event}")
        tables.remove(event, anchor, work)
    ordered = {
        (first, second): around[second]
        for first, around in enumerate(tables.between)
        for second in sorted(around)
        if first < second
    }
    mirrors = {Mirror.of(*mirror) for own in tables.mirrors.values() for mirror in own}
    parts = split_up(len(index), ordered, sorted(mirrors))
    return tables.constant, [Component(*part) for part in parts]


def cells_to_replay(network: Network, kept: list[Id] | None) -> int:
    return sum(map(network.period_of, _counted(network, kept)))


def _counted(network: Network, kept: list[Id] | None) -> list[Activity]:
    """Those that make a difference. To leave out one that has no costs can only lower a bound."""
    ids = None if kept is None else set(kept)
    return [
        a
        for a in network.activities
        if a.weight or a.costs or (network.constrains(a) and (ids is None or a.id in ids))
    ]


def _tabulate(
    network: Network, activities: list[Activity], index: dict[Id, int], unit: Exact
) -> _Tables:
    """Costs are rounded down to whole units, which can only weaken a lower bound."""
    tables, room = _Tables(len(index)), MAX_SUM
    for activity in activities:
        period = network.period_of(activity)
        count = min(activity.upper - activity.lower + 1, period)
        weight = activity.weight // unit
        if activity.costs is not None:
            costs = [cost // unit for cost in activity.costs]
        elif weight:
            costs = list(range(0, weight * count, weight))
        else:
            costs = [0] * count
        least = min(costs)
        room -= max(costs) - least
        require(room > 0 and abs(least) < MAX_SUM, "the unit is too fine for 64-bit integers")
        table = np.full(period, FORBIDDEN)
        table[(activity.lower + np.arange(count)) % period] = np.array(costs, np.int64) - least
        tables.constant += least
        tables.add(index[activity.source], index[activity.target], table)
    for image, original in network.mirrors:
        mirror = [index[image], index[original], 0, network.period_of(network.event(image))]
        for event in mirror[:2]:
            tables.mirrors.setdefault(event, []).append(mirror)
    return tables
