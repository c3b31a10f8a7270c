"""The paths that trains take through a time-distance diagram."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from pesp_sat.model import Id
from pesp_sat.railway.journeys import Journey
from pesp_sat.railway.trains import Times
from pesp_sat.report.scene import Corridor, Scene

# No section is drawn shorter than this share of the mean, so that its names have room.
_LEAST_SHARE = 0.4
_LEAST_MINUTES = 30


class Moment(NamedTuple):
    event: int  # its number in the journey
    ticks: int
    place: int  # its station's number in the corridor


class Path(NamedTuple):
    """One train, for as long as it stays in the corridor."""

    journey: Journey
    moments: list[Moment]

    def shifted(self, ticks: int) -> Path:
        return Path(
            self.journey, [Moment(n, time + ticks, place) for n, time, place in self.moments]
        )


class Tracing:
    """It reaches until each train that starts before the corridor repeats is drawn whole."""

    def __init__(self, scene: Scene, corridor: Corridor, timetables: list[Times]) -> None:
        self.scene, self.corridor = scene, corridor
        self.by_km = all(map(scene.km, corridor.sections))
        lengths = [
            (scene.km(s) if self.by_km else scene.quickest(s)) or 0 for s in corridor.sections
        ]
        least = _LEAST_SHARE * sum(lengths) / len(lengths) or 1
        self.distances = [
            round(d, 3) for d in accumulate((max(n, least) for n in lengths), initial=0)
        ]

        firsts = [list(self._first_paths(times)) for times in timetables]
        period = math.lcm(*(path.journey.every for own in firsts for path in own))
        ends = [period, round(_LEAST_MINUTES / scene.minute)]
        for journey, moments in (path for own in firsts for path in own):
            start = moments[0].ticks % journey.every + period - journey.every
            ends.append(start + moments[-1].ticks - moments[0].ticks)
        self.end = max(ends)
        self.paths = [[copy for path in own for copy in self._repeats(path)] for own in firsts]

    def points(self, timetable: int) -> dict[Id, list[tuple[int, int]]]:
        """Where each event is drawn within the diagram: its ticks and its place."""
        found = defaultdict(list)
        for journey, moments in self.paths[timetable]:
            for event, ticks, place in moments:
                if 0 <= ticks <= self.end:
                    found[journey.events[event]].append((ticks, place))
        return found

    def _first_paths(self, times: Times) -> Iterator[Path]:
        places: defaultdict[tuple[Id, Id], list[tuple[int, int]]] = defaultdict(list)
        for n, (start, end) in enumerate(pairwise(self.corridor.stations)):
            places[start, end].append((n, n + 1))
            places[end, start].append((n + 1, n))
        rides: defaultdict[Journey, set[int]] = defaultdict(set)
        for section in self.corridor.sections:
            for journey, leg in self.scene.by_section[section]:
                if journey.pattern == self.corridor.pattern:
                    rides[journey].add(leg)
        for journey, legs in rides.items():
            run = journey.run(times)
            # A corridor that has a section twice shows each ride on it twice.
            open_paths: dict[tuple[int, int], list[Moment]] = {}
            for leg in sorted(legs):
                leaves, arrives = run[leg : leg + 2]
                if leaves is None or arrives is None:
                    continue
                for start, end in places[journey.station_of(leg), journey.station_of(leg + 1)]:
                    moments = open_paths.pop((leg - 1, start), [])
                    moments += [Moment(leg, leaves, start), Moment(leg + 1, arrives, end)]
                    open_paths[leg + 1, end] = moments
            yield from (Path(journey, moments) for moments in open_paths.values())

    def _repeats(self, path: Path) -> Iterator[Path]:
        first, last, every = path.moments[0].ticks, path.moments[-1].ticks, path.journey.every
        return (
            path.shifted(shift)
            for shift in range(-(last // every) * every, self.end - first + 1, every)
        )
