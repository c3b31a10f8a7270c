"""The solvers' view of a network: one integer cost table for each pair of linked events."""

from pesp_sat.tables.graph import Pair, TableGraph, Times
from pesp_sat.tables.reduction import Reduction, reduce
from pesp_sat.tables.table import FORBIDDEN, Table
from pesp_sat.tables.tabulate import cost_unit, tabulate

__all__ = [
    "FORBIDDEN",
    "Pair",
    "Reduction",
    "Table",
    "TableGraph",
    "Times",
    "cost_unit",
    "reduce",
    "tabulate",
]
