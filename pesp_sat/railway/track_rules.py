"""The rules between trains that share a track."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.pieces import WHOLE, Bounds, Cut, Cutting, Point, between, piece_bounds
from pesp_sat.railway.plan import Place
from pesp_sat.railway.requirement import Breach, Gap, Requirement, Window, needed, never
from pesp_sat.railway.trains import Leg, Times


def shared_period(one: Leg, other: Leg) -> int:
    """Some two trains of the lines are any multiple of this apart."""
    return math.gcd(one.train.every, other.train.every)


class Headway(Gap):
    """At one end of a section."""

    __slots__ = ("_arriving", "headway", "legs")

    def __init__(
        self, one: Leg, other: Leg, arriving: bool, headway: int, place: Place, grid: Grid
    ) -> None:
        self.legs, self._arriving, self.headway = (one, other), arriving, headway
        period = shared_period(one, other)
        ends = (one.target, other.target) if arriving else (one.source, other.source)
        self.window = Window(*ends, headway, period - headway, period)
        super().__init__("headway", place, (one.train, other.train), grid)

    def wording(self) -> str:
        return f"{self._doing()} {self._way()} at least {self.grid.text(self.headway)} min apart"

    @property
    def rides(self) -> Sequence[Leg]:
        return self.legs

    def _doing(self) -> str:
        one, other = self.legs
        where = f"reach {one.end}" if self._arriving else f"leave {one.start}"
        return f"{one.train.label} and {other.train.label} {where}"

    def _way(self) -> str:
        return f"from {self.legs[0].start}" if self._arriving else f"towards {self.legs[0].end}"

    def reading(self, elapsed: int) -> int:
        return elapsed % self.window.period

    def breach(self, times: Times) -> Breach | None:
        source, target, headway, _, period, _ = self.window
        gap = (times[target] - times[source]) % period
        if 2 * gap > period:
            source, target, gap = target, source, period - gap
        if gap >= headway:
            return None
        window = Window(source, target, headway, max(headway, period - headway), period)
        return Breach(self.complaint(gap, gap), window, gap)

    def complaint(self, low: int, high: int) -> str:
        period = self.window.period
        gaps = [min(gap % period, -gap % period) for gap in range(low, high + 1)]
        apart = f"{self.grid.text(min(gaps), max(gaps))} min apart"
        said = apart if max(gaps) else "at the same time"
        return f"{self._doing()} {said}; {needed(self.grid, self.headway)} {self._way()}"


@lru_cache(maxsize=1 << 16)
def gaps_in_order(
    one: Bounds, other: Bounds, headways: Bounds, period: int, cutting: Cutting
) -> tuple[Bounds, ...] | None:
    """For each cut of two legs: how far `other` may be behind `one`, if it keeps its place.

    None if the pieces are so long that the trains could change places within these bounds.
    An empty window among them means that they cannot keep their places at all.
    """
    apart = [headways[0], *[min(headways)] * (cutting.pieces - 1), headways[1]]
    lows, highs = list(apart), [period - headway for headway in apart]
    pieces = zip(piece_bounds(*one, cutting), piece_bounds(*other, cutting), strict=True)
    gains = [(second[0] - first[1], second[1] - first[0]) for first, second in pieces]
    for n, (least, most) in enumerate(gains):
        lows[n + 1] = max(lows[n + 1], lows[n] + least)
        highs[n + 1] = min(highs[n + 1], highs[n] + most)
    for n, (least, most) in reversed(list(enumerate(gains))):
        lows[n], highs[n] = max(lows[n], lows[n + 1] - most), min(highs[n], highs[n + 1] - least)
    gaps = tuple(zip(lows, highs, strict=True))
    wraps = any(
        before[1] + most >= after[0] + period or before[0] + least <= after[1] - period
        for (before, after), (least, most) in zip(pairwise(gaps), gains, strict=True)
    )
    return None if wraps and all(low <= high for low, high in gaps) else gaps


class NoOvertaking(Requirement):
    """On a section or in a station, between the headways at its two ends."""

    __slots__ = ("_cuts", "_gaps", "_headways", "_period")

    def __init__(self, one: Cut, other: Cut, headways: Bounds, place: Place, grid: Grid) -> None:
        self._cuts, self._headways = (one, other), headways
        first, second = one.leg, other.leg
        period = self._period = shared_period(first, second)
        case = (first.lower, first.upper), (second.lower, second.upper), headways, period
        # A pair that needs no pieces ignores those that others do.
        gaps = gaps_in_order(*case, WHOLE) or gaps_in_order(*case, one.cutting)
        assert gaps, "the legs were cut into too few pieces"
        self._gaps = gaps
        super().__init__("overtaking", place, (first.train, second.train), grid)
        for low, high in gaps:
            if low > high:
                self.impossible = self._why_impossible()

    def wording(self) -> str:
        leg, (one, other) = self._cuts[0].leg, self.trains
        text = f"{one.label} and {other.label} keep their order {self._where()}"
        if leg.kind == "ride":
            return text
        return f"{text}, towards {one.legs[one.legs.index(leg) + 1].end}"

    @property
    def legs(self) -> tuple[Leg, Leg]:
        return self._cuts[0].leg, self._cuts[1].leg

    def _where(self) -> str:
        leg = self._cuts[0].leg
        return f"from {leg.start} to {leg.end}" if leg.kind == "ride" else f"at {leg.start}"

    def windows(self) -> Iterator[Window]:
        if self.impossible:
            yield never(self.legs[0])
            return
        (one, other), count, period = self._cuts, len(self._gaps) - 1, self._period
        for n, bounds in enumerate(self._gaps):
            headway = self._headways[n > 0]
            if 0 < n < count or bounds != (headway, period - headway):
                cut = n * one.cutting.pieces // count
                yield between(one.points[cut], other.points[cut], bounds, period)

    def breach(self, times: Times) -> Breach | None:
        one, other = self.legs
        period, slower = self._period, other.lasts(times) - one.lasts(times)
        for first, second, lost in ((one, other, slower), (other, one, -slower)):
            behind = (times[second.source] - times[first.source]) % period or period
            finally_behind = behind + lost
            if finally_behind < 0:
                headway = self._headways[1]
                window = Window(first.target, second.target, headway, headway + period - 1, period)
                text = f"{second.train.label} overtakes {first.train.label} {self._where()}"
                why = "which has one track each way" if one.kind == "ride" else "where no train may"
                return Breach(f"{text}, {why}", window, finally_behind)
        return None

    def _why_impossible(self) -> str:
        fast, slow = sorted(self.legs, key=lambda leg: leg.lower)
        text = self.grid.text
        return (
            f"{fast.train.label} would have to overtake {slow.train.label} {self._where()}: it "
            f"takes at most {text(fast.upper)} min against at least {text(slow.lower)}, and with "
            f"their headways the gap in {text(shared_period(fast, slow))} min is too small for that"
        )


Course = Sequence[Cut]


def least_time(course: Course) -> int:
    return sum(cut.leg.lower for cut in course)


class SingleTrack(Requirement):
    """Two trains in opposite directions, between stations at which they can cross."""

    __slots__ = ("_courses", "_period", "headway")

    def __init__(self, one: Course, other: Course, headway: int, place: Place, grid: Grid) -> None:
        self._courses, self.headway = (one, other), headway
        self._period = shared_period(one[0].leg, other[0].leg)
        trains = one[0].leg.train, other[0].leg.train
        super().__init__("single track", place, trains, grid)
        if self._width() > self._period:
            self.impossible = (
                f"{trains[0].name} and {trains[1].name} need {grid.text(self._width())} min of "
                f"every {grid.text(self._period)} on {self._track()}"
            )

    def wording(self) -> str:
        text = f"{self.trains[0].name} and {self.trains[1].name} take turns on {self._track()}"
        return text + f", {self.grid.text(self.headway)} min apart" * (self.headway > 0)

    @property
    def rides(self) -> Sequence[Leg]:
        return [cut.leg for course in self._courses for cut in course[::2]]

    def _track(self) -> str:
        course = self._courses[0]
        return f"the single track between {course[0].leg.start} and {course[-1].leg.end}"

    def _width(self) -> int:
        return sum(map(least_time, self._courses)) + 2 * self.headway

    def windows(self) -> Iterator[Window]:
        """Neither enters while the other is under way, as seen from enough points of its run."""
        if self.impossible:
            yield never(self.rides[0])
            return
        one, other = self._courses
        for n, (running, entering) in enumerate(((one, other), (other, one))):
            entry, total = Point(entering[0].leg.source), least_time(running)
            for point, before in self._watch_points(running)[n:]:
                latest = self._period - self.headway - least_time(entering) - before
                yield between(point, entry, (self.headway + total - before, latest), self._period)

    def _watch_points(self, course: Course) -> list[tuple[Point, int]]:
        """Points with no room for the other train between them, each with the least time to it."""
        chosen = [latest := (course[0].points[0], 0)]
        slack = 0
        for cut in course:
            for point, (low, high) in zip(cut.points[1:], cut.bounds, strict=True):
                if slack + high - low >= self._width():
                    chosen, slack = [*chosen, latest], 0
                latest, slack = (point, latest[1] + low), slack + high - low
        return [*chosen, latest] if slack else chosen

    def clearances(self) -> Iterator[Window]:
        """Only the headway, from either train's exit to the other's entry."""
        for first, second in (self._courses, self._courses[::-1]):
            ends = first[-1].leg.target, second[0].leg.source
            yield Window(*ends, min(self.headway, self._period - 1), self._period - 1, self._period)

    def breach(self, times: Times) -> Breach | None:
        found = []
        for first, second in (self._courses, self._courses[::-1]):
            source, target = first[-1].leg.target, second[0].leg.source
            behind = (times[target] - times[first[0].leg.source]) % self._period
            clear = behind - sum(cut.leg.lasts(times) for cut in first)
            if clear < self.headway:
                window = Window(
                    source, target, self.headway, self.headway + self._period - 1, self._period
                )
                found.append(Breach(self._complaint(first, second, clear), window, clear))
        return min(found, key=lambda breach: breach.duration, default=None)

    def _complaint(self, first: Course, second: Course, clear: int) -> str:
        one, other, text = first[0].leg.train.name, second[0].leg.train.name, self.grid.text
        where = second[0].leg.start
        if clear < 0:
            return (
                f"{one} and {other} meet on {self._track()}: the second leaves {where} "
                f"{text(-clear)} min before the first arrives"
            )
        return (
            f"{other} leaves {where} {text(clear)} min after {one} arrives; "
            f"{needed(self.grid, self.headway)} on {self._track()}"
        )


class Capacity(Requirement):
    """More trains than a track can carry, whatever their times."""

    def __init__(
        self, rides: Sequence[Leg], headway: int, rule: str, reason: str, place: Place, grid: Grid
    ) -> None:
        super().__init__("capacity", place, tuple(ride.train for ride in rides), grid)
        self.rides, self.headway, self.impossible = rides, headway, reason
        self.shortfall: Breach | None = None
        self._wording = rule

    def wording(self) -> str:
        return self._wording

    def windows(self) -> Iterable[Window]:
        return [never(self.rides[0])]

    def breach(self, times: Times) -> Breach | None:
        """Only where a line is in its own way. Else the pairs of trains tell what is wrong."""
        return self.shortfall
