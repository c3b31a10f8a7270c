"""A question of insertion: the tracks, the fixed trains and the requests. Times are ticks."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

from pesp_sat.model import Exact
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.plan import DAY, NOWHERE, LocationKind, Place
from pesp_sat.railway.words import clock_text


@frozen
class Location:
    """None is no limit. With `sides`, its two neighbours, each direction has its own `tracks`."""

    name: str
    kind: LocationKind = "station"
    tracks: int | None = None
    platforms: int | None = None
    sides: tuple[str, str] | None = None

    def lane(self, before: str | None, after: str | None) -> int:
        """Trains of one lane compete for the tracks."""
        if self.sides is None:
            return 0
        return int(before == self.sides[0] if after is None else after == self.sides[1])


@frozen
class Track:
    single: bool = False
    overtaking: bool = False
    entry_headway: int = 0
    exit_headway: int = 0
    length: Exact = 1  # in a unit that all tracks share
    km: Exact | None = None


class Margins(NamedTuple):
    reception: int = 0
    expedition: int = 0
    simultaneous: int = 0


class Call(NamedTuple):
    """A train's origin has no arrival, and its terminus no departure."""

    location: str
    arrival: int | None
    departure: int | None
    platform: bool = False
    margins: Margins = Margins()

    @property
    def span(self) -> tuple[int, int]:
        times = [time for time in (self.arrival, self.departure) if time is not None]
        return times[0], times[-1]


@frozen
class Path:
    train: str
    calls: tuple[Call, ...]
    days_later: int = 0  # than the fixed train that this repeats

    @property
    def start(self) -> int:
        return self.calls[0].span[1]

    @property
    def end(self) -> int:
        return self.calls[-1].span[0]

    @property
    def journey(self) -> int:
        return self.end - self.start


class Stage(NamedTuple):
    """The run is from the stage before. `stop` is the commercial stop, and 0 at both ends."""

    location: str
    run: int
    stop: int = 0
    platform: bool = False
    margins: Margins = Margins()


@frozen(slots=False)
class Request:
    train: str
    stages: tuple[Stage, ...]
    earliest: int
    latest: int
    arrive_earliest: int | None = None
    arrive_latest: int | None = None
    max_delay: Exact = 1
    braking: int = 0
    place: Place = NOWHERE

    @cached_property
    def least_journey(self) -> int:
        return sum(stage.run + stage.stop for stage in self.stages)

    @property
    def longest_journey(self) -> int:
        return int(self.least_journey * (1 + self.max_delay))

    def path(self, times: list[tuple[int | None, int | None]]) -> Path:
        """From the arrival and departure at each stage."""
        calls = (
            Call(stage.location, *own, stage.platform, stage.margins)
            for stage, own in zip(self.stages, times, strict=True)
        )
        return Path(self.train, tuple(calls))


class Closure(NamedTuple):
    location: str
    start: int
    end: int
    partial: bool = False
    towards: str | None = None


@frozen(kw_only=True)
class Case:
    grid: Grid
    locations: Mapping[str, Location]
    tracks: Mapping[frozenset[str], Track]
    fixed: tuple[Path, ...] = ()
    requests: tuple[Request, ...] = ()
    closures: tuple[Closure, ...] = ()

    def track(self, one: str, other: str) -> Track:
        return self.tracks[frozenset((one, other))]

    def clock(self, time: int) -> str:
        minutes = self.grid.minutes(time)
        return clock_text(minutes % DAY if minutes < 0 else minutes)

    def lasting(self, ticks: int) -> str:
        return f"{self.grid.text(ticks)} min"


def delay_of(journey: int, solo: int) -> Fraction:
    return Fraction(journey - solo, solo)
