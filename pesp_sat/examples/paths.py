"""Lay trains one by one into free paths, so that an invented plan is sure to have a timetable.

A set of times is an integer with a bit for each tick of the period.
"""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple


class Stage(NamedTuple):
    """A ride or a dwell. Trains keep their order on a `track`; None stands for no such track.

    A track is its stations. On `single` track, trains also keep clear of those that come back.
    """

    track: tuple[str, ...] | None
    durations: range
    single: bool = False


class Paths:
    """A train is laid with all its repeats, which follow `every` ticks apart."""

    def __init__(self, period: int, headway: int, chance: random.Random) -> None:
        self._period, self._headway, self._chance = period, headway, chance
        self._all = (1 << period) - 1
        self._taken: defaultdict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)

    def find(self, stages: Sequence[Stage], every: int, symmetric: bool) -> list[int] | None:
        """The time of each event of a quick free path, if there is any path.

        A symmetric one is also clear of its own mirror image about time 0.
        """
        free = [
            {d: self._free(stage, d, every, symmetric) for d in stage.durations} for stage in stages
        ]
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

    def take(self, stages: Sequence[Stage], times: list[int], every: int) -> None:
        for stage, start, end in zip(stages, times, times[1:], strict=False):
            if stage.track is not None:
                laps = range(0, self._period, every)
                self._taken[stage.track] += [(start + lap, end - start) for lap in laps]

    def give_back(self, stages: Sequence[Stage], every: int) -> None:
        """The path that was taken last."""
        for track in filter(None, (stage.track for stage in stages)):
            del self._taken[track][-(self._period // every) :]

    def _free(self, stage: Stage, duration: int, every: int, symmetric: bool) -> int:
        """When a train that takes so long may enter."""
        if stage.track is None:
            return self._all
        free, headway, period = self._all, self._headway, self._period
        for start, other in self._taken[stage.track]:
            early, late = max(other - duration, 0), max(duration - other, 0)
            free &= self._from_to(start + headway + early, start + period - headway - late)
        for start, other in self._taken[stage.track[::-1]] if stage.single else ():
            free &= self._from_to(start + other + headway, start + period - headway - duration)
        if symmetric and stage.single:
            # It meets its mirror image at time 0 and half an interval later.
            first, last = -(-headway // 2), (every - headway) // 2 - duration
            free &= sum(
                self._from_to(lap + first, lap + last) for lap in range(0, period, every // 2)
            )
        for lap in range(every, period, every):
            free &= self._shifted(free, lap)
        return free

    def _from_to(self, first: int, last: int) -> int:
        return self._shifted((1 << max(last - first + 1, 0)) - 1, first)

    def _shifted(self, times: int, by: int) -> int:
        by %= self._period
        return (times << by | times >> (self._period - by)) & self._all
