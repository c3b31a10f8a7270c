"""Every way to place each train of a station, and what it holds when. Times are milliseconds."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import NamedTuple

from pesp_sat.model import Exact, InputError
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.study_rows import Platform, StationRoute
from pesp_sat.studies.platforming.yard import Move, Occupation, Placement, Yard

MINUTE = 60_000
MAX_ROUTINGS = 256  # of one occupation, to one platform


class Hold(NamedTuple):
    """`resources` has a bit for the platform, or for each component of the route of a `move`."""

    start: int
    end: int
    resources: int
    move: int | None


class Option(NamedTuple):
    """The first hold is that of the platform."""

    placement: Placement
    holds: tuple[Hold, ...]
    resources: int


# For each occupation its option, or None if it is unplaced.
Chosen = list[Option | None]


def milliseconds(minutes: Minutes) -> int:
    return round(minutes * MINUTE)


@lru_cache(maxsize=1 << 14)
def _offsets(
    way: str, platform: tuple[Exact, Exact], route: tuple[Exact, Exact], train: Exact
) -> tuple[int, int, int]:
    """From a move's time: when its route is held, and when its platform is taken or left.

    Rounding only ever lengthens a hold.
    """
    half = _passing(*platform) / 2
    run, tail = _passing(*route), _passing(train, route[1] or platform[1])
    if way == "in":
        return math.floor(-half - run), math.ceil(tail - half), math.floor(-half)
    return math.floor(half), math.ceil(half + run + tail), math.ceil(half + tail)


def _passing(metres: Exact, speed: Exact) -> Fraction:
    return Fraction(3600 * metres) / speed if speed else Fraction(0)


class Choices:
    """Occupations are known by their number in the yard."""

    def __init__(self, yard: Yard, margin: Minutes, reach: Minutes) -> None:
        """`reach` is the longest gap that is of any interest."""
        self.yard, self.margin = yard, margin
        self.period = None if yard.period is None else milliseconds(yard.period)
        self.separation = max(1, milliseconds(margin))
        self._reach = max(self.separation, milliseconds(reach))
        self._bits: dict[str, int] = {}
        self.resource_names: list[str] = []
        self._masks = {
            id(route): self._mask(route.components or (f"route {route.route}",))
            for routes in yard.layout.routes.values()
            for route in routes
        }
        self.platform_bits = {
            name: self._mask([f"platform {name}"], apart=True) for name in yard.layout.platforms
        }
        self.current: Chosen = [self._current(occupation) for occupation in yard.occupations]

    def _mask(self, names: Iterable[str], apart: bool = False) -> int:
        """With `apart`, the names differ from any component's."""
        mask = 0
        for name in names:
            key = " " * apart + spelling(name)
            if key not in self._bits:
                self._bits[key] = 1 << len(self._bits)
                self.resource_names.append(name)
            mask |= self._bits[key]
        return mask

    @cached_property
    def options(self) -> list[list[Option]]:
        return [
            [option for option in self.candidates(occupation) if not self.self_clash(option)]
            for occupation in self.yard.occupations
        ]

    def candidates(self, occupation: Occupation) -> Iterator[Option]:
        """Those that the layout allows, though the train may be in its own way."""
        for platform in self.yard.layout.platforms.values():
            name = platform.platform
            if (occupation.pinned and name != occupation.current) or too_short(
                platform, occupation
            ):
                continue
            routes = [self.routes(move, name) for move in occupation.moves]
            if math.prod(map(len, routes)) > MAX_ROUTINGS:
                raise InputError(
                    f"the movements of {occupation.name} have more than the limit of "
                    f"{MAX_ROUTINGS} combinations of routes to platform {name}",
                    *occupation.moves[0].place,
                )
            for own in product(*routes):
                yield self._option(occupation, Placement(name, own))

    def routes(self, move: Move, platform: str) -> list[StationRoute | None]:
        """None stands for going without one."""
        known = self.yard.layout.routes
        routes = known.get((spelling(move.side), move.way, platform), ())
        return list(routes) or [None] * (move.assumed or not known)

    def _current(self, occupation: Occupation) -> Option | None:
        """Each move takes the route that it names, or else the first."""
        if (platform := occupation.current) is None:
            return None
        routes = []
        for move in occupation.moves:
            own, name = self.routes(move, platform), spelling(move.route or "")
            named = (route for route in own if route and spelling(route.route or "") == name)
            routes.append(next(named, own[0] if own else None))
        return self._option(occupation, Placement(platform, tuple(routes)))

    def _option(self, occupation: Occupation, placement: Placement) -> Option:
        platform = self.yard.layout.platforms[placement.platform]
        track = platform.length or 0, platform.speed or 0
        holds, resources = [], self.platform_bits[placement.platform]
        edges: dict[str, list[int]] = {"in": [], "out": []}
        for n, (move, route) in enumerate(zip(occupation.moves, placement.routes, strict=True)):
            path = (route.length or 0, route.speed or 0) if route else (0, 0)
            start, end, edge = _offsets(move.way, track, path, move.length)
            time = move.time.numerator * MINUTE // move.time.denominator
            edges[move.way].append(time + edge)
            if route:
                holds.append(Hold(time + start, time + end, self._masks[id(route)], n))
                resources |= holds[-1].resources
        stay = Hold(
            min(edges["in"]), max(edges["out"]), self.platform_bits[platform.platform], None
        )
        return Option(placement, (stay, *holds), resources)

    def gap(self, one: Hold, other: Hold) -> int:
        """In a periodic plan, to the nearest repeat of the other."""
        later = self.laps(one, other)
        return max(other.start + later - one.end, one.start - other.end - later)

    def laps(self, one: Hold, other: Hold) -> int:
        """The whole periods that bring the other nearest."""
        if self.period is None:
            return 0
        twice_apart = one.start + one.end - other.start - other.end
        return (twice_apart + self.period) // (2 * self.period) * self.period

    def clashes(self, one: Option, other: Option) -> Iterator[tuple[Hold, Hold]]:
        for a in one.holds:
            if a.resources & other.resources:
                for b in other.holds:
                    if a.resources & b.resources and self.gap(a, b) < self.separation:
                        yield a, b

    def clash(self, one: Option, other: Option | None) -> bool:
        if other is None or not one.resources & other.resources:
            return False
        return any(self.clashes(one, other))

    def self_clash(self, option: Option) -> tuple[Hold, Hold] | None:
        """Two of its routes are too close, or a hold lasts until its own repeat."""
        for hold in option.holds if self.period else ():
            if hold.end - hold.start + self.separation > (self.period or 0):
                return hold, hold
        for a, b in combinations(option.holds[1:], 2):
            if a.resources & b.resources and self.gap(a, b) < self.separation:
                return a, b
        return None

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each occupation, the others that come within reach of it under some choice."""
        import numpy as np

        spans = [
            [t for option in (*own, current) if option for h in option.holds for t in h[:2]] or [0]
            for own, current in zip(self.options, self.current, strict=True)
        ]
        starts, ends = (np.array([end(span) for span in spans]) for end in (min, max))
        found = []
        for n, (start, end) in enumerate(zip(starts, ends, strict=True)):
            twice_apart = np.abs(starts + ends - start - end)
            if self.period:
                twice_apart %= 2 * self.period
                twice_apart = np.minimum(twice_apart, 2 * self.period - twice_apart)
            near = twice_apart - (ends - starts) - (end - start) <= 2 * self._reach
            near[n] = False
            found.append(np.flatnonzero(near).tolist())
        return found

    def names_in(self, resources: int) -> list[str]:
        return [self.resource_names[bit] for bit in bits(resources)]


def too_short(platform: Platform, occupation: Occupation) -> bool:
    """A platform of no length is a through track."""
    if occupation.passes or platform.length is None:
        return False
    return platform.length < occupation.length or not platform.length


@lru_cache(maxsize=1 << 14)
def bits(mask: int) -> tuple[int, ...]:
    return tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1)
