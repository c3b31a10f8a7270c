"""One station with its trains, whichever table they come from. Times are minutes."""

from collections.abc import Hashable, Sequence
from itertools import accumulate
from typing import NamedTuple

from attrs import frozen

from pesp_sat.model import Exact
from pesp_sat.railway.plan import NOWHERE, Minutes, Place, Way
from pesp_sat.railway.study_rows import Movement, Platform, StationRoute
from pesp_sat.railway.trains import Train
from pesp_sat.railway.words import clock_text, minutes_text


@frozen(eq=False)
class Layout:
    """Routes are by side, way and platform. Without any, only the platforms count."""

    platforms: dict[str, Platform]
    routes: dict[tuple[str, Way, str], list[StationRoute]]


@frozen(kw_only=True)
class Move:
    """A train comes in or goes out. An `assumed` move stands for one that no table has."""

    train: str
    way: Way
    side: str
    time: Minutes
    length: Exact = 0
    route: str | None = None  # the current one
    assumed: bool = False
    place: Place = NOWHERE
    event: str | None = None  # of the periodic timetable, which `of` runs to
    of: Train | None = None
    portions: tuple["Move", ...] = ()  # that make this move coupled


@frozen(kw_only=True, eq=False)
class Occupation:
    """Moves that use one platform, in the order of time. Repeats share their `service`."""

    name: str
    moves: tuple[Move, ...]
    service: Hashable
    passes: bool = False
    current: str | None = None
    pinned: bool = False
    future: bool = False
    place: Place = NOWHERE  # of the current platform
    rows: Sequence[Movement] = ()  # of the table `movements`, one for each move that is not assumed

    @property
    def length(self) -> Exact:
        """The most that stands at the platform at once. What leaves must have been there."""
        changes = (move.length * (1 if move.way == "in" else -1) for move in self.moves)
        standing = list(accumulate(changes, initial=0))
        return max(standing) - min(standing)


class Placement(NamedTuple):
    """A platform, and the route of each move."""

    platform: str
    routes: tuple[StationRoute | None, ...]


@frozen(eq=False)
class Yard:
    """With a `period`, all trains recur after it. Their times can change in whole `step`s."""

    station: str
    layout: Layout
    occupations: list[Occupation]
    step: Minutes
    period: Minutes | None = None
    pattern: str | None = None

    @property
    def name(self) -> str:
        return self.station if self.pattern is None else f"{self.station} ({self.pattern})"

    def clock(self, time: Minutes) -> str:
        return clock_text(time) if self.period is None else minutes_text(time % self.period)
