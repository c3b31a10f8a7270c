"""Lay trains one by one into free paths, so that an invented plan is sure to have a timetable.

A set of times is an integer with a bit for each tick of the period.
"""

import random
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple


class Stage(NamedTuple):
    """A ride or a dwell. Trains keep their order on a `track`; None stands for no such track."""

    track: Hashable
    durations: range


class Paths:
    def __init__(self, period: int, headway: int, chance: random.Random) -> None:
        self._period, self._headway, self._chance = period, headway, chance
        self._all = (1 << period) - 1
        self._taken: defaultdict[Hashable, list[tuple[int, int]]] = defaultdict(list)

    def find(self, stages: Sequence[Stage]) -> list[int] | None:
        """The time of each event of a quick free path, if there is any path."""
        free = [{d: self._free(stage.track, d) for d in stage.durations} for stage in stages]
        viable = [self._all]
        for by_duration in reversed(free):
            onward = 0
            for duration, starts in by_duration.items():
                onward |= starts & self._shifted(viable[-1], -duration)
            viable.append(onward)
        starts_left = [time for time in range(self._period) if viable[-1] >> time & 1]
        if not starts_left:
            return None
        times = [self._chance.choice(starts_left)]
        for by_duration, onward in zip(free, viable[-2::-1], strict=True):
            now = times[-1] % self._period
            fits = (
                d
                for d, starts in by_duration.items()
                if (starts & self._shifted(onward, -d)) >> now & 1
            )
            times.append(times[-1] + next(fits))
        return times

    def take(self, stages: Sequence[Stage], times: list[int]) -> None:
        for stage, start, end in zip(stages, times, times[1:], strict=False):
            if stage.track is not None:
                self._taken[stage.track].append((start, end - start))

    def _free(self, track: Hashable, duration: int) -> int:
        """When a train that takes so long may enter."""
        free = self._all
        for start, other in self._taken.get(track, ()):
            low = self._headway + max(other - duration, 0)
            high = self._period - self._headway - max(duration - other, 0)
            free &= self._shifted((1 << max(high - low + 1, 0)) - 1, start + low)
        return free

    def _shifted(self, times: int, by: int) -> int:
        by %= self._period
        return (times << by | times >> (self._period - by)) & self._all
