"""Widening as a timetabling problem: a duration out of bounds costs its distance from them."""

import attrs

from pesp_sat.auditing.widening import Prices
from pesp_sat.model import Activity, Network, Status, Timetable
from pesp_sat.model.limits import MAX_WEIGHT
from pesp_sat.model.rules import rule_of
from pesp_sat.solving.effort import Effort


def least_by_engine(
    network: Network, prices: Prices, effort: Effort, seconds: float
) -> tuple[Status, Timetable | None]:
    """Times that need the least widening, if each activity is a rule of its own."""
    dearest = (
        max(prices[rule_of(activity)] or 1 for activity in network.activities) * network.period
    )
    # Between equal totals, few changes are better than many, and more time better than less.
    per_tick = 2 * len(network.activities) + 1
    tie_break = int(per_tick * dearest < MAX_WEIGHT // 2)
    per_tick = per_tick if tie_break else 1

    def softened(activity: Activity) -> Activity:
        price = prices[rule_of(activity)]
        if price is None:
            return attrs.evolve(activity, weight=0, costs=None)
        period, allowed = network.period_of(activity), activity.upper - activity.lower + 1
        floor = period * (rule_of(activity) in prices.floors)
        outside = (
            min(
                price * per_tick * over + tie_break,
                price * per_tick * (under + floor) + 2 * tie_break,
            )
            for over, under in enumerate(range(period - allowed, 0, -1), 1)
        )
        costs = [0] * allowed + list(outside)
        return attrs.evolve(activity, upper=activity.lower + period - 1, weight=0, costs=costs)

    result = effort.solve(network.of_activities(map(softened, network.activities)), seconds)
    if result.objective is None or result.lower_bound is None:
        return result.status, result.timetable
    least = result.objective // per_tick == result.lower_bound // per_tick
    return Status.OPTIMAL if least else Status.FEASIBLE, result.timetable
