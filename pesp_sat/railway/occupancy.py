"""Which trains use which tracks, and how far apart they must keep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.pairings import paired_rides
from pesp_sat.railway.plan import Place, Plan, Section
from pesp_sat.railway.trains import Leg, Train

Rides = list[Leg]


class Occupancy:
    """The legs of some trains, grouped by where they can get in each other's way.

    `rides` are by section and direction. `dwells` are by the stations before, at and after, and
    only where no train may overtake. `stretches` are runs over single track, from one crossing
    station to the next, by their stations.
    """

    def __init__(self, plan: Plan, grid: Grid, trains: list[Train]) -> None:
        self._plan, self._grid = plan, grid
        self.rides: defaultdict[tuple[str, str], list[Leg]] = defaultdict(list)
        self.dwells: defaultdict[tuple[str, str, str], list[tuple[Leg, Leg, Leg]]] = defaultdict(
            list
        )
        self.stretches: defaultdict[tuple[str, ...], list[Rides]] = defaultdict(list)
        self._headways: dict[Leg, tuple[int, Place]] = {}
        self._following: dict[Leg, tuple[int, Place]] = {}
        self._followers: dict[tuple[str, str], list[tuple[Leg, Leg, int, Place]]] = {}
        for train in trains:
            self._add(train)

        self._portions: dict[Leg, set[Leg]] = {}
        for _, one, other in paired_rides(plan.coupled, trains):
            whole = self._portions.get(one, {one}) | self._portions.get(other, {other})
            self._portions |= dict.fromkeys(whole, whole)
        self._parallel = {frozenset(legs) for _, *legs in paired_rides(plan.parallel, trains)}
        self._has_pairs = bool(self._portions or self._parallel)

    def headway_of(self, ride: Leg) -> tuple[int, Place]:
        """What the train needs to any other on this section, and the row that says so."""
        return self._headways[ride]

    def headway(self, one: Leg, other: Leg) -> tuple[int, Place]:
        """Between two rides in the same direction. 0 means that they ignore each other."""
        if self._has_pairs and (self.coupled(one, other) or self.parallel(one, other)):
            return 0, Place()
        return self.following_headway(one, other)

    def following_headway(self, one: Leg, other: Leg) -> tuple[int, Place]:
        """On single track, trains follow each other by a tick at least."""
        first, second = self._following[one], self._following[other]
        return second if second[0] > first[0] else first

    def coupled(self, one: Leg, other: Leg) -> bool:
        return other in self._portions.get(one, ())

    def parallel(self, one: Leg, other: Leg) -> bool:
        return bool(self._parallel) and frozenset((one, other)) in self._parallel

    def larger_headway(self, rides: list[Leg]) -> tuple[int, Place]:
        return max(map(self._headways.__getitem__, rides), key=lambda found: found[0])

    def followers(self, section: tuple[str, str]) -> list[tuple[Leg, Leg, int, Place]]:
        """The pairs of rides that need a headway, each with that and its row."""
        if section not in self._followers:
            pairs = ((a, b, *self.headway(a, b)) for a, b in combinations(self.rides[section], 2))
            self._followers[section] = [pair for pair in pairs if pair[2]]
        return self._followers[section]

    def keeps_order(self, section: tuple[str, str]) -> bool:
        return not self._plan.section(*section).allows_overtaking

    def opposed(self) -> Iterator[tuple[list[Rides], list[Rides]]]:
        """The runs over each stretch of single track, by direction."""
        for stations, runs in self.stretches.items():
            if stations < stations[::-1] and stations[::-1] in self.stretches:
                yield runs, self.stretches[stations[::-1]]

    def _add(self, train: Train) -> None:
        plan, legs = self._plan, train.legs
        run: Rides = []
        for n in range(0, len(legs), 2):
            ride = legs[n]
            self.rides[ride.start, ride.end].append(ride)
            section = plan.section(ride.start, ride.end)
            own = self._headways[ride] = self._own_headway(ride, section)
            self._following[ride] = own if own[0] or section.tracks > 1 else (1, section.place)
            if n and not plan.station(ride.start).overtaking:
                before, dwell = legs[n - 2 : n]
                self.dwells[before.start, ride.start, ride.end].append((before, dwell, ride))
            if section.tracks == 1:
                run += [legs[n - 1], ride] if run else [ride]
                if plan.station(ride.end).crossing:
                    self.stretches[run[0].start, *(leg.end for leg in run[::2])].append(run)
                    run = []

    def _own_headway(self, ride: Leg, section: Section) -> tuple[int, Place]:
        settings = self._plan.settings
        minutes, place = settings.headway or 0, settings.place_of("headway")
        if section.headway is not None:
            minutes, place = section.headway, section.place
        if (ride.train.line.headway or 0) > minutes:
            minutes, place = ride.train.line.headway or 0, ride.train.line.place
        return self._grid.ticks(minutes), place
