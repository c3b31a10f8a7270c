"""Tie events that the constraints cannot tell apart, so that the search moves them as one.

Where only the departures of a line's repeats are synchronised, each arrival is free on its own.
The line is then a ladder, which no tree re-times well. Nothing is lost for passengers by the
ties: the earliest arrival between two given departures is the best one for every repeat.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import attrs

from pesp_sat.tables import Table, TableGraph
from pesp_sat.tables.reduction import contract


def with_twins_tied(hard: TableGraph, repeats: Sequence[Sequence[int]]) -> TableGraph:
    """Within each group of `repeats`, tie those that have the same tables to the same events."""
    if not repeats:
        return hard
    contracted = contract(hard)
    tied = {e for removal in contracted.removals for e in (removal.event, removal.anchor)}
    tied.update(e for mirror in contracted.graph.mirrors for e in (mirror.first, mirror.second))
    around: defaultdict[int, dict[int, Table]] = defaultdict(dict)
    for (first, second), table in contracted.graph.tables.items():
        around[first][second], around[second][first] = table, table.reversed()

    tables = dict(hard.tables)
    for group in repeats:
        seen: dict[Hashable, tuple[int, int]] = {}
        for event in sorted(e for e in group if around[e] and e not in tied):
            key, shift = _normal_form(around[event])
            twin, twin_shift = seen.setdefault(key, (event, shift))
            if twin != event:
                period = int(hard.event_periods[event])
                tables[twin, event] = Table.linear(period, twin_shift - shift, 1)
    return attrs.evolve(hard, tables=tables)


def _normal_form(tables: dict[int, Table]) -> tuple[Hashable, int]:
    """An event's tables, as they look from the time at which its first begins to allow."""
    shift = tables[min(tables)].lower
    seen = ((n, table.rotated(shift)) for n, table in tables.items())
    return frozenset((n, own.period, own.lower, own.shape.pieces) for n, own in seen), shift
