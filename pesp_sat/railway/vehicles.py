"""How many vehicles a timetable needs, if each stays on its line."""

import math
from collections.abc import Iterable
from itertools import accumulate

from pesp_sat.model import Id, Network
from pesp_sat.railway.journeys import Journey, journeys_of
from pesp_sat.railway.trains import Times

Counts = dict[str | None, dict[str, int]]


def vehicles_by_line(network: Network, times: Times | None) -> Counts:
    """By pattern and line. Nothing, unless there are trains and all have their times."""
    lines: dict[tuple[str | None, str], list[tuple[Journey, int, int]]] = {}
    for journey in journeys_of(network) if times else ():
        run = journey.run(times or {})
        if None in run:
            return {}
        ends = journey, run[0] or 0, run[-1] or 0
        lines.setdefault((journey.pattern, journey.line), []).append(ends)
    counts: Counts = {}
    for (pattern, line), runs in lines.items():
        counts.setdefault(pattern, {})[line] = _needed(runs)
    return counts


def total(counts: Counts) -> int | None:
    """In the pattern that needs the most."""
    return max((sum(by_line.values()) for by_line in counts.values()), default=None)


def _needed(runs: list[tuple[Journey, int, int]]) -> int:
    """Those that are busy at time 0, and those that must then stand ready at each end.

    The vehicles of a line that does not come back are free again after the least turn.
    """
    period = math.lcm(*(journey.every for journey, _, _ in runs))
    returns = _ends(runs, 0) == _ends(runs, -1)
    busy = 0
    changes: dict[Id | None, list[tuple[int, int]]] = {}
    for journey, start, end in runs:
        for shift in range(0, period, journey.every):
            leaves, free = start + shift, end + shift + journey.least_turn
            busy += free // period - leaves // period
            for station, time, change in ((0, leaves, 1), (-1, free, -1)):
                place = journey.stations[station] if returns else None
                changes.setdefault(place, []).append((time % period, change))
    short = (max(0, *accumulate(change for _, change in sorted(own))) for own in changes.values())
    return busy + sum(short)


def _ends(runs: Iterable[tuple[Journey, int, int]], end: int) -> list[tuple[str, int]]:
    return sorted((str(journey.stations[end]), journey.every) for journey, _, _ in runs)
