"""From the rows of a plan to the rules of its lines."""

from collections.abc import Iterator, Mapping
from itertools import product

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.pairings import paired_rides
from pesp_sat.railway.pieces import Cut
from pesp_sat.railway.plan import Direction, Happening, Plan
from pesp_sat.railway.requirement import Requirement
from pesp_sat.railway.service_rules import (
    Connecting,
    Coupling,
    OnTheClock,
    Running,
    Symmetric,
    Turn,
)
from pesp_sat.railway.trains import Leg, Train


class Services:
    """The trains of one pattern. Rows about lines that do not run in it are passed over."""

    def __init__(self, plan: Plan, grid: Grid, trains: list[Train], pattern: str | None) -> None:
        self._plan, self._grid, self._trains, self._pattern = plan, grid, trains, pattern
        self._by_line: dict[str, list[Train]] = {}
        for train in trains:
            self._by_line.setdefault(train.line.line, []).append(train)

    def requirements(self, cuts: Mapping[Leg, Cut]) -> Iterator[Requirement]:
        plan, grid = self._plan, self._grid
        for both in self._by_line.values():
            yield from (Running(cuts[leg], grid) for train in both for leg in train.legs)
            for arriving, leaving in zip(both, both[::-1], strict=True):
                if arriving.calls[-1].station == leaving.calls[0].station:
                    yield Turn(arriving, leaving, grid)
            if symmetry := plan.symmetry_of(both[0].line):
                yield Symmetric(both[0], both[1], *symmetry, cuts, grid)
        yield from self._connections()
        yield from self._fixed()
        for row, one, other in paired_rides(plan.coupled, self._trains):
            yield from (Coupling(row, one, other, arriving, grid) for arriving in (False, True))

    def _connections(self) -> Iterator[Connecting]:
        for row in self._plan.connections:
            if row.pattern not in (None, self._pattern):
                continue
            at = row.station
            feeders = self._events(row.from_line, row.from_direction, at, "arrival", row.from_call)
            onward = self._events(row.to_line, row.to_direction, at, "departure", row.to_call)
            least = self._plan.least_of(row)
            pairs = list(product(feeders, onward))
            # Where a direction is left open, nobody changes to go straight back.
            sensible = [pair for pair in pairs if not _turns_back(*pair)] or pairs
            yield from (Connecting(row, *pair, least, self._grid) for pair in sensible)

    def _fixed(self) -> Iterator[OnTheClock]:
        for row in self._plan.fixed:
            if row.pattern in (None, self._pattern):
                what = row.event or "departure"
                for train, event in self._events(
                    row.line, row.direction or "out", row.station, what, row.call
                ):
                    yield OnTheClock(row, train, event, what == "arrival", self._grid)

    def _events(
        self,
        line: str,
        direction: Direction | None,
        station: str,
        what: Happening,
        call: int | None,
    ) -> list[tuple[Train, str]]:
        """In each direction asked for: at that call, or else at the first one with a stop."""
        found = []
        for train in self._by_line.get(line, ()):
            calls = train.calls_at(station) if direction in (None, train.direction) else []
            calls = calls[call - 1 : call] if call else sorted(calls, key=lambda c: c.stop.passes)
            events = filter(None, (chosen.event(what) for chosen in calls))
            found += [(train, event) for event in events][:1]
        return found


def _turns_back(feeder: tuple[Train, str], onward: tuple[Train, str]) -> bool:
    came_from = next(leg.start for leg in feeder[0].legs if leg.target == feeder[1])
    return came_from == next(leg.end for leg in onward[0].legs if leg.source == onward[1])
