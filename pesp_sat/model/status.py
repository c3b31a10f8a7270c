"""The verdict on a network."""

from enum import StrEnum


class Status(StrEnum):
    """Running out of time is `FEASIBLE` or `UNKNOWN`, never `INFEASIBLE`."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
