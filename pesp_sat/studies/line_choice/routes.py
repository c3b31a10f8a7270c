"""The routes that could be run, and today's trains."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pesp_sat.railway.day.whole import require_complete
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Direction, Plan, Stop, first_given
from pesp_sat.railway.study_rows import Candidate
from pesp_sat.railway.trains import Times
from pesp_sat.studies.line_choice.case import (
    USUAL_MINUTES,
    Call,
    Flow,
    Node,
    Route,
    Run,
    Stage,
    Stopping,
)
from pesp_sat.studies.line_choice.tracks import Tracks

_USUAL_TRAINS = 4


class Routes:
    def __init__(
        self, plan: Plan, grid: Grid, tracks: Tracks, flows: Sequence[Flow], mistakes: Mistakes
    ) -> None:
        self._plan, self._grid, self._tracks, self._mistakes = plan, grid, tracks, mistakes
        self._public = {name for flow in flows for name in flow[:2]}
        self._public |= {stop.station for stop in plan.stops if not stop.passes}
        self._public |= {row.station for row in plan.candidates}
        self._public -= {row.station for row in plan.stations if row.operational}

    def node(self, name: str) -> Node:
        row, ticks = self._plan.station(name), self._grid.ticks
        is_halt = not row.crossing or row.kind in ("halt", "junction")
        links = (link for ends, link in self._tracks.links.items() if name in ends)
        alone = is_halt and all(link.single for link in links)
        return Node(
            capacity=1 if alone else row.tracks or row.platforms or None,
            overtaking=row.overtaking or ((row.tracks or 0) > 1 and not is_halt),
            dwell=self._usual_dwell(name),
            transfer=ticks(self._plan.transfer_at(name)),
        )

    def _stopping(self, station: str, dwell: int, is_end: bool) -> Stopping:
        if is_end or (station in self._public and not dwell):
            return "always"
        return "maybe" if station in self._public else "never"

    def _usual_dwell(self, station: str) -> int:
        given = self._plan.station(station).dwell, self._plan.settings.dwell
        return self._grid.ticks(first_given(*given, otherwise=USUAL_MINUTES))

    def candidates(self) -> list[Route]:
        by_route: dict[str, list[Candidate]] = {}
        for row in self._plan.candidates:
            by_route.setdefault(spelling(row.route), []).append(row)
        routes = []
        for rows in filter(self._is_sound, by_route.values()):
            usual = first_given(self._plan.settings.max_trains, otherwise=_USUAL_TRAINS)
            trains = first_given(*(row.max_trains for row in rows), otherwise=usual)
            priority = first_given(*(row.priority for row in rows), otherwise=0)
            ways: dict[Direction, list[str]] = {"out": [row.station for row in rows]}
            if not any(row.one_way for row in rows):
                ways["back"] = ways["out"][::-1]
            for direction, way in ways.items():
                runs = [0, *(self._tracks.runs[ends] for ends in pairwise(way))]
                stages = tuple(
                    Stage(name, run, dwell, self._stopping(name, dwell, n in (0, len(way) - 1)))
                    for n, (name, run) in enumerate(zip(way, runs, strict=True))
                    for dwell in [self._usual_dwell(name)]
                )
                routes.append(Route(rows[0].route, direction, stages, trains, priority))
        return routes

    def _is_sound(self, rows: list[Candidate]) -> bool:
        faults = [(f"the route {rows[0].route!r} has only this station", rows[0])] * (
            len(rows) == 1
        )
        for before, row in pairwise(rows):
            where = f"from {before.station} to {row.station}"
            if (before.station, row.station) not in self._tracks.links:
                faults.append((f"there is no track {where}; list each station passed", row))
            elif (before.station, row.station) not in self._tracks.runs:
                faults.append((f"the section {where} needs a run above 0, or blocks", row))
        for column in ("max_trains", "priority"):
            stating = [row for row in rows if getattr(row, column) is not None]
            others = (r for r in stating if getattr(r, column) != getattr(stating[0], column))
            faults += ((f"row {stating[0].place.row} gives another {column}", r) for r in others)
        for cause, row in faults:
            self._mistakes.add(cause, row.place)
        return not faults

    def lines(self) -> list[Route]:
        return [route for route, keep in self._of_lines().values() if not keep]

    def _of_lines(self) -> dict[tuple[str, Direction], tuple[Route, bool]]:
        plan, found = self._plan, {}
        for line in plan.lines_in(plan.pattern_names[0]):
            doubled = 2 * self._grid.period // self._grid.ticks(line.every)
            trains = first_given(line.max_trains, plan.settings.max_trains, otherwise=doubled)
            for direction in line.directions:
                stages = tuple(self._stages(plan.routes[line.line], direction))
                headway = self._grid.ticks(line.headway or 0)
                route = Route(line.line, direction, stages, trains, line.priority or 0, headway)
                found[line.line, direction] = route, line.keep
        return found

    def _stages(self, stops: list[Stop], direction: Direction) -> Iterator[Stage]:
        ticks, stops = self._grid.ticks, stops if direction == "out" else stops[::-1]
        for n, stop in enumerate(stops):
            least = most = 0
            if n:
                least, most = map(
                    ticks, (stop if direction == "out" else stops[n - 1]).run(direction)
                )
                least = max(least, self._tracks.least_run(stops[n - 1].station, stop.station))
            dwell = self._usual_dwell(stop.station) if stop.passes else ticks(stop.dwell[0])
            stopping = self._stopping(stop.station, dwell, n in (0, len(stops) - 1))
            yield Stage(stop.station, least, dwell, stopping, most, ticks(stop.dwell[1]))

    def runs_of(self, network: PlanNetwork, times: Times) -> Iterator[Run]:
        """Every train of today's cycle. Without a timetable there is none, and none can be kept."""
        routes, cycle = self._of_lines(), self._grid.period
        if not times and not any(keep for _, keep in routes.values()):
            return
        require_complete(network, times)
        if any(keep for _, keep in routes.values()):
            network.warn_of_breaches(times)
        finer = cycle // network.period
        for train in network.trains:
            route, keep = routes[train.line.line, train.direction]
            first = [time * finer for time in train.run(times)]
            for n in range(1, len(first), 2):  # the evaluation needs rides that take time
                first[n:] = [time + (first[n] == first[n - 1]) for time in first[n:]]
            for shift in range(0, cycle, train.every * finer):
                moments = [time + shift for time in (first[0], *first, first[-1])]
                calls = (
                    Call(call.station, *moments[2 * n : 2 * n + 2], not call.stop.passes)  # type: ignore[call-arg, arg-type]
                    for n, call in enumerate(train.calls)
                )
                yield Run(route, tuple(calls), kept=keep)
