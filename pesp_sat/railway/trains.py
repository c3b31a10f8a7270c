"""One direction of one line: its calls, and the rides and dwells between its events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

from attrs import define, field, frozen

from pesp_sat.model import Event, Id
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.plan import Direction, Happening, Line, Plan, Stop

Times = Mapping[Id, int]


@frozen
class Call:
    """The first call has no arrival, and the last no departure."""

    station: str
    arrival: str | None
    departure: str | None
    stop: Stop

    def event(self, happening: Happening) -> str | None:
        return self.arrival if happening == "arrival" else self.departure


@frozen(eq=False)
class Leg:
    """A ride, or a dwell or pass, with its bounds in ticks.

    `most` is the plan's maximum. `upper` is less than an interval above `lower`, since a
    timetable could not tell a longer duration from a shorter one.
    """

    train: Train = field(repr=False)
    kind: str
    start: str
    end: str
    source: str
    target: str
    lower: int
    most: int
    stop: Stop
    upper: int = field(init=False)

    @upper.default
    def _upper(self) -> int:
        return min(self.most, self.lower + self.train.every - 1)

    def lasts(self, times: Times) -> int:
        elapsed = times[self.target] - times[self.source]
        return likely_duration(elapsed, self.lower, self.upper, self.train.every)


def likely_duration(elapsed: int, lower: int, upper: int, period: int) -> int:
    """The duration within the bounds if there is one, else the one nearest to the lower bound."""
    longer = lower + (elapsed - lower) % period
    shorter = longer - period
    if longer > upper and shorter >= 0 and lower - shorter <= longer - lower:
        return shorter
    return longer


@define(eq=False)
class Train:
    """It stands for all its repeats, which follow `every` ticks apart.

    The legs alternate: `legs[2 * n]` is the ride from call n, and the next is the dwell after it.
    """

    line: Line
    pattern: str | None
    direction: Direction
    every: int
    calls: list[Call] = field(factory=list, repr=False)
    legs: list[Leg] = field(factory=list, repr=False)

    @cached_property
    def label(self) -> str:
        return self.line.line if self.pattern is None else f"{self.line.line} ({self.pattern})"

    @property
    def name(self) -> str:
        return f"{self.label} to {self.calls[-1].station}"

    @property
    def first_event(self) -> str:
        return self.legs[0].source

    @property
    def last_event(self) -> str:
        return self.legs[-1].target

    @property
    def event_ids(self) -> list[str]:
        return [self.first_event, *(leg.target for leg in self.legs)]

    def events(self, period: int) -> Iterator[Event]:
        for call in self.calls:
            for kind, id_ in (("arrival", call.arrival), ("departure", call.departure)):
                if id_ is not None:
                    yield Event(
                        id_,
                        kind=kind,
                        station=call.station,
                        line=self.label,
                        direction=self.direction,
                        period=None if self.every == period else self.every,
                    )

    def run(self, times: Times) -> list[int]:
        """The time of each event for the period's first train, without wrapping round."""
        moments = [times[self.first_event] % self.every]
        for leg in self.legs:
            moments.append(moments[-1] + leg.lasts(times))
        return moments

    def calls_at(self, station: str) -> list[Call]:
        return [call for call in self.calls if call.station == station]


def trains_of(plan: Plan, grid: Grid) -> list[Train]:
    return [
        _train(plan, grid, Train(line, pattern, direction, grid.ticks(line.every)))
        for pattern in plan.pattern_names
        for line in plan.lines_in(pattern)
        for direction in line.directions
    ]


def _train(plan: Plan, grid: Grid, train: Train) -> Train:
    outward = train.direction == "out"
    stops = plan.routes[train.line.line][:: 1 if outward else -1]
    visits: Counter[str] = Counter()
    left: tuple[str, Stop] | None = None
    for number, stop in enumerate(stops, 1):
        visits[stop.station] += 1
        again = f" (call {visits[stop.station]})" * (visits[stop.station] > 1)
        arrival, departure = (
            f"{train.label} {train.direction} {words} {stop.station}{again}"
            for words in ("arrival at", "departure from")
        )
        last = number == len(stops)
        train.calls.append(Call(stop.station, left and arrival, None if last else departure, stop))
        if left:
            source, before = left
            row = stop if outward else before
            low, high = map(grid.ticks, row.run(train.direction))
            ends = before.station, stop.station, source, arrival
            train.legs.append(Leg(train, "ride", *ends, low, high, row))
        if left and not last:
            low, high = map(grid.ticks, stop.dwell)
            ends = stop.station, stop.station, arrival, departure
            train.legs.append(
                Leg(train, "pass" if stop.passes else "dwell", *ends, low, high, stop)
            )
        left = departure, stop
    return train
