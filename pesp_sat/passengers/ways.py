"""The rides, dwells and transfers that passengers can use."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import accumulate, product

import numpy as np
from numpy.typing import NDArray

from pesp_sat.model import Id, InputError, Network
from pesp_sat.railway.journeys import DWELLS, RIDES, TRANSFERS, journeys_of
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.service_rules import Connecting
from pesp_sat.railway.trains import Times

Integers = NDArray[np.int64]
# A station in one pattern. Each pattern is a railway of its own, with the same demand.
Place = tuple[str | None, Id]

MAX_ARCS = 20_000_000


class Ways:
    """Events are numbered along each journey in turn, and links are sorted by their source.

    An event stands for `repeats` trains. A link leads from each of these to the next train of its
    target that is at least `lower` ticks later. It is a leg of a journey, a transfer, or neither:
    then passengers stay aboard from one journey to the next.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.journeys = network, journeys_of(network)
        if not self.journeys:
            raise InputError(
                "passengers need trains and stations: a plan, a Netzgrafik, a GTFS feed, or a "
                "LinTim or TimPassLib folder"
            )
        along = [(journey, n) for journey in self.journeys for n in range(len(journey.events))]
        self.ids = [journey.events[n] for journey, n in along]
        self.number = {id_: event for event, id_ in enumerate(self.ids)}
        self.firsts = list(accumulate((len(j.events) for j in self.journeys), initial=0))
        numbers: dict[Place, int] = {}
        places = ((journey.pattern, journey.station_of(n)) for journey, n in along)
        self.place = _array(numbers.setdefault(place, len(numbers)) for place in places)
        self.places = list(numbers)
        self.journey = np.repeat(np.arange(len(self.journeys)), np.diff(self.firsts))
        self.every = _array(journey.every for journey, _ in along)
        self.repeats = network.period // self.every
        self.arrives = np.array([n % 2 == 1 for _, n in along])
        self.stops = np.array([journey.stops_at(n) for journey, n in along])
        self.starts = np.array([n == 0 for _, n in along])
        # The minimum of the leg that leads to each event.
        self.leg_lower = _array(journey.legs[n - 1].lower if n else 0 for journey, n in along)
        if self.leg_lower.min() < 0:
            raise InputError("passengers cannot be routed over a ride or dwell of less than 0")
        # LinTim spells out the repeats of a line as journeys of their own.
        alike: defaultdict[Hashable, list[range]] = defaultdict(list)
        for j, first in zip(self.journeys, self.firsts, strict=False):
            alike[j.pattern, j.line, j.direction, *j.stations].append(
                range(first, first + len(j.events))
            )
        self.alike = [list(events) for runs in alike.values() for events in zip(*runs, strict=True)]
        self.interval = self.every.astype(float)
        for events in self.alike:
            self.interval[events] /= len(events)

        legs = np.flatnonzero(~self.starts)
        transfers = np.array(list(self._transfers()), np.int64).reshape(-1, 3)
        onward = np.array(list(self._onward()), np.int64).reshape(-1, 3)
        along_legs = np.column_stack((legs - 1, legs, self.leg_lower[legs]))
        links = np.concatenate((along_legs, onward, transfers))
        order = np.argsort(links[:, 0], kind="stable")
        self.source, self.target, self.lower = links[order].T.copy()
        self.is_leg, self.is_transfer = order < len(legs), order >= len(legs) + len(onward)
        if self.repeats[self.source].sum() > MAX_ARCS:
            raise InputError(f"the trains of a period have more than {MAX_ARCS:,} ways to change")

    def times(self, timetable: Times) -> Integers:
        """A ride or dwell that is too short is stretched, which shifts the train from there."""
        times: list[int] = []
        for journey in self.journeys:
            run = [time for time in journey.run(timetable) if time is not None]
            if len(run) < len(journey.events):
                raise InputError(
                    "the timetable is not complete; 'pesp-sat check' lists what it lacks"
                )
            legs = zip(run, run[1:], journey.legs, strict=False)
            times += accumulate(
                (max(end - start, leg.lower) for start, end, leg in legs), initial=run[0]
            )
        return _array(times)

    def _onward(self) -> Iterator[tuple[int, int, int]]:
        """Where a ring closes, and where trains split or join."""
        number = self.number
        if isinstance(self.network, PlanNetwork):
            for journey, train in zip(self.journeys, self.network.trains, strict=True):
                if train.line.one_way and journey.stations[0] == journey.stations[-1]:
                    yield number[train.last_event], number[train.first_event], journey.least_turn
            return
        for activity in self.network.activities:
            source, target = number.get(activity.source), number.get(activity.target)
            if activity.kind not in (*RIDES, *DWELLS) or source is None or target is None:
                continue
            if target != source + 1 or self.starts[target]:
                yield source, target, max(activity.lower, 0)

    def _transfers(self) -> Iterator[tuple[int, int, int]]:
        network, number = self.network, self.number
        if not isinstance(network, PlanNetwork):
            for a in network.activities:
                if a.kind in TRANSFERS and a.source in number and a.target in number:
                    yield number[a.source], number[a.target], max(a.lower, 0)
            return
        own: dict[tuple[Id, Id], int] = {
            r.window[:2]: r.window.lower for r in network.requirements if isinstance(r, Connecting)
        }
        events: defaultdict[tuple[int, bool], list[int]] = defaultdict(list)
        for event in np.flatnonzero(self.stops).tolist():
            events[int(self.place[event]), bool(self.arrives[event])].append(event)
        pairs = sum(len(events[p, True]) * len(events[p, False]) for p in range(len(self.places)))
        if pairs > MAX_ARCS:
            raise InputError(f"the lines have more than {MAX_ARCS:,} ways to change")
        journey = self.journey.tolist()
        for place, (_, station) in enumerate(self.places):
            usual = network.grid.ticks(network.plan.transfer_at(str(station)))
            for arrival, departure in product(events[place, True], events[place, False]):
                one, other = self.journeys[journey[arrival]], self.journeys[journey[departure]]
                # Within a line, a change helps only round a ring or a loop.
                revisits = one.line == other.line and one.stations.count(station) > 1
                stays = one is other and departure == arrival + 1
                if one.line != other.line or (revisits and not stays):
                    yield (
                        arrival,
                        departure,
                        own.get((self.ids[arrival], self.ids[departure]), usual),
                    )


def _array(values: Iterator[int] | list[int]) -> Integers:
    return np.fromiter(values, np.int64)
