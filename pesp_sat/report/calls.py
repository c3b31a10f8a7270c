"""What happens at a station in a period: arrivals, departures and connections."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pesp_sat.checking import duration
from pesp_sat.model import Activity, Id
from pesp_sat.railway.journeys import TRANSFERS, Journey
from pesp_sat.railway.trains import Times
from pesp_sat.report.scene import Scene


class Movement(NamedTuple):
    ticks: int
    journey: Journey
    event: int

    @property
    def arrives(self) -> bool:
        return self.event % 2 == 1

    @property
    def far_end(self) -> Id:
        """Where it comes from, or where it goes."""
        return self.journey.stations[0 if self.arrives else -1]


class Change(NamedTuple):
    """Of the best pair of trains. `wait` is the whole time from the arrival to the departure."""

    arrival: Movement
    departure: Movement
    wait: int
    activity: Activity


class Board(NamedTuple):
    """Everything at the station repeats after `cycle` ticks."""

    station: Id
    pattern: str | None
    cycle: int
    movements: list[Movement]
    changes: list[Change]


def boards(scene: Scene, times: Times) -> Iterator[Board]:
    """For each station and pattern in which a train stops."""
    network, transfers = scene.network, defaultdict(list)
    for activity in network.activities:
        ends = activity.source, activity.target
        if activity.kind in TRANSFERS and all(e in times and e in scene.whereabouts for e in ends):
            journey, event = scene.whereabouts[activity.source]
            transfers[journey.station_of(event), journey.pattern].append(activity)
    hour = round(60 / scene.minute)
    for station, events in scene.by_station.items():
        for pattern in scene.patterns:
            own = [
                (j, n)
                for j, n in events
                if j.pattern == pattern and j.stops_at(n) and j.events[n] in times
            ]
            if not own:
                continue
            cycle = math.lcm(*(journey.every for journey, _ in own))
            # A clock face is an hour, unless trains are too frequent to read that.
            cycle = hour if hour and hour % cycle == 0 and hour <= 4 * cycle else cycle
            movements = [
                Movement(ticks, journey, n)
                for journey, n in own
                for ticks in range(times[journey.events[n]] % journey.every, cycle, journey.every)
            ]
            movements.sort(key=lambda movement: (movement.ticks, not movement.arrives))
            changes = [
                c for a in transfers[station, pattern] for c in _changes(scene, a, times, cycle)
            ]
            yield Board(station, pattern, cycle, movements, changes)


def _changes(scene: Scene, activity: Activity, times: Times, cycle: int) -> Iterator[Change]:
    (feeder, arrival), (onward, departure) = (
        scene.whereabouts[e] for e in (activity.source, activity.target)
    )
    wait = duration(scene.network, activity, times)
    for ticks in range(times[activity.source] % feeder.every, cycle, feeder.every):
        if (ticks + wait - times[activity.target]) % onward.every == 0:
            leaving = Movement((ticks + wait) % cycle, onward, departure)
            yield Change(Movement(ticks, feeder, arrival), leaving, wait, activity)
