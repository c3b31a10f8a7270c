"""What the tracks ask of two trains of the day that come close to each other."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pesp_sat.railway.day.runs import Run
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.occupancy import Occupancy
from pesp_sat.railway.plan import DAY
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
    shift: int = 0  # a day, for tomorrow's run

    def planned(self, event: int) -> int:
        return self.run.planned[event] + self.shift

    def before(self, event: int, later: "_Passage", later_event: int, gap: int) -> Precedence:
        return Precedence(self.run, event, later.run, later_event, gap + self.shift - later.shift)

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
        self._reach = reach + max(headways, default=0)
        self._runs: dict[Train, list[Run]] = {}
        for run in runs:
            self._runs.setdefault(run.train, []).append(run)
        self._day = network.grid.ticks(DAY)
        ends = (run.planned[-1] for own in self._runs.values() for run in own)
        self._end = max(ends, default=0) + self._reach

    def involving(self, runs: set[Run]) -> Iterator[Encounter]:
        return self._between(lambda one, other: one.run in runs or other.run in runs)

    def at_changes(self) -> Iterator[Encounter]:
        """Between runs of different patterns, or of different days."""
        return self._between(
            lambda a, b: (a.run.train.pattern, a.shift) != (b.run.train.pattern, b.shift)
        )

    def _between(self, wanted: Callable[[_Passage, _Passage], bool]) -> Iterator[Encounter]:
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
        self, courses: Iterable[list[Leg]], wanted: Callable[[_Passage, _Passage], bool]
    ) -> Iterator[tuple[_Passage, _Passage]]:
        passages = [
            _Passage(run, legs, self._number[legs[0]], shift)
            for legs in courses
            for run in self._runs.get(legs[0].train, ())
            for shift in (0, self._day)
            if run.planned[0] + shift <= self._end
        ]
        under_way: list[_Passage] = []
        for passage in sorted(passages, key=lambda p: p.planned(p.entry)):
            horizon = passage.planned(passage.entry) - self._reach
            under_way = [p for p in under_way if p.planned(p.exit) >= horizon]
            for other in under_way:
                if other.run is not passage.run and wanted(other, passage):
                    yield other, passage
            under_way.append(passage)

    def _is_one_train(self, one: _Passage, other: _Passage, leg: int) -> bool:
        return (
            one.run.train.pattern == other.run.train.pattern
            and self._occupancy.coupled(one.legs[leg], other.legs[leg])
            and one.planned(one.entry + leg) == other.planned(other.entry + leg)
        )

    def _headway(self, one: _Passage, other: _Passage, leg: int) -> int:
        rides = one.legs[leg], other.legs[leg]
        apart = self._is_one_train(one, other, leg) or self._occupancy.parallel(*rides)
        return 0 if apart else self._occupancy.following_headway(*rides)[0]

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
            [a.before(a.entry + n, b, b.entry + n, gap) for n in events]
            for a, b in ((one, other), (other, one))
        ]

    def _crossing(self, one: _Passage, other: _Passage) -> Encounter:
        headway = self._occupancy.larger_headway([*one.legs[::2], *other.legs[::2]])[0]
        return [[a.before(a.exit, b, b.entry, headway)] for a, b in ((one, other), (other, one))]
