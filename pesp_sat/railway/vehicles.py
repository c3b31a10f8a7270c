"""How many vehicles a timetable needs, if each stays on its line."""

from collections.abc import Iterable

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.trains import Times, Train


def vehicles_by_line(
    trains: Iterable[Train], grid: Grid, times: Times
) -> dict[str | None, dict[str, int]]:
    """By pattern and line. A one-way line's vehicles are free again after the least turn."""
    lines: dict[tuple[str | None, str], list[Train]] = {}
    for train in trains:
        lines.setdefault((train.pattern, train.line.line), []).append(train)
    counts: dict[str | None, dict[str, int]] = {}
    for (pattern, line), both in lines.items():
        turn, every = grid.ticks(both[0].line.turn_min or 0), both[0].every
        runs = [train.run(times) for train in both]
        busy = 0
        for run, following in zip(runs, runs[::-1], strict=True):
            busy += run[-1] - run[0] + turn + (following[0] - run[-1] - turn) % every
        counts.setdefault(pattern, {})[line] = busy // every
    return counts
