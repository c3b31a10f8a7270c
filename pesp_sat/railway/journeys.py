"""The trains of any network: of a plan, or as the labels of LinTim and TimPassLib show them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from attrs import field, frozen

from pesp_sat.model import Activity, Id, Network
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.trains import Times, Train, likely_duration

RIDES, DWELLS = ("drive", "ride"), ("wait", "dwell", "pass")
TRANSFERS = ("change", "transfer", "connection")
TURNS = ("turn", "turnaround")


class Bounds(NamedTuple):
    lower: int
    upper: int


@frozen(eq=False)
class Journey:
    """A train, and its repeats `every` ticks apart.

    Its events are a departure, then an arrival and a departure at each further station but the
    last. Leg n leads from event n to the next, so the even legs are the rides.
    """

    line: str
    direction: str
    every: int
    stations: list[Id] = field(repr=False)
    passes: list[bool] = field(repr=False)
    events: list[Id] = field(repr=False)
    legs: list[Bounds] = field(repr=False)
    pattern: str | None = None
    least_turn: int = 0

    def station_of(self, event: int) -> Id:
        return self.stations[(event + 1) // 2]

    def stops_at(self, event: int) -> bool:
        return not self.passes[(event + 1) // 2]

    def run(self, times: Times) -> list[int | None]:
        """The first train's times without wrapping round, as far as there are times."""
        moments: list[int | None] = []
        before = least = None
        for n, event in enumerate(self.events):
            time = times.get(event)
            if time is None:
                moment = None
            elif before is not None:
                moment = before + likely_duration(time - before, *self.legs[n - 1], self.every)
            else:
                moment = (least or 0) + (time - (least or 0)) % self.every
            moments.append(before := moment)
            if n < len(self.legs) and (latest := least if moment is None else moment) is not None:
                least = latest + self.legs[n].lower
        return moments


def journeys_of(network: Network) -> list[Journey]:
    """Nothing, for a network whose events have no stations or whose activities have no kinds."""
    if isinstance(network, PlanNetwork):
        return [_of_train(network, train) for train in network.trains]
    return list(_by_labels(network))


def _of_train(network: PlanNetwork, train: Train) -> Journey:
    return Journey(
        train.line.line,
        train.direction,
        train.every,
        [call.station for call in train.calls],
        [call.stop.passes for call in train.calls],
        list(train.event_ids),
        [Bounds(leg.lower, leg.upper) for leg in train.legs],
        train.pattern,
        network.grid.ticks(train.line.turn_min or 0),
    )


def _by_labels(network: Network) -> Iterator[Journey]:
    """Follow rides and dwells in turn. A closed ring is cut at its first ride."""
    rides: dict[Id, Activity] = {}
    dwells: dict[Id, Activity] = {}
    turns: dict[Id, int] = {}
    for activity in network.activities:
        start, end = (network.event(e).station for e in (activity.source, activity.target))
        if start is None or end is None:
            continue
        if activity.kind in RIDES and start != end:
            rides.setdefault(activity.source, activity)
        elif activity.kind in DWELLS and start == end:
            dwells.setdefault(activity.source, activity)
        elif activity.kind in TURNS:
            turns[activity.source] = activity.lower
    continued = {dwells[ride.target].target for ride in rides.values() if ride.target in dwells}
    for first in sorted(rides, key=continued.__contains__):
        if first not in rides:
            continue
        legs = [rides.pop(first)]
        while (dwell := dwells.get(legs[-1].target)) and dwell.target in rides:
            legs += [dwell, rides.pop(dwell.target)]
        event, events = network.event(first), [first, *(leg.target for leg in legs)]
        stations = [network.event(id_).station or 0 for id_ in (first, *events[1::2])]
        yield Journey(
            f"line {event.line}" if isinstance(event.line, int) else event.line or "line",
            "back" if event.direction in ("<", "back") else "out",
            network.period_of(event),
            stations,
            [False] * len(stations),
            events,
            [Bounds(leg.lower, leg.upper) for leg in legs],
            least_turn=turns.get(events[-1], 0),
        )
