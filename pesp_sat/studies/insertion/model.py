"""Some requests as a CP-SAT model, among trains whose times are given."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from pesp_sat.studies.insertion.case import Case, Location, Path, Request
from pesp_sat.studies.insertion.visits import Literal, Moment, Visit, are_near, visits_of

# The weights of delays are exact if their common denominator is below this, and else rounded.
_FINEST_SCALE = 10**10


class Wish(NamedTuple):
    """A request, with its solo journey and the longest one that is of interest."""

    request: Request
    solo: int
    longest: int


class _Train(NamedTuple):
    runs: Literal
    times: list[tuple[Moment | None, Moment | None]]
    delay: Any  # in ticks


class Model:
    """Raises `TimeoutError` if `goes_on` turns false while it is built."""

    def __init__(
        self,
        case: Case,
        wishes: Mapping[int, Wish],
        others: Iterable[Path],
        optional: bool,
        goes_on: Callable[[], bool],
    ) -> None:
        self.model = cp_model.CpModel()
        self._case, self._wishes, self._goes_on = case, wishes, goes_on
        self._visits: dict[str, list[Visit]] = defaultdict(list)
        self._trains = {n: self._add(wish, optional) for n, wish in wishes.items()}
        self._reach = max(
            *(max(track.entry_headway, track.exit_headway) for track in case.tracks.values()),
            *(max(stage.margins) for wish in wishes.values() for stage in wish.request.stages),
        )
        given = self._given([*case.fixed, *others])
        for name, visits in self._visits.items():
            self._at(case.locations[name], visits, given[name])

    def minimise_unplaced(self) -> None:
        self.model.minimize(sum(1 - train.runs for train in self._trains.values()))

    def minimise_delay(self, least_placed: int = 0) -> None:
        scale = min(math.lcm(*(wish.solo for wish in self._wishes.values())), _FINEST_SCALE)
        trains = self._trains
        self.model.add(sum(train.runs for train in trains.values()) >= least_placed)
        self.model.minimize(sum(scale // self._wishes[n].solo * trains[n].delay for n in trains))

    def paths(self, value: Callable[[Any], int]) -> dict[int, Path]:
        return {
            n: self._wishes[n].request.path(
                [(one and value(one.value), two and value(two.value)) for one, two in train.times]
            )
            for n, train in self._trains.items()
            if value(train.runs)
        }

    def hint(self, paths: Mapping[int, Path]) -> None:
        """Only the times. The solver completes the rest."""
        self.model.clear_hints()
        hints: dict[int, tuple[Any, int]] = {}
        for n, train in self._trains.items():
            hints[train.runs.index] = train.runs, n in paths
            for moments, call in zip(
                train.times, paths[n].calls if n in paths else (), strict=False
            ):
                for moment, time in zip(moments, (call.arrival, call.departure), strict=True):
                    if moment and time is not None and isinstance(moment.value, cp_model.IntVar):
                        hints[moment.value.index] = moment.value, time
        for variable, value in hints.values():
            self.model.add_hint(variable, value)

    def _add(self, wish: Wish, optional: bool) -> _Train:
        """Its windows, maximum delay, running times and stops."""
        model, request = self.model, wish.request
        runs, spare = model.new_bool_var(""), wish.longest - request.least_journey
        if not optional:
            model.add(runs == 1)
        late = request.latest + spare
        if request.arrive_latest is not None:
            late = min(late, request.arrive_latest - request.least_journey)

        def moment(offset: int, latest: int = late) -> Moment:
            low, high = request.earliest + offset, latest + offset
            return Moment(model.new_int_var(low, high, ""), low, high)

        left = start = moment(0, min(request.latest, late))
        times: list[tuple[Moment | None, Moment | None]] = [(None, start)]
        stands: list[Literal] = [True]
        offset, braked_before = 0, 0
        for n, stage in enumerate(request.stages[1:], 2):
            is_last = n == len(request.stages)
            waits = self._case.locations[stage.location].kind == "station" and not is_last
            braked: Any = model.new_bool_var("") if waits and not stage.stop else 0
            offset += stage.run
            arrival = moment(offset)
            model.add(
                arrival.value == left.value + stage.run + request.braking * (braked_before + braked)
            )
            offset += stage.stop
            left = moment(offset) if waits or stage.stop else arrival
            if not isinstance(braked, int):
                model.add(left.value > arrival.value).only_enforce_if(braked)
                model.add(left.value == arrival.value).only_enforce_if(~braked)
                model.add(left.value >= arrival.value + braked)
            elif stage.stop:
                model.add_linear_constraint(
                    left.value - arrival.value, stage.stop, stage.stop + spare * waits
                )
            times.append((arrival, None if is_last else left))
            stands.append(bool(is_last or stage.stop) if isinstance(braked, int) else braked)
            braked_before = braked

        delay = model.new_int_var(0, wish.longest - wish.solo, "")
        model.add(left.value - start.value == wish.solo + delay).only_enforce_if(runs)
        if request.arrive_earliest is not None:
            model.add(left.value >= request.arrive_earliest).only_enforce_if(runs)
        names = [stage.location for stage in request.stages]
        looks = [(stage.platform, stage.margins) for stage in request.stages]
        for name, visit in visits_of(request.train, runs, names, times, stands, looks):
            self._visits[name].append(visit)
        return _Train(runs, times, delay)

    def _given(self, paths: Sequence[Path]) -> dict[str, list[Visit]]:
        found: dict[str, list[Visit]] = defaultdict(list)
        ends = [visit.ends for visits in self._visits.values() for visit in visits]
        first, last = min(start.low for start, _ in ends), max(end.high for _, end in ends)
        for path in paths:
            reach = self._reach = max(self._reach, *(max(call.margins) for call in path.calls))
            if path.calls[-1].span[1] + reach < first or path.calls[0].span[0] - reach > last:
                continue
            calls = path.calls
            times = [(Moment.of(call.arrival), Moment.of(call.departure)) for call in calls]
            stands = [c.span[0] < c.span[1] or c is calls[0] or c is calls[-1] for c in calls]
            names, looks = [c.location for c in calls], [(c.platform, c.margins) for c in calls]
            for name, visit in visits_of(path.train, None, names, times, stands, looks):
                found[name].append(visit)
        return found

    def _at(self, location: Location, visits: list[Visit], given: list[Visit]) -> None:
        for one, other in (*combinations(visits, 2), *product(visits, given)):
            if one.train != other.train and are_near(one, other, self._reach):
                self._on_sections(location, one, other)
                if location.kind == "station":
                    self._keep_margins(one, other)
            if not self._goes_on():
                raise TimeoutError
        self._keep_closures(location, visits, given)
        everyone = [*visits, *given]
        for lane in {location.lane(visit.before, visit.after) for visit in visits}:
            own = (v for v in everyone if location.lane(v.before, v.after) == lane)
            self._limit(own, location.tracks)
        self._limit((visit for visit in everyone if visit.platform), location.platforms)

    def _either(
        self, conditions: Iterable[Literal], *orders: Sequence[tuple[Any, Any, int]]
    ) -> None:
        """One of the orders holds. Each is a list of (a, b, gap), for `b >= a + gap`."""
        conditions = [c for c in conditions if c is not None and c is not True]
        if any(c is False for c in conditions):
            return
        possible = []
        for order in orders:
            if all(b.high >= a.low + gap for a, b, gap in order):
                possible.append([(a, b, gap) for a, b, gap in order if b.low < a.high + gap])
        if not all(possible):
            return
        if not possible:
            self.model.add_bool_or([~condition for condition in conditions])
        choice = self.model.new_bool_var("") if len(possible) > 1 else None
        for n, order in enumerate(possible):
            when = conditions if choice is None else [*conditions, ~choice if n else choice]
            for a, b, gap in order:
                self.model.add(b.value >= a.value + gap).only_enforce_if(when)

    def _on_sections(self, location: Location, one: Visit, other: Visit) -> None:
        """Crossing, overtaking and headway, on the section that `one` enters."""
        if one.after is None:
            return
        track, both = self._case.track(location.name, one.after), (one.runs, other.runs)
        if other.after == one.after:
            entries, exits = (
                [(a, b, headway) for a, b in permutations(moments)]
                for moments, headway in (
                    ((one.departure, other.departure), track.entry_headway),
                    ((one.exits, other.exits), track.exit_headway),
                )
            )
            if track.overtaking:
                self._either(both, entries[:1], entries[1:])
                self._either(both, exits[:1], exits[1:])
            else:
                self._either(both, *zip(entries, exits, strict=True))
        if other.before == one.after and track.single:
            self._either(both, [(one.exits, other.entered, 1)], [(other.arrival, one.departure, 1)])

    def _keep_margins(self, one: Visit, other: Visit) -> None:
        """Reception, expedition and simultaneous departure."""
        both = one.runs, other.runs
        if one.arrival and other.arrival and (one.margins.reception or other.margins.reception):
            orders = permutations((one, other))
            self._either(
                both, *([(a.arrival, b.arrival, max(a.margins.reception, 1))] for a, b in orders)
            )
        for first, second in permutations((one, other)):
            if first.arrival and second.departure and (gap := first.margins.expedition):
                orders_ = permutations((first.arrival, second.departure))
                self._either(both, *([(a, b, gap)] for a, b in orders_))
        gap = max(one.margins.simultaneous, other.margins.simultaneous)
        if gap and one.departure and other.departure and one.after != other.after:
            orders_ = permutations((one.departure, other.departure))
            self._either((*both, one.stands, other.stands), *([(a, b, gap)] for a, b in orders_))

    def _keep_closures(self, location: Location, visits: list[Visit], given: list[Visit]) -> None:
        """Nothing runs during a closure."""
        in_part = []
        for closure in self._case.closures:
            if location.name not in (closure.location, closure.towards):
                continue
            start, end = Moment.of(closure.start), Moment.of(closure.end)
            in_part += [(closure.start, closure.end)] * closure.partial
            for visit in visits:
                first, last = visit.ends
                if closure.towards is None:
                    when = visit.runs, visit.stands if closure.partial else True
                    self._either(when, [(last, start, 1)], [(end, first, 1)])
                elif {location.name, visit.after} == {closure.location, closure.towards}:
                    self._either([visit.runs], [(visit.exits, start, 1)], [(end, last, 1)])
        if in_part:
            self._limit([*visits, *given], len(visits) + len(given), in_part)

    def _limit(
        self, visits: Iterable[Visit], most: int | None, one_track: Sequence[tuple[int, int]] = ()
    ) -> None:
        """Capacity. Where the given trains alone are too many, they just leave no room."""
        visits = list(visits)
        if most is None or (len(visits) <= most and not one_track):
            return
        model = self.model
        intervals, given = [], []
        for visit in visits:
            start, end = visit.ends
            if visit.runs is None:
                given.append((start.low, end.low))
            else:
                size = model.new_int_var(1, end.high - start.low + 1, "")
                intervals.append(
                    model.new_optional_interval_var(
                        start.value, size, end.value + 1, visit.runs, ""
                    )
                )
        demands = [1] * len(intervals)
        edges = sorted({edge for low, high in (*given, *one_track) for edge in (low, high + 1)})
        for start_, end_ in pairwise(edges):
            taken = sum(low <= start_ <= high for low, high in given)
            taken += (most - 1) * any(low <= start_ <= high for low, high in one_track)
            if taken:
                intervals.append(model.new_fixed_size_interval_var(start_, end_ - start_, ""))
                demands.append(min(taken, most))
        model.add_cumulative(intervals, demands, most)
