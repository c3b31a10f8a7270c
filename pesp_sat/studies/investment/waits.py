"""Where passengers wait, and how many: from counts, or from demand."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from pesp_sat.model import Exact, Id
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.numbers import exact
from pesp_sat.passengers.trips import Trips
from pesp_sat.passengers.ways import Ways
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Happening
from pesp_sat.railway.service_rules import Connecting
from pesp_sat.railway.study_rows import Outside
from pesp_sat.railway.words import minutes_text
from pesp_sat.studies.investment.flows import link_flows


class Wait(NamedTuple):
    """It lasts `(time[target] - time[source] - lower) % period` ticks.

    Those who change wait `unavoidable` ticks longer in the mean, for lines of different intervals.
    """

    kind: Literal["change", "aboard", "outside", "ride"]
    station: str
    source: Id
    target: Id
    lower: int
    period: int
    passengers: Exact
    unavoidable: float = 0


def counted(network: PlanNetwork) -> Iterator[Wait]:
    """Without a count, a connection or dwell weighs one passenger for each train, as in `solve`."""
    for rule in network.requirements:
        if isinstance(rule, Connecting):
            source, target, lower, _, period, weight = rule.window
            passengers = exact(Fraction(weight * 60) / network.grid.step)
            longer = (rule.trains[1].every - period) / 2
            yield Wait(
                "change", rule.row.station, source, target, lower, period, passengers, longer
            )
    for train in network.trains:
        for leg in train.legs[1::2]:
            aboard = network.period // train.every if leg.stop.through is None else leg.stop.through
            yield Wait("aboard", leg.start, leg.source, leg.target, leg.lower, train.every, aboard)


def routed(ways: Ways, trips: Trips) -> Iterator[Wait]:
    """With the rides, on which nobody waits."""
    every, flows = ways.every.tolist(), link_flows(ways, trips).round(2).tolist()
    columns = (own.tolist() for own in (ways.source, ways.target, ways.lower, ways.is_transfer))
    for source, target, lower, is_change, flow in zip(*columns, flows, strict=True):
        if flow:
            period = math.gcd(every[source], every[target])
            yield Wait(
                "change" if is_change else "ride" if ways.arrives[target] else "aboard",
                str(ways.places[ways.place[target]][1]),
                *(ways.ids[source], ways.ids[target], lower, period, exact(flow)),
                (every[target] - period) / 2,
            )


def outside(network: PlanNetwork, mistakes: Mistakes) -> Iterator[Wait]:
    for row in network.plan.outside:
        every = network.grid.ticks(row.every) if row.every else network.period
        if row.starts is None and row.ends is None:
            mistakes.add("give the minute at which it starts, or that at which it ends", row.place)
        if network.period % every:
            period = minutes_text(network.grid.minutes(network.period))
            mistakes.add(f"every must divide the period of {period} min", row.place)
            continue
        if row.starts is not None:
            yield from _pulling(
                network, row, "arrival", -network.grid.ticks(row.starts), every, mistakes
            )
        if row.ends is not None:
            yield from _pulling(
                network, row, "departure", network.grid.ticks(row.ends), every, mistakes
            )


def _pulling(
    network: PlanNetwork, row: Outside, what: Happening, offset: int, every: int, mistakes: Mistakes
) -> Iterator[Wait]:
    found = [
        (train, events[0])
        for train in network.trains
        if train.line.line == row.line and row.direction in (None, train.direction)
        for calls in [train.calls_at(row.station)]
        if (events := [e for call in calls if (e := call.event(what)) and not call.stop.passes])
    ]
    if not found:
        way = f" in the direction {row.direction!r}" * bool(row.direction)
        mistakes.add(f"{row.line} has no {what} at {row.station}{way}", row.place)
    for train, event in found:
        ends = (event, ORIGIN) if what == "arrival" else (ORIGIN, event)
        lower, period = offset + network.grid.ticks(row.least or 0), math.gcd(train.every, every)
        yield Wait("outside", row.station, *ends, lower, period, row.passengers)
