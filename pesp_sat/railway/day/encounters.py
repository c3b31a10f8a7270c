"""What the tracks ask of two trains of the day that come close to each other."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pesp_sat.railway.day.runs import Run
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.occupancy import Occupancy
from pesp_sat.railway.trains import Leg, Train


class Precedence(NamedTuple):
    """An event of one run, by its number, is at least `gap` ticks before one of another run."""

    earlier: Run
    earlier_event: int
    later: Run
    later_event: int
    gap: int

    @property
    def holds(self) -> bool:
        elapsed = self.later.times[self.later_event] - self.earlier.times[self.earlier_event]
        return elapsed >= self.gap


# Ways in which two runs can get by, each a list of precedences. One of them must hold.
Encounter = list[list[Precedence]]


def is_kept(encounter: Encounter) -> bool:
    return any(all(precedence.holds for precedence in way) for way in encounter)


def runs_of(encounter: Encounter) -> tuple[Run, Run]:
    return encounter[0][0].earlier, encounter[0][0].later


class _Passage(NamedTuple):
    """A run on some legs in a row. `entry` is the number of the event at their start."""

    run: Run
    legs: list[Leg]
    entry: int

    @property
    def exit(self) -> int:
        return self.entry + len(self.legs)


class Encounters:
    """Finds the encounters of runs whose planned times come within `reach` ticks."""

    def __init__(self, network: PlanNetwork, runs: Iterable[Run], reach: int) -> None:
        self._occupancy = Occupancy(network.plan, network.grid, network.trains)
        self._number = {leg: n for train in network.trains for n, leg in enumerate(train.legs)}
        headways = (
            self._occupancy.headway_of(ride)[0] for t in network.trains for ride in t.legs[::2]
        )
        self._reach = reach + max(headways)
        self._runs: dict[Train, list[Run]] = {}
        for run in runs:
            self._runs.setdefault(run.train, []).append(run)

    def involving(self, runs: set[Run]) -> Iterator[Encounter]:
        return self.between(lambda one, other: one in runs or other in runs)

    def between(self, wanted: Callable[[Run, Run], bool]) -> Iterator[Encounter]:
        occupancy = self._occupancy
        for section, rides in occupancy.rides.items():
            for one, other in self._near([[ride] for ride in rides], wanted):
                yield from self._following(one, other, occupancy.keeps_order(section))
        for visits in occupancy.dwells.values():
            for one, other in self._near(map(list, visits), wanted):
                if all(self._headway(one, other, n) for n in (0, 2)):
                    yield self._in_order(one, other, (1, 2), 0)
        for forwards, backwards in occupancy.opposed():
            for one, other in self._near([*forwards, *backwards], wanted):
                if (one.legs in forwards) != (other.legs in forwards):
                    yield self._crossing(one, other)

    def _near(
        self, courses: Iterable[list[Leg]], wanted: Callable[[Run, Run], bool]
    ) -> Iterator[tuple[_Passage, _Passage]]:
        passages = [
            _Passage(run, legs, self._number[legs[0]])
            for legs in courses
            for run in self._runs.get(legs[0].train, ())
        ]
        under_way: list[_Passage] = []
        for passage in sorted(passages, key=lambda p: p.run.planned[p.entry]):
            horizon = passage.run.planned[passage.entry] - self._reach
            under_way = [p for p in under_way if p.run.planned[p.exit] >= horizon]
            for other in under_way:
                if other.run is not passage.run and wanted(other.run, passage.run):
                    yield other, passage
            under_way.append(passage)

    def _is_one_train(self, one: _Passage, other: _Passage, leg: int) -> bool:
        return (
            one.run.train.pattern == other.run.train.pattern
            and self._occupancy.coupled(one.legs[leg], other.legs[leg])
            and one.run.planned[one.entry + leg] == other.run.planned[other.entry + leg]
        )

    def _headway(self, one: _Passage, other: _Passage, leg: int) -> int:
        rides = [one.legs[leg], other.legs[leg]]
        apart = self._is_one_train(one, other, leg) or self._occupancy.parallel(*rides)
        return 0 if apart else self._occupancy.larger_headway(rides)[0]

    def _following(self, one: _Passage, other: _Passage, in_order: bool) -> Iterator[Encounter]:
        if self._is_one_train(one, other, 0):
            first, second = self._in_order(one, other, (0, 1), 0)
            yield [first + second]
        elif headway := self._headway(one, other, 0):
            for ends in [(0, 1)] if in_order else [(0,), (1,)]:
                yield self._in_order(one, other, ends, headway)

    @staticmethod
    def _in_order(one: _Passage, other: _Passage, events: tuple[int, ...], gap: int) -> Encounter:
        return [
            [Precedence(a.run, a.entry + n, b.run, b.entry + n, gap) for n in events]
            for a, b in ((one, other), (other, one))
        ]

    def _crossing(self, one: _Passage, other: _Passage) -> Encounter:
        headway = self._occupancy.larger_headway([*one.legs[::2], *other.legs[::2]])[0]
        return [
            [Precedence(a.run, a.exit, b.run, b.entry, headway)]
            for a, b in ((one, other), (other, one))
        ]
