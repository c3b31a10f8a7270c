"""Find the trips that repeat: the same route, stops and running times, at a steady interval."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from pesp_sat.formats.gtfs.trips import Trip

_HOUR = 3600
_DAY = 24 * _HOUR
_LONGEST_INTERVAL = 4 * _HOUR
# Intervals are looked for between a trip and so many after it.
_LOOKAHEAD = 6
# So many trips in a row make a line; more at an odd interval, which may be chance.
_LEAST_IN_A_ROW = 3
_LEAST_AT_ODD_INTERVAL = 8


class Series(NamedTuple):
    """Trips whose starts differ by multiples of `every` seconds, in order."""

    every: int
    trips: list[Trip]

    def unbroken(self) -> list[list[Trip]]:
        parts = [self.trips[:1]]
        for before, trip in pairwise(self.trips):
            if trip.start - before.start > self.every:
                parts.append([])
            parts[-1].append(trip)
        return parts


def find_series(trips: Iterable[Trip], window: tuple[int, int]) -> tuple[list[Series], list[Trip]]:
    """The series, which together repeat within a day, and the trips that are in none."""
    alike: dict[object, list[Trip]] = {}
    for trip in sorted(trips, key=lambda trip: trip.start):
        alike.setdefault((trip.route, trip.calls), []).append(trip)
    groups = sorted(alike.values(), key=len, reverse=True)
    found: list[Series] = []
    period = 60

    def fills_window(every: int, row: list[Trip]) -> bool:
        """In a short window, a few trips may be all that there is room for."""
        return row[0].start - every < window[0] and row[-1].start + every > window[1]

    def enough_at_usual(every: int, row: list[Trip]) -> bool:
        usual = _HOUR % every == 0 or every % _HOUR == 0
        return usual and len(row) >= _LEAST_IN_A_ROW - fills_window(every, row)

    def enough_at_odd(every: int, row: list[Trip]) -> bool:
        return len(row) >= (_LEAST_IN_A_ROW if fills_window(every, row) else _LEAST_AT_ODD_INTERVAL)

    for enough in (enough_at_usual, enough_at_odd):
        for group in groups:
            while len(group[0].calls if group else ()) > 1 and (
                best := _best(group, period, enough)
            ):
                found.append(best)
                period = math.lcm(period, best.every)
                taken = set(map(id, best.trips))
                group[:] = [trip for trip in group if id(trip) not in taken]
    return found, sorted((trip for group in groups for trip in group), key=lambda t: t.start)


def _best(
    group: list[Trip], period: int, enough: Callable[[int, list[Trip]], bool]
) -> Series | None:
    """The series with the most trips in long rows. It also takes the single ones that fit."""
    by_start = {trip.start: trip for trip in reversed(group)}
    starts = sorted(by_start)
    intervals = {b - a for n, a in enumerate(starts) for b in starts[n + 1 : n + 1 + _LOOKAHEAD]}
    best, most = None, 0
    for every in sorted(intervals):
        if every > _LONGEST_INTERVAL or math.lcm(period, every) > _DAY:
            continue
        phases: dict[int, list[Trip]] = {}
        for start in starts:
            phases.setdefault(start % every, []).append(by_start[start])
        for series in (Series(every, own) for own in phases.values() if len(own) > max(most, 1)):
            count = sum(len(row) for row in series.unbroken() if enough(every, row))
            if count > most:
                best, most = series, count
    return best
