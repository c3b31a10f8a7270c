"""Tracks that cannot carry their trains. Counting shows that at once, where SAT would take ages."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.occupancy import Occupancy, Rides
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.requirement import Breach, Window, needed
from pesp_sat.railway.track_rules import Capacity, shared_period
from pesp_sat.railway.trains import Leg
from pesp_sat.railway.words import listed


def overloads(plan: Plan, grid: Grid, occupancy: Occupancy) -> list[Capacity]:
    counter = _Counter(plan, grid, occupancy)
    return [*counter.on_sections(), *counter.on_single_track()]


class _Counter:
    def __init__(self, plan: Plan, grid: Grid, occupancy: Occupancy) -> None:
        self._plan, self._grid, self._occupancy = plan, grid, occupancy

    def on_sections(self) -> Iterator[Capacity]:
        for section, rides in self._occupancy.rides.items():
            alone = [ride for ride in rides if self._headway(ride) > ride.train.every]
            yield from (self._too_many([[ride]]) for ride in alone)
            runs = self._on_one_track([[ride] for ride in rides if ride not in alone])
            if self._ring(runs) > self._grid.period:
                yield self._too_many(self._fewest(runs, self._ring))
                continue
            for one, other, headway, _ in self._occupancy.followers(section):
                if 2 * headway > shared_period(one, other) and not {one, other} & set(alone):
                    yield self._too_close(one, other)

    def on_single_track(self) -> Iterator[Capacity]:
        for forwards, backwards in self._occupancy.opposed():
            runs = [*self._on_one_track(forwards), *self._on_one_track(backwards)]
            # Two trains that do not fit have a rule of their own, which says so.
            if self._shuttle(runs) > self._grid.period and not any(
                self._shuttle(list(pair)) > self._grid.period for pair in combinations(runs, 2)
            ):
                yield self._too_many_to_cross(self._fewest(runs, self._shuttle))

    def _headway(self, ride: Leg) -> int:
        return self._occupancy.headway_of(ride)[0]

    def _repeats(self, run: Rides) -> int:
        return self._grid.period // run[0].train.every

    def _on_one_track(self, runs: list[Rides]) -> list[Rides]:
        """Runs in one direction of which each two need a headway, the most demanding first."""
        chosen: list[Rides] = []
        for run in sorted(runs, key=lambda run: -self._ring([run])):
            if all(self._occupancy.headway(run[0], other[0])[0] for other in chosen):
                chosen.append(run)
        return chosen

    def _ring(self, runs: list[Rides]) -> int:
        """Each train needs its headway to the next."""
        return sum(self._repeats(run) * self._headway(run[0]) for run in runs)

    def _shuttle(self, runs: list[Rides]) -> int:
        """Besides the headways, the track must be cleared once in each direction."""
        quickest: dict[str, int] = {}
        for run in runs:
            least = sum(leg.lower for leg in run)
            quickest[run[0].start + run[0].end] = min(
                quickest.get(run[0].start + run[0].end, least), least
            )
        laps = self._grid.period // math.lcm(*(run[0].train.every for run in runs))
        return self._ring(runs) + laps * sum(quickest.values()) if len(quickest) > 1 else 0

    def _fewest(self, runs: list[Rides], demand: Callable[[list[Rides]], int]) -> list[Rides]:
        for run in runs[::-1]:
            others = [other for other in runs if other is not run]
            runs = others if others and demand(others) > self._grid.period else runs
        return runs

    def _amounts(self, runs: list[Rides], demand: int) -> tuple[str, str]:
        """The trains and what they need, in an hour or as long as they take to repeat."""
        span = math.lcm(*(run[0].train.every for run in runs))
        hour = self._grid.ticks(60)
        span = hour if hour % span == 0 else span
        count = sum(span // run[0].train.every for run in runs)
        trains = f"{count} trains" if count > 1 else "1 train"
        need = demand * span // self._grid.period
        names = listed(sorted(run[0].train.label for run in runs))
        return f"{trains} of {names}", f"{self._grid.text(need)} min of {self._grid.text(span)}"

    def _too_many(self, runs: list[Rides]) -> Capacity:
        rides, text = [run[0] for run in runs], self._grid.text
        headway, place = self._occupancy.larger_headway(rides)
        where = f"between {rides[0].start} and {rides[0].end}"
        apart = f"{text(min(map(self._headway, rides)), headway)} min apart"
        trains, need = self._amounts(runs, self._ring(runs))
        overload = Capacity(
            rides,
            headway,
            f"the trains of {listed(sorted(r.train.label for r in rides))} keep a headway "
            f"{where}, {apart}",
            f"{trains} {where}, each {apart}, need {need}",
            place,
            self._grid,
        )
        if len(rides) == 1:
            ride, every = rides[0], rides[0].train.every
            overload.shortfall = Breach(
                f"the trains of {ride.train.label} leave {ride.start} {text(every)} min apart; "
                f"{needed(self._grid, headway)} towards {ride.end}",
                Window(ride.source, ride.source, headway, headway, every),
                every,
            )
        return overload

    def _too_close(self, one: Leg, other: Leg) -> Capacity:
        headway, place = self._occupancy.headway(one, other)
        names, text = f"{one.train.label} and {other.train.label}", self._grid.text
        where = f"between {one.start} and {one.end}"
        return Capacity(
            (one, other),
            headway,
            f"the trains of {names} keep a headway {where}, {text(headway)} min apart",
            f"{names} run every {text(one.train.every)} and {text(other.train.every)} min, so two "
            f"of their trains come within {text(shared_period(one, other) // 2)} min of each "
            f"other {where}; {needed(self._grid, headway)}",
            place,
            self._grid,
        )

    def _too_many_to_cross(self, runs: list[Rides]) -> Capacity:
        first, rides = runs[0][0], [run[0] for run in runs]
        where = f"the single track between {first.start} and {runs[0][-1].end}"
        trains, need = self._amounts(runs, self._shuttle(runs))
        return Capacity(
            rides,
            self._occupancy.larger_headway(rides)[0],
            f"the trains of {listed(sorted(run[0].train.label for run in runs))} share {where}",
            f"{trains} on {where} need at least {need}",
            self._plan.section(first.start, first.end).place,
            self._grid,
        )
