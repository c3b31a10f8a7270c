"""From who uses which track to the rules between them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, product

from pesp_sat.model import InputError
from pesp_sat.model.limits import MAX_ACTIVITIES
from pesp_sat.railway.capacity import overloads
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.occupancy import Occupancy
from pesp_sat.railway.pieces import WHOLE, Bounds, Cut, Cutting
from pesp_sat.railway.plan import Place, Plan
from pesp_sat.railway.requirement import Requirement
from pesp_sat.railway.track_rules import (
    Headway,
    NoOvertaking,
    SingleTrack,
    gaps_in_order,
    shared_period,
)
from pesp_sat.railway.trains import Leg, Train

# Two legs that keep their order, with the headways at their start and end.
_Order = tuple[Leg, Leg, Bounds, Place]
# The stations at the ends of a ride; or those before, at and after a dwell.
_Track = tuple[str, ...]


class Tracks:
    """The track rules of the trains of one pattern, and the pieces that those need."""

    def __init__(self, plan: Plan, grid: Grid, trains: list[Train]) -> None:
        self._plan, self._grid = plan, grid
        self._occupancy = Occupancy(plan, grid, trains)
        self._require_bearable()
        self._overloads = overloads(plan, grid, self._occupancy)
        self._hopeless = {
            frozenset((one.label, other.label))
            for overload in self._overloads
            for one, other in combinations(overload.trains, 2)
        } | {
            frozenset((one.train.label, other.train.label))
            for section in (self._occupancy.rides if self._overloads else ())
            for one, other, headway, _ in self._occupancy.followers(section)
            if 2 * headway > shared_period(one, other)
        }
        by_lines = {frozenset(t.label for t in o.trains): o for o in reversed(self._overloads)}
        self._first_overloads = set(by_lines.values())
        self._orders = [*self._on_sections(), *self._in_stations()]

        self._tracks = {
            leg: _track(train, n) for train in trains for n, leg in enumerate(train.legs)
        }
        cuttings = self._cuttings()
        self.cuts = {
            leg: Cut(leg, cuttings.get(track, WHOLE)) for leg, track in self._tracks.items()
        }

    def requirements(self) -> Iterator[Requirement]:
        yield from self._overloads
        grid, occupancy, cuts = self._grid, self._occupancy, self.cuts
        for section in occupancy.rides:
            for one, other, headway, place in occupancy.followers(section):
                yield Headway(one, other, False, headway, place, grid)
                yield Headway(one, other, True, headway, place, grid)
        for one, other, headways, place in self._orders:
            yield NoOvertaking(cuts[one], cuts[other], headways, place, grid)
        for forwards, backwards in occupancy.opposed():
            for first, second in product(forwards, backwards):
                headway, _ = occupancy.larger_headway([*first[::2], *second[::2]])
                place = self._plan.section(first[0].start, first[0].end).place
                there, back = ([cuts[leg] for leg in run] for run in (first, second))
                yield SingleTrack(there, back, headway, place, grid)

    def is_moot(self, requirement: Requirement) -> bool:
        """Between lines that overfill one track, further rules would only repeat that conflict."""
        if requirement.kind == "capacity":
            return requirement not in self._first_overloads
        return bool(self._hopeless) and (
            frozenset(train.label for train in requirement.trains) in self._hopeless
        )

    def _require_bearable(self) -> None:
        occupancy = self._occupancy
        pairs = sum(len(one) * len(other) for one, other in occupancy.opposed())
        for rides in occupancy.rides.values():
            pairs += sum(occupancy.headway_of(ride)[0] > 0 for ride in rides) * (len(rides) - 1)
        if pairs > MAX_ACTIVITIES:
            raise InputError(f"the plan has {pairs:,} headways; the limit is {MAX_ACTIVITIES:,}")

    def _on_sections(self) -> Iterator[_Order]:
        occupancy = self._occupancy
        for section in filter(occupancy.keeps_order, occupancy.rides):
            followers = occupancy.followers(section)
            yield from ((one, other, (h, h), place) for one, other, h, place in followers)

    def _in_stations(self) -> Iterator[_Order]:
        headway = self._occupancy.headway
        for (_, station, _), visits in self._occupancy.dwells.items():
            for one, other in combinations(visits, 2):
                (before, place), (after, _) = headway(one[0], other[0]), headway(one[2], other[2])
                if before and after:
                    own = self._plan.station(station).place
                    yield one[1], other[1], (before, after), own if own.file else place

    def _pieces_for_single_track(self) -> dict[Leg, int]:
        """No piece may have the slack to let a train from the other side slip through."""
        counts: dict[Leg, int] = {}
        for directions in self._occupancy.opposed():
            for runs, others in (directions, directions[::-1]):
                quickest = min(sum(leg.lower for leg in run) for run in others)
                for run in runs:
                    headway = self._occupancy.larger_headway(run[::2])[0]
                    room = max(1, sum(leg.lower for leg in run) + quickest + 2 * headway - 1)
                    counts |= {leg: math.ceil((leg.upper - leg.lower) / room) or 1 for leg in run}
        return counts

    def _cuttings(self) -> dict[_Track, Cutting]:
        """As few pieces as will do for all trains on a track, and on the opposite one."""
        least: Counter[_Track] = Counter()
        for leg, count in self._pieces_for_single_track().items():
            least[self._tracks[leg]] = max(least[self._tracks[leg]], count)
        open_cases: defaultdict[_Track, set[tuple[Bounds, Bounds, Bounds, int]]] = defaultdict(set)
        for one, other, headways, _ in self._orders:
            case = (
                (one.lower, one.upper),
                (other.lower, other.upper),
                headways,
                shared_period(one, other),
            )
            if not gaps_in_order(*case, WHOLE):
                open_cases[self._tracks[one]].add(case)

        cuttings: dict[_Track, Cutting] = {}
        for forwards in {min(track, track[::-1]) for track in (*least, *open_cases)}:
            both = {forwards[::-1]: True, forwards: False}
            count = max(1, *map(least.__getitem__, both))
            while not all(
                gaps_in_order(*case, Cutting(count, backwards))
                for track, backwards in both.items()
                for case in open_cases[track]
            ):
                count += 1 + count // 4
            cuttings |= {track: Cutting(count, backwards) for track, backwards in both.items()}
        return cuttings


def _track(train: Train, leg: int) -> _Track:
    return tuple(call.station for call in train.calls[leg // 2 : (leg + 1) // 2 + 2])
