"""Legs cut into pieces, so that trains cannot change places unseen between two events.

Times are known only modulo the period. If a ride may last 10 to 30 minutes, headways at its two
ends do not show whether another train got past. Between close enough points they do.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from pesp_sat.railway.requirement import Window
from pesp_sat.railway.trains import Leg, Times

Bounds = tuple[int, int]


class Point(NamedTuple):
    """A moment of a run: so many ticks after an event."""

    event: str
    offset: int = 0


def between(first: Point, second: Point, bounds: Bounds, period: int) -> Window:
    shift = first.offset - second.offset
    return Window(first.event, second.event, bounds[0] + shift, bounds[1] + shift, period)


class Cutting(NamedTuple):
    """Into how many pieces the legs on one track are cut.

    The opposite track is cut `backwards`, so that a symmetric line's pieces are symmetric too.
    """

    pieces: int = 1
    backwards: bool = False

    def progress(self, duration: int, done: int) -> int:
        """The ticks that the first pieces take, if they are dealt out in turn.

        One tick more in all is one tick more in exactly one piece. So the gap between two trains
        at any cut lies between their gaps at the two ends, and cutting rules out no timetable.
        """
        share, odd = divmod(duration, self.pieces)
        return done * share + (
            max(done + odd - self.pieces, 0) if self.backwards else min(done, odd)
        )


WHOLE = Cutting()


@lru_cache(maxsize=4096)
def piece_bounds(lower: int, upper: int, cutting: Cutting) -> tuple[Bounds, ...]:
    cuts = [
        (cutting.progress(lower, n), cutting.progress(upper, n)) for n in range(cutting.pieces + 1)
    ]
    return tuple((low - before[0], high - before[1]) for before, (low, high) in pairwise(cuts))


class Cut:
    """A leg in pieces. Only a point between two flexible pieces needs a helper event."""

    def __init__(self, leg: Leg, cutting: Cutting) -> None:
        self.leg, self.cutting, count = leg, cutting, cutting.pieces
        self.bounds = piece_bounds(leg.lower, leg.upper, cutting)
        self.helpers: dict[str, int] = {}
        self.points = [Point(leg.source)]
        flexible = [n for n, (low, high) in enumerate(self.bounds, 1) if low < high]
        for done, (low, high) in enumerate(self.bounds, 1):
            if done >= (flexible[-1] if flexible else count):
                self.points.append(Point(leg.target, -sum(b[0] for b in self.bounds[done:])))
            elif low == high:
                self.points.append(Point(self.points[-1].event, self.points[-1].offset + low))
            else:
                self.helpers[helper := f"{leg.source}, {done}/{count} on"] = done
                self.points.append(Point(helper))

    def windows(self) -> Iterator[Window]:
        """The leg itself, or a chain of windows in its place."""
        for (first, second), bounds in zip(pairwise(self.points), self.bounds, strict=True):
            if first.event != second.event:
                yield between(first, second, bounds, self.leg.train.every)

    def helper_times(self, times: Times) -> Iterator[tuple[str, int]]:
        leg = self.leg
        if leg.source in times and leg.target in times:
            for helper, done in self.helpers.items():
                elapsed = self.cutting.progress(leg.lasts(times), done)
                yield helper, (times[leg.source] + elapsed) % leg.train.every
