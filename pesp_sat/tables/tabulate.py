"""From activities with exact weights to integer cost tables."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from pesp_sat.model import Activity, Exact, Id, Network
from pesp_sat.model.garbage import collector_paused
from pesp_sat.model.numbers import exact, magnitude
from pesp_sat.tables.graph import Mirror, TableGraph, TableSum
from pesp_sat.tables.table import FORBIDDEN, Table

# Totals below this are exact in the doubles with which CP-SAT reports its bounds.
MAX_TOTAL_BITS = 52


def largest_total(network: Network) -> float:
    """A number that no timetable's objective, and no weight, exceeds in size."""
    return math.fsum(
        max(map(magnitude, a.costs)) if a.costs else abs(float(a.weight)) * _durations(network, a)
        for a in network.activities
        if a.weight or a.costs
    )


def cost_unit(network: Network) -> Exact:
    """What one unit of a table is worth in the network's objective.

    This is the greatest common divisor of all weights and costs, unless the tables would then
    overflow. In that case it is a power of two, and `tabulate` rounds down: lower bounds still
    hold, and a timetable's objective is taken from the network, never from the tables.
    """
    # Weights and cost tables are often the very same object, which is quicker to see than a hash.
    prices = {id(own := a.costs or a.weight): own for a in network.activities}.values()
    values = {value for own in prices for value in (own if isinstance(own, tuple) else (own,))}
    total = largest_total(network)
    if not any(values):
        return 1
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
        if denominator.bit_length() > 4096:
            break  # hopeless, and the least common multiple of many fractions grows fast
    else:
        if 0 < total < 2**MAX_TOTAL_BITS * Fraction(numerator, denominator):
            return exact(Fraction(numerator, denominator))
    return exact(Fraction(2) ** (math.frexp(total)[1] - MAX_TOTAL_BITS))


@collector_paused()
def tabulate(network: Network, unit: Exact) -> TableGraph:
    """The network's tables in multiples of `unit`. Events are numbered in the network's order."""
    index = {event.id: number for number, event in enumerate(network.events)}
    tables = TableSum(len(index))
    for activity in network.activities:
        if network.constrains(activity) or activity.weight or activity.costs:
            table = activity_table(network, activity, unit)
            tables.add(index[activity.source], index[activity.target], table)
    return tables.graph(mirrors_of(network, index))


def mirrors_of(network: Network, index: dict[Id, int]) -> list[Mirror]:
    return [
        Mirror.of(index[image], index[original], 0, network.period_of(network.event(image)))
        for image, original in network.mirrors
    ]


def activity_table(network: Network, activity: Activity, unit: Exact) -> Table:
    """The activity's cost by the time from its source to its target. It may be negative."""
    period = network.period_of(activity)
    if activity.costs is not None:
        return _listed(period, activity.costs, unit).rotated(-activity.lower)
    weight = _in_units(activity.weight, unit)
    return Table.linear(period, activity.lower, _durations(network, activity), weight)


def _in_units(weight: Exact, unit: Exact) -> int:
    """`weight // unit`, without the slow arithmetic of fractions."""
    return weight.numerator * unit.denominator // (weight.denominator * unit.numerator)


@lru_cache(maxsize=64)
def _listed(period: int, costs: tuple[Exact, ...], unit: Exact) -> Table:
    by_slack = np.full(period, FORBIDDEN)
    by_slack[: len(costs)] = [_in_units(cost, unit) for cost in costs]
    return Table.of(by_slack)


def _durations(network: Network, activity: Activity) -> int:
    return min(activity.upper - activity.lower + 1, network.period_of(activity))
