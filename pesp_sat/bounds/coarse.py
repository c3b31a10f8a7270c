"""A relaxation for long periods, in which times are known only to a cell of several ticks."""

import math

import numpy as np

from pesp_sat.tables import Table, TableGraph
from pesp_sat.tables.table import Costs

# The work on a cycle grows with the square of the period. Past this, larger cells pay.
_MOST_CELLS = 300


def cell_for(graph: TableGraph) -> int:
    """Ticks that divide all periods, and leave about as many cells as pay."""
    common = math.gcd(*np.unique(graph.table_periods).tolist())
    usual = np.quantile(graph.table_periods, 0.75)
    enough = math.ceil(usual / _MOST_CELLS)
    return max(cell for cell in range(1, enough + 1) if common % cell == 0)


def in_cells(graph: TableGraph, cell: int) -> TableGraph:
    """Two events that are some cells apart cost the least that any two times in those cells do."""
    if cell == 1:
        return graph
    tables = {
        pair: Table.of(_cheapest(table.costs(), cell)) for pair, table in graph.tables.items()
    }
    return TableGraph(graph.size, tables)


def _cheapest(costs: Costs, cell: int) -> Costs:
    ahead, behind = (own.reshape(-1, cell).min(axis=1) for own in (costs, np.roll(costs, cell - 1)))
    return np.minimum(ahead, behind)
