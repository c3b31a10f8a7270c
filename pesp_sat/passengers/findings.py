"""What an evaluation finds. Times are minutes for a plan, and ticks for a bare network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from attrs import field, frozen

from pesp_sat.model import Exact, Id

ESTIMATED = "All passengers here are an estimate, by Lill's law."
PUNCTUAL_MINUTES = 3


class Estimate(NamedTuple):
    """A mean over the days, with its 95 % confidence interval if there were two or more."""

    mean: float
    low: float | None
    high: float | None


@frozen(kw_only=True)
class Simulation:
    """`punctuality` is the share of the trains' arrivals that are at most 3 minutes late."""

    days: int
    punctuality: Estimate
    mean_delay: Estimate
    missed_transfer_rate: Estimate
    mean_journey_time: Estimate


class Component(NamedTuple):
    """With everything at its minimum, as planned, and as expected under delays."""

    least: float
    planned: float
    expected: float


class Pair(NamedTuple):
    """`time` is None if there is no route. It includes the penalty for each transfer."""

    origin: Id
    destination: Id
    passengers: float
    time: float | None
    transfers: float | None
    pattern: str | None


class Load(NamedTuple):
    """Of all the line's trains in a period."""

    line: str
    direction: str
    start: Id
    end: Id
    passengers: float
    pattern: str | None


class Transfer(NamedTuple):
    """`time` is the mean from arrival to departure."""

    station: Id
    from_line: str
    from_direction: str
    to_line: str
    to_direction: str
    passengers: float
    time: float
    pattern: str | None


@frozen(kw_only=True)
class Evaluation:
    """All totals are over the passengers who have a route, in one period.

    `by_line` is the expected time that arises on each line's trains. `by_station` is the travel
    time of the passengers who start there. `violations` counts the rules that the timetable breaks.
    """

    travel_time: Exact
    lower_bound: Exact
    expected_time: float
    missed_transfer_rate: float
    vehicles: int | None
    passengers: float
    transfers: float
    train_time: Component
    violations: int
    demand_estimated: bool
    components: Mapping[str, Component] = field(repr=False)
    by_line: Mapping[str, float] = field(repr=False)
    by_station: Mapping[Id, float] = field(repr=False)
    pairs: Sequence[Pair] = field(repr=False)
    loads: Sequence[Load] = field(repr=False)
    changes: Sequence[Transfer] = field(repr=False)
    simulation: Simulation | None = None

    @property
    def unreachable(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.time is None]
