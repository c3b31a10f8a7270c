"""Change a plan's bounds: wider to look for a relaxation in, or just enough for some times."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import attrs

from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Line, Minutes, Plan, Row, Section
from pesp_sat.railway.requirement import Requirement
from pesp_sat.railway.service_rules import Connecting, OnTheClock, Running, Symmetric, Turn
from pesp_sat.railway.track_rules import Capacity, Headway, SingleTrack
from pesp_sat.railway.trains import Leg

AnyRow = TypeVar("AnyRow", bound=Row)


class Amendment:
    """Collects changes to the rows of a plan. Each only ever widens what the row allows."""

    def __init__(self, network: PlanNetwork) -> None:
        self._plan, self._grid = network.plan, network.grid
        self._rows: dict[int, Any] = {}  # by the identity of the plan's row
        self._lines: dict[tuple[str, str | None], Line] = {}
        self._sections: dict[frozenset[str], Section] = {}

    def allow(self, requirement: Requirement, duration: int) -> None:
        """Let the requirement hold with this duration."""
        minutes = self._grid.minutes(duration)
        if isinstance(requirement, Running):
            self.allow_leg(requirement.leg, duration)
        elif isinstance(requirement, Turn):
            line = self._line(requirement.trains[0].line)
            least, most = _including(line.turn_min or 0, line.turn_max, minutes)
            self._change_line(line, turn_min=least, turn_max=most)
        elif isinstance(requirement, Connecting):
            row = self._latest(requirement.row)
            least, most = _including(self._plan.least_of(row), row.most, minutes)
            self._change(requirement.row, least=least, most=most)
        elif isinstance(requirement, OnTheClock):
            low, high = (
                min(requirement.window.lower, duration),
                max(requirement.window.upper, duration),
            )
            lap = self._grid.period * (low < 0)
            earliest, latest = (self._grid.minutes(time + lap) for time in (low, high))
            self._change(requirement.row, earliest=earliest, latest=latest)
        elif isinstance(requirement, Symmetric):
            self._change_line(requirement.trains[0].line, symmetry="no")
        elif isinstance(requirement, Headway | SingleTrack | Capacity):
            for ride in requirement.rides:
                self.cut_headway(ride, duration)

    def allow_leg(self, leg: Leg, duration: int) -> None:
        row, minutes = self._latest(leg.stop), self._grid.minutes(duration)
        if leg.kind != "ride":
            least, most = _including(*row.dwell, minutes)
            self._change(leg.stop, dwell_min=least, dwell_max=most)
            return
        own = _including(*row.run(leg.train.direction), minutes)
        out, back = (
            (own, row.run("back")) if leg.train.direction == "out" else (row.run("out"), own)
        )
        apart = back if back != out and not leg.train.line.one_way else (None, None)
        self._change(leg.stop, run_min=out[0], run_max=out[1], back_min=apart[0], back_max=apart[1])

    def cut_headway(self, ride: Leg, ticks: int) -> None:
        minutes, ends = self._grid.minutes(ticks), frozenset((ride.start, ride.end))
        section = self._sections.get(ends) or self._plan.section(ride.start, ride.end)
        if minutes < self._plan.headway_on(section):
            self._sections[ends] = attrs.evolve(section, headway=minutes)
        if minutes < (self._line(ride.train.line).headway or 0):
            self._change_line(ride.train.line, headway=minutes)

    def plan(self) -> Plan:
        plan = self._plan
        lines = {(line.line, line.pattern): line for line in plan.lines} | self._lines
        sections = {frozenset((s.start, s.end)): s for s in plan.sections} | self._sections
        return attrs.evolve(
            plan,
            stops=tuple(map(self._latest, plan.stops)),
            connections=tuple(map(self._latest, plan.connections)),
            fixed=tuple(map(self._latest, plan.fixed)),
            lines=tuple(lines.values()),
            sections=tuple(sections.values()),
        )

    def _latest(self, row: AnyRow) -> AnyRow:
        return self._rows.get(id(row), row)

    def _change(self, row: Row, **cells: Any) -> None:
        self._rows[id(row)] = attrs.evolve(self._latest(row), **cells)

    def _line(self, line: Line) -> Line:
        return self._lines.get((line.line, line.pattern), line)

    def _change_line(self, line: Line, **cells: Any) -> None:
        self._lines[line.line, line.pattern] = attrs.evolve(self._line(line), **cells)


def _including(
    least: Minutes, most: Minutes | None, minutes: Minutes
) -> tuple[Minutes, Minutes | None]:
    return min(least, minutes), None if most is None else max(most, minutes)


def loosened(
    network: PlanNetwork,
    rooms: Mapping[str, int],
    kinds: Collection[str],
    cut: Collection[str],
    sections: Collection[frozenset[str]],
) -> PlanNetwork:
    """Each line's legs of these kinds may take its room longer, and those in `cut` that less.

    Headways are cut on these sections only. The rules against overtaking depend on all those
    bounds, so the network is built anew.
    """
    amendment = Amendment(network)
    for requirement in network.requirements:
        room = max(rooms.get(train.line.line, 0) for train in requirement.trains)
        if not room:
            continue
        if isinstance(requirement, Running) and requirement.kind in kinds:
            leg = requirement.leg
            # Half the interval to each side, since no more could be told apart.
            less = min(
                room,
                leg.lower - (leg.kind == "ride"),
                (leg.train.every - 1 - leg.upper + leg.lower) // 2,
            )
            amendment.allow_leg(leg, leg.lower - max(less, 0) * (leg.kind in cut))
            amendment.allow_leg(leg, leg.most + room)
        elif isinstance(requirement, Headway | SingleTrack | Capacity) and "headway" in cut:
            for ride in requirement.rides:
                if frozenset((ride.start, ride.end)) in sections:
                    amendment.cut_headway(ride, max(requirement.headway - room, 1))
    return PlanNetwork(amendment.plan(), network.grid)
