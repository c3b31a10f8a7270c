"""From a plan to a case of line choice."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from pesp_sat.model import Exact, InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.day.whole import require_complete
from pesp_sat.railway.grid import Grid, refined
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY, Direction, Minutes, Place, Plan, Stop
from pesp_sat.railway.study_rows import Candidate
from pesp_sat.railway.trains import Times
from pesp_sat.railway.words import clock_text
from pesp_sat.studies.line_choice.case import (
    Block,
    Call,
    Case,
    Flow,
    Link,
    Node,
    Route,
    Run,
    Span,
    Stage,
    Stopping,
)

Value = TypeVar("Value")

_USUAL_MINUTES, _USUAL_TRAINS, _USUAL_UTILISATION = 1, 4, Fraction(3, 4)


def _given(*values: Value | None, otherwise: Value) -> Value:
    return next((value for value in values if value is not None), otherwise)


def build(network: PlanNetwork, times: Times, both_ways: bool = False) -> Case:
    plan, mistakes = network.plan, Mistakes()
    if len(plan.pattern_names) > 1:
        raise InputError("lines are chosen for one pattern of the day; name it with --pattern")
    grid = refined(network.grid, _times(plan), mistakes)
    mistakes.raise_any()
    settings, ticks = plan.settings, grid.ticks
    flows = tuple(_flows(network, grid, mistakes))
    tracks = _Tracks(plan, grid, mistakes)
    routes = _Routes(plan, grid, tracks, flows, mistakes)
    offered = routes.candidates() if plan.candidates else routes.lines()
    today = tuple(routes.runs_of(network, times))
    mistakes.raise_any()
    if not any(route.max_trains for route in offered):
        raise InputError("there is nothing to choose: no route or line may have a train")
    horizon = min(flow.span[0] for flow in flows), max(flow.span[1] for flow in flows)
    if settings.peak and not plan.daily_demand:
        raise InputError(
            "the setting peak needs the table daily_demand", *settings.place_of("peak")
        )
    spans = ((max(ticks(a), horizon[0]), min(ticks(b), horizon[1])) for a, b in settings.peak or ())
    peak = _joined(span for span in spans if span[0] < span[1])
    if settings.peak and not peak:
        raise InputError("nobody travels in these hours", *settings.place_of("peak"))
    utilisation = _given(settings.utilisation, otherwise=_USUAL_UTILISATION)
    for row in plan.blocks:
        if ticks(row.run) > utilisation * grid.period:
            warn(
                "no train can use this block within the setting utilisation",
                *row.place,
            )
    names = [*(name for ends in tracks.links for name in ends), *(n for f in flows for n in f[:2])]
    return Case(
        grid=grid,
        nodes={name: routes.node(name) for name in names},
        links=tracks.links,
        routes=tuple(offered),
        flows=flows,
        horizon=horizon,
        unserved=max(ticks(_given(settings.unserved, otherwise=DAY)), 1),
        kept=tuple(run for run in today if run.kept),
        today=today,
        block_headway=max(ticks(_given(settings.block_headway, otherwise=_USUAL_MINUTES)), 1),
        station_headway=max(ticks(_given(settings.station_headway, otherwise=_USUAL_MINUTES)), 1),
        utilisation=utilisation,
        peak=peak,
        seats=settings.seats,
        both_ways=both_ways,
    )


def _times(plan: Plan) -> Iterator[tuple[Minutes | None, Place]]:
    yield from ((row.run, row.place) for rows in (plan.blocks, plan.sections) for row in rows)
    yield from ((row.dwell, row.place) for row in plan.stations)
    yield from ((time, row.place) for row in plan.daily_demand for time in (row.start, row.end))
    for name in ("dwell", "block_headway", "station_headway"):
        yield getattr(plan.settings, name), plan.settings.place_of(name)


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return tuple(joined)


def _flows(network: PlanNetwork, grid: Grid, mistakes: Mistakes) -> list[Flow]:
    plan = network.plan
    flows = []
    for row in plan.daily_demand:
        end = row.end or DAY
        if end <= row.start:
            mistakes.add(
                f"to {clock_text(row.end)} is not after from {clock_text(row.start)}; past "
                "midnight, write 24:30 for 00:30",
                row.place,
            )
        span = grid.ticks(row.start), grid.ticks(end)
        flows.append(Flow(row.origin, row.destination, span, row.passengers))
    if not flows:
        demand: dict[tuple[str, str], Exact] = network.background.demand()  # type: ignore[assignment]
        flows = [Flow(*pair, (0, grid.period), count) for pair, count in demand.items()]
    if staying := sum(flow.passengers for flow in flows if flow.origin == flow.destination):
        warn(f"{float(staying):,.10g} passengers start where they end, and are in no total")
    flows = [flow for flow in flows if flow.passengers and flow.origin != flow.destination]
    if not flows:
        raise InputError("choosing lines needs passengers, in the table demand or daily_demand")
    for asked in plan.daily_demand or plan.demand:
        for name in (asked.origin, asked.destination) if asked.passengers else ():
            if plan.station(name).operational:
                mistakes.add(f"{name} is operational, and takes no passengers", asked.place)
    return flows


class _Tracks:
    """`runs` has the least running time of each link for which one is known."""

    def __init__(self, plan: Plan, grid: Grid, mistakes: Mistakes) -> None:
        self._plan, self._grid = plan, grid
        self._blocks: dict[tuple[str, str], list[tuple[str | None, int]]] = {}
        for row in plan.blocks:
            if row.start == row.end or not row.run:
                mistakes.add("a block needs two different stations, and a run above 0", row.place)
            if (row.end, row.start) in self._blocks and plan.section(
                row.start, row.end
            ).tracks == 1:
                mistakes.add("on single track, list the blocks in one direction only", row.place)
            own = self._blocks.setdefault((row.start, row.end), [])
            own.append((row.block, max(grid.ticks(row.run), 1)))
        self.runs: dict[tuple[str, str], int] = {}
        for stops in plan.routes.values():
            for before, stop in pairwise(stops):
                self._offer(before.station, stop.station, stop.run("out")[0])
                self._offer(stop.station, before.station, stop.run("back")[0])
        pairs = [*self.runs, *self._blocks, *((row.start, row.end) for row in plan.sections)]
        self.links = {ends: self._link(*ends) for pair in pairs for ends in (pair, pair[::-1])}
        for ends, link in self.links.items():
            if stated := plan.section(*ends).run:
                self.runs[ends] = grid.ticks(stated)
            if link.blocks:
                self.runs[ends] = max(self.least_run(*ends), grid.ticks(stated or 0))

    def least_run(self, start: str, end: str) -> int:
        return max(sum(block.run for block in self.links[start, end].blocks), 1)

    def _offer(self, start: str, end: str, run: Minutes) -> None:
        ticks = max(self._grid.ticks(run), 1)
        self.runs[start, end] = min(ticks, self.runs.get((start, end), ticks))

    def _link(self, start: str, end: str) -> Link:
        row, forwards = self._plan.section(start, end), (start, end) in self._blocks
        single, listed = row.tracks == 1, (start, end) if forwards else (end, start)
        blocks = []
        for n, (name, run) in enumerate(self._blocks.get(listed, ()), 1):
            name = name or f"block {n} from {listed[0]} to {listed[1]}"
            blocks.append(
                Block(name + ", other track" * (not single and not forwards), forwards, run)
            )
        headway = self._grid.ticks(_given(row.headway, self._plan.settings.headway, otherwise=0))
        in_order = blocks if forwards else blocks[::-1]
        return Link(single, max(headway, single and not blocks), tuple(in_order))


class _Routes:
    def __init__(
        self, plan: Plan, grid: Grid, tracks: _Tracks, flows: Sequence[Flow], mistakes: Mistakes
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
        return self._grid.ticks(_given(*given, otherwise=_USUAL_MINUTES))

    def candidates(self) -> list[Route]:
        by_route: dict[str, list[Candidate]] = {}
        for row in self._plan.candidates:
            by_route.setdefault(spelling(row.route), []).append(row)
        routes = []
        for rows in filter(self._is_sound, by_route.values()):
            usual = _given(self._plan.settings.max_trains, otherwise=_USUAL_TRAINS)
            trains = _given(*(row.max_trains for row in rows), otherwise=usual)
            priority = _given(*(row.priority for row in rows), otherwise=0)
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
            trains = _given(line.max_trains, plan.settings.max_trains, otherwise=doubled)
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
