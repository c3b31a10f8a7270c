"""A network without its headways. No timetable costs less than the best of that.

Headways take no part in the cycles that make a bound, but they keep the reduction from joining a
train's rides, and so make those cycles too long to be found.
"""

from collections.abc import Callable

from pesp_sat.model import Exact, Network
from pesp_sat.solving.standings import Standings
from pesp_sat.tables import reduce, tabulate


def relaxed_standings(network: Network, unit: Exact, changed: Callable[[], None]) -> Standings:
    """Its parts are for bounds only."""

    narrow = (a for a in network.activities if 2 * (a.upper - a.lower) < network.period_of(a))
    kept = [activity for activity in narrow if not (activity.weight or activity.costs)]
    priced = [activity for activity in network.activities if activity.weight or activity.costs]
    relaxed = Network(network.period, (*priced, *kept), network.events)
    standings = Standings(reduce(tabulate(relaxed, unit)), unit, changed)
    standings.kept = [activity.id for activity in kept]
    return standings
