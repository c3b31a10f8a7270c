"""Whether the rows of a plan make sense, alone and together."""

from collections.abc import Callable, Hashable, Iterable
from itertools import combinations, pairwise, product
from typing import TypeVar

import attrs

from pesp_sat.model.errors import warn
from pesp_sat.railway.grid import grid_of
from pesp_sat.railway.mistakes import Mistakes, nearest, suggesting
from pesp_sat.railway.names import resolve_names
from pesp_sat.railway.pairings import shared_paths
from pesp_sat.railway.plan import DAY, Direction, Fixed, Happening, Minutes, Plan, Row, Stop, Time
from pesp_sat.railway.words import minutes_text

AnyRow = TypeVar("AnyRow", bound=Row)

# In stations. A longer way round is surely another railway.
_LONGEST_SHORTCUT = 12


def validated(plan: Plan, mistakes: Mistakes) -> Plan:
    """The plan with its names resolved. What is wrong with it goes into `mistakes`."""
    plan = resolve_names(plan, mistakes)
    checker = _Checker(plan, mistakes)
    checker.check_stops()
    checker.check_lines()
    checker.check_tracks()
    checker.question_shortcuts()
    checker.check_pairings()
    checker.check_connections()
    checker.check_day()
    checker.check_timetable(plan.timetable)
    plan = attrs.evolve(plan, fixed=tuple(map(checker.checked_fixed, plan.fixed)))
    grid_of(plan, mistakes)
    return plan


def check_timetable(plan: Plan, rows: Iterable[Time], mistakes: Mistakes) -> None:
    _Checker(plan, mistakes).check_timetable(rows)


class _Checker:
    def __init__(self, plan: Plan, mistakes: Mistakes) -> None:
        self._plan, self._mistakes = plan, mistakes
        self._stations = {
            line: [stop.station for stop in stops] for line, stops in plan.routes.items()
        }
        two_way = {line.line for line in plan.lines if not line.one_way}
        self._one_way = {line.line for line in plan.lines} - two_way

    def check_stops(self) -> None:
        for line, stops in self._plan.routes.items():
            if len(stops) == 1:
                near = nearest(line, self._stations.keys() - {line}, 0.5)
                self._fault(stops[0], f"line {line!r} has only this stop{suggesting(near)}")
            elif stops[0].run_min:
                warn(
                    "run_min is ignored in a line's first row: it is from the row before",
                    *stops[0].place,
                )
            for before, stop in pairwise(stops):
                self._check_run(before, stop)
            for stop in stops:
                self._require_order(stop, "dwell_min", stop.dwell[0], "dwell_max", stop.dwell[1])
                if stop.passes and stop.dwell[0]:
                    self._fault(stop, "a train that passes has no dwell_min; clear one of the two")
            for end in (stops[0], stops[-1]):
                if end.passes:
                    self._fault(end, f"{line} cannot pass {end.station}, where it starts or ends")

    def _check_run(self, before: Stop, stop: Stop) -> None:
        if before.station == stop.station:
            self._fault(stop, f"{stop.line} calls at {stop.station} in the row before, too")
        elif stop.run_min is None:
            self._fault(stop, f"run_min is empty; give the minutes from {before.station}")
        else:
            self._require_order(stop, "run_min", stop.run_min, "run_max", stop.run_max)
            self._require_order(stop, "back_min", stop.run("back")[0], "back_max", stop.back_max)
            single = self._plan.section(before.station, stop.station).tracks == 1
            if single and not (stop.run_min and stop.run("back")[0]):
                self._fault(stop, "a run on single track must take longer than 0 min")

    def check_lines(self) -> None:
        plan = self._plan
        self._require_distinct(plan.lines, lambda line: (line.line, line.pattern))
        for line in plan.lines:
            self._require_order(line, "turn_min", line.turn_min, "turn_max", line.turn_max)
            stops = plan.routes[line.line]
            is_ring = line.one_way and stops[0].station == stops[-1].station
            if is_ring and stops[-1].dwell[1] and line.turn_min is None:
                warn(
                    "this dwell is ignored; where a ring closes, turn_min and turn_max count",
                    *stops[-1].place,
                )
            if line.one_way and line.symmetry not in (None, "no"):
                self._fault(line, f"{line.line} runs one way, so it cannot be symmetric")

    def check_tracks(self) -> None:
        plan = self._plan
        self._require_distinct(plan.stations, lambda station: station.station)
        self._require_distinct(plan.sections, lambda s: frozenset((s.start, s.end)))
        neighbours: dict[str, set[str]] = {}
        for stations in self._stations.values():
            for one, other in pairwise(stations):
                neighbours.setdefault(one, set()).add(other)
                neighbours.setdefault(other, set()).add(one)
        for section in plan.sections:
            ends = section.start, section.end
            if section.start == section.end:
                self._fault(section, "a section needs two different stations")
            elif section.end in neighbours.get(section.start, ()):
                continue
            elif any(set(ends) <= set(stations) for stations in self._stations.values()):
                self._fault(
                    section,
                    f"{ends[0]} and {ends[1]} are not next to each other on any line; give a row "
                    "for each section between them",
                )
            elif not plan.lists_its_tracks:
                warn(f"no line runs from {ends[0]} straight to {ends[1]}", *section.place)
        for station in plan.stations:
            if not station.crossing and not self._is_halt(station.station, neighbours):
                self._fault(
                    station,
                    f"crossing can be 'no' only between two sections of single track, where no "
                    f"line starts, ends or turns back; {station.station} is not such a halt",
                )

    def question_shortcuts(self) -> None:
        """An express that leaves out the stations it passes would seem to have its own track."""
        plan = self._plan
        listed = {frozenset((section.start, section.end)) for section in plan.sections}
        visits: dict[str, dict[str, int]] = {}
        for line, stations in self._stations.items():
            for n, station in enumerate(stations):
                visits.setdefault(station, {})[line] = n
        for line, stops in plan.routes.items():
            for before, stop in pairwise(stops):
                here, there = visits[before.station], visits[stop.station]
                for other in here.keys() & there.keys() - {line}:
                    first, last = sorted((here[other], there[other]))
                    way = self._stations[other][first : last + 1]
                    ends = frozenset((before.station, stop.station))
                    if (
                        2 < len(way) <= _LONGEST_SHORTCUT
                        and ends not in listed
                        and self._has_track_rules(way)
                    ):
                        listed.add(ends)
                        warn(
                            f"{line} is taken to have tracks of its own from {before.station} to "
                            f"{stop.station}, where {other} goes via {way[1]}. If it passes there, "
                            "give it a row with pass; if not, list this section under sections",
                            *stop.place,
                        )

    def _has_track_rules(self, way: list[str]) -> bool:
        sections = (self._plan.section(*ends) for ends in pairwise(way))
        return any(s.tracks == 1 or self._plan.headway_on(s) for s in sections)

    def _is_halt(self, station: str, neighbours: dict[str, set[str]]) -> bool:
        around = neighbours.get(station, set())
        through = all(
            0 < n < len(stations) - 1 and stations[n - 1] != stations[n + 1]
            for stations in self._stations.values()
            for n, other in enumerate(stations)
            if other == station
        )
        single = all(self._plan.section(station, other).tracks == 1 for other in around)
        return through and single and len(around) in (0, 2)

    def check_pairings(self) -> None:
        for row in (*self._plan.coupled, *self._plan.parallel):
            runs = product(self._runs(row.line, None), self._runs(row.other, None))
            if row.line == row.other:
                self._fault(row, "name two different lines")
            elif not any(any(shared_paths(row, *pair)) for pair in runs):
                self._fault(
                    row,
                    f"{row.line} and {row.other} do not both run from {row.start} to {row.end} "
                    "through the same stations",
                )
        for pattern, row in product(self._plan.pattern_names, self._plan.coupled):
            lines = self._plan.lines_in(pattern)
            intervals = [line.every for line in lines if line.line in (row.line, row.other)]
            if intervals and max(intervals) % min(intervals):
                self._fault(row, "to run coupled, one line's interval must divide the other's")

    def check_connections(self) -> None:
        for row in self._plan.connections:
            least = self._plan.least_of(row)
            name = "the transfer time" if row.least is None else "min"
            self._require_order(row, name, least, "max", row.most)
            ends: tuple[tuple[str, Direction | None, Happening, int | None], ...] = (
                (row.from_line, row.from_direction, "arrival", row.from_call),
                (row.to_line, row.to_direction, "departure", row.to_call),
            )
            for line, direction, what, call in ends:
                self._require_event(row, line, direction, row.station, what, call)
                stops = [stop for stop in self._plan.routes[line] if stop.station == row.station]
                if stops and all(stop.passes for stop in stops):
                    self._fault(row, f"{line} passes {row.station}, so nobody can change there")

    def checked_fixed(self, row: Fixed) -> Fixed:
        """Without an event, the row is about the departure; at the end of the run, the arrival."""
        direction = row.direction or "out"
        if row.event is None:
            leaves = any(row.station in run[:-1] for run in self._runs(row.line, direction))
            row = attrs.evolve(row, event="departure" if leaves else "arrival")
            if (
                not leaves
                and row.station in self._stations[row.line]
                and row.line not in self._one_way
            ):
                warn(
                    f"{row.line} ends at {row.station} in the direction {direction!r}, so this "
                    "fixes its arrival",
                    *row.place,
                )
        self._require_event(row, row.line, direction, row.station, row.event, row.call)
        return row

    def check_timetable(self, rows: Iterable[Time]) -> None:
        for row in rows:
            self._require_event(row, row.line, row.direction or "out", row.station, None, None)

    def check_day(self) -> None:
        plan = self._plan
        for hours in plan.hours:
            self._require_direction(hours, hours.line, hours.direction)
        for cancellation in plan.cancelled:
            self._require_direction(cancellation, cancellation.line, cancellation.direction)
        for one, other in combinations(plan.patterns, 2):
            if any(
                one.start + day < other.end and other.start < one.end + day
                for day in (-DAY, 0, DAY)
            ):
                self._fault(other, f"these hours overlap those of row {one.place.row}")

    def _runs(self, line: str, direction: Direction | None) -> list[list[str]]:
        stations = self._stations[line]
        runs = {"out": stations} | ({} if line in self._one_way else {"back": stations[::-1]})
        return [run for name, run in runs.items() if direction in (None, name)]

    def _require_direction(self, row: Row, line: str, direction: Direction | None) -> bool:
        if not (exists := bool(self._runs(line, direction))):
            self._fault(row, f"{line} runs one way, so it has no direction 'back'")
        return exists

    def _require_event(
        self,
        row: Row,
        line: str,
        direction: Direction | None,
        station: str,
        what: Happening | None,
        call: int | None,
    ) -> None:
        if station not in self._stations[line]:
            near = nearest(station, self._stations[line], 0.6)
            self._mistakes.add(f"{line} does not call at {station}{suggesting(near)}", row.place)
        elif self._require_direction(row, line, direction) and what:
            counts = []
            for run in self._runs(line, direction):
                calls = [n for n, other in enumerate(run) if other == station]
                without = 0 if what == "arrival" else len(run) - 1
                counts.append(
                    sum(n != without for n in (calls[call - 1 : call] if call else calls))
                )
            if not any(counts):
                way = f" in the direction {direction!r}" if direction else ""
                where = f"at call {call} of {station}" if call else f"at {station}"
                self._fault(row, f"{line} has no {what} {where}{way}")
            elif max(counts) > 1:
                warn(
                    f"{line} calls at {station} more than once; its first {what} there is taken, "
                    "unless a call column says which",
                    *row.place,
                )

    def _require_order(
        self, row: Row, first: str, least: Minutes | None, second: str, most: Minutes | None
    ) -> None:
        if least is not None and most is not None and most < least:
            self._fault(
                row, f"{second} {minutes_text(most)} is below {first} {minutes_text(least)}"
            )

    def _require_distinct(self, rows: Iterable[AnyRow], key: Callable[[AnyRow], Hashable]) -> None:
        first: dict[Hashable, AnyRow] = {}
        for row in rows:
            if first.setdefault(key(row), row) != row:
                earlier = first[key(row)].place.row
                self._fault(row, f"row {earlier} is about the same, and says otherwise; keep one")

    def _fault(self, row: Row, cause: str) -> None:
        if row.place not in self._mistakes.unreadable:
            self._mistakes.add(cause, row.place)
