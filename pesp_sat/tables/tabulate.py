"""From activities with exact weights to integer cost tables."""

import math
from fractions import Fraction

import numpy as np

from pesp_sat.model import Activity, Exact, Network
from pesp_sat.model.numbers import exact
from pesp_sat.tables.graph import FORBIDDEN, Table, TableGraph, TableSum, rotate

# Totals below this are exact in the doubles with which CP-SAT reports its bounds.
_MAX_TOTAL = 1 << 52


def cost_unit(network: Network) -> Exact:
    """What one unit of a table is worth in the network's objective.

    This is the greatest common divisor of all weights and costs, unless the tables would then
    overflow. In that case it is a power of two, and `tabulate` rounds down: lower bounds still
    hold, and a timetable's objective is taken from the network, never from the tables.
    """
    values: set[Exact] = set()
    total = 0.0
    for activity in network.activities:
        if activity.costs is None:
            values.add(activity.weight)
            total += abs(activity.weight) * (_durations(network, activity) - 1)
        else:
            values.update(activity.costs)
            total += max(map(abs, activity.costs))
    total = max(total, max(map(abs, values), default=0) * 1.0)
    if total == 0:
        return 1
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
        if denominator.bit_length() > 4096:
            break  # hopeless, and the least common multiple of many fractions grows fast
    else:
        if total < _MAX_TOTAL * Fraction(numerator, denominator):
            return exact(Fraction(numerator, denominator))
    return exact(Fraction(2) ** math.frexp(total / _MAX_TOTAL)[1])


def tabulate(network: Network, unit: Exact) -> TableGraph:
    """The network's tables in multiples of `unit`. Events are numbered in the network's order."""
    index = {event.id: number for number, event in enumerate(network.events)}
    tables = TableSum(len(index))
    for activity in network.activities:
        period, durations = network.period_of(activity), _durations(network, activity)
        if durations == period and not activity.weight and activity.costs is None:
            continue
        by_slack: Table = np.full(period, FORBIDDEN)
        if activity.costs is None:
            by_slack[:durations] = np.arange(durations) * (activity.weight // unit)
        else:
            by_slack[:durations] = [cost // unit for cost in activity.costs]
        table = rotate(by_slack, -activity.lower)
        tables.add(index[activity.source], index[activity.target], table)
    return tables.graph()


def _durations(network: Network, activity: Activity) -> int:
    return min(activity.upper - activity.lower + 1, network.period_of(activity))
