"""A question of line choice: the tracks, the candidate routes and the demand. Times are ticks."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from attrs import frozen

from pesp_sat.model import Exact
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.plan import Direction

Span = tuple[int, int]  # from the first until before the second
Stopping = Literal["never", "maybe", "always"]

USUAL_MINUTES = 1  # of a dwell, and of the headways of blocks and stations


@frozen
class Node:
    """A station. `capacity` is None for no limit."""

    capacity: int | None = None
    overtaking: bool = True
    dwell: int = 0
    transfer: int = 0


class Block(NamedTuple):
    """`forwards` tells the two directions on one block apart."""

    name: str
    forwards: bool
    run: int


@frozen
class Link:
    """One direction of a section. A `headway` of 0 asks for nothing."""

    single: bool = False
    headway: int = 0
    blocks: tuple[Block, ...] = ()

    def block_times(self, run: int) -> list[tuple[Block, int, int]]:
        """When a train that takes `run` enters and leaves each block, from its departure on."""
        least, done, found = sum(block.run for block in self.blocks), 0, []
        for block in self.blocks:
            found.append((block, done * run // least, (done + block.run) * run // least))
            done += block.run
        return found


class Stage(NamedTuple):
    """The run is from the stage before. `dwell` is the least, if the train stops."""

    station: str
    run: int
    dwell: int
    stopping: Stopping
    most_run: int = 0
    most_dwell: int = 0


@frozen(eq=False)
class Route:
    name: str
    direction: Direction
    stages: tuple[Stage, ...]
    max_trains: int
    priority: int = 0
    headway: int = 0


class Call(NamedTuple):
    """Times go on past the cycle's end. At both ends, arrival and departure are the same."""

    station: str
    arrival: int
    departure: int
    stops: bool


@frozen
class Run:
    """One train of the cycle. One that is `kept` has its times from the plan."""

    route: Route
    calls: tuple[Call, ...]
    kept: bool = False
    peak_only: bool = False

    @property
    def duration(self) -> int:
        return self.calls[-1].arrival - self.calls[0].departure


class Flow(NamedTuple):
    """The passengers come evenly over the ticks of the span."""

    origin: str
    destination: str
    span: Span
    passengers: Exact


@frozen(kw_only=True, slots=False)
class Case:
    """The `horizon` is one cycle, unless the demand is by time of day.

    `unserved` is what a passenger without a route counts, and the most that any journey does.
    """

    grid: Grid
    nodes: Mapping[str, Node]
    links: Mapping[tuple[str, str], Link]
    routes: tuple[Route, ...]
    flows: tuple[Flow, ...]
    horizon: Span
    unserved: int
    kept: tuple[Run, ...] = ()
    today: tuple[Run, ...] = ()
    block_headway: int = 1
    station_headway: int = 1
    utilisation: Exact = 1
    peak: tuple[Span, ...] = ()
    seats: int | None = None
    both_ways: bool = False

    @property
    def cycle(self) -> int:
        return self.grid.period

    @property
    def is_daily(self) -> bool:
        return self.horizon != (0, self.cycle)

    def keeps_order(self, before: str, station: str, after: str) -> bool:
        """Whether trains that go this way leave the station in the order in which they came."""
        links = self.links[before, station], self.links[station, after]
        spaced = all(link.headway or link.blocks for link in links) or self.has_own_headways
        return spaced and not self.nodes[station].overtaking

    @cached_property
    def has_own_headways(self) -> bool:
        return any(route.headway for route in (*self.routes, *(run.route for run in self.kept)))

    @property
    def cycles(self) -> Fraction:
        """In the horizon."""
        return Fraction(self.horizon[1] - self.horizon[0], self.cycle)
