"""Repeat a periodic timetable over the hours of service."""

from collections.abc import Iterator

from attrs import define, field

from pesp_sat.model import InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY, Cancellation, Minutes, Plan
from pesp_sat.railway.trains import Times, Train
from pesp_sat.railway.words import clock_text

_FIRST_BY_DEFAULT = 5 * 60
MAX_CALLS_A_DAY = 1_000_000


@define(eq=False)
class Run:
    """One train of the day. Its times are ticks after midnight, one for each event in turn."""

    train: Train
    planned: tuple[int, ...]
    times: tuple[int, ...] = field()

    @times.default
    def _as_planned(self) -> tuple[int, ...]:
        return self.planned

    def calls(self) -> Iterator[tuple[int | None, int | None]]:
        """The arrival and departure at each call."""
        padded = (None, *self.times, None)
        return zip(padded[::2], padded[1::2], strict=True)


def expand(network: PlanNetwork, times: Times) -> tuple[list[Run], list[Run]]:
    """The day's runs, and those that the plan switches off. Minute 0 of the period is midnight."""
    plan, grid = network.plan, network.grid
    firsts = {train: train.run(times) for train in network.trains}
    starts = {train: _starts(plan, grid, train, run[0]) for train, run in firsts.items()}
    calls = sum(len(own) * len(train.calls) for train, own in starts.items())
    if calls > MAX_CALLS_A_DAY:
        raise InputError(f"the day has {calls:,} calls; the limit is {MAX_CALLS_A_DAY:,}")
    by_line: dict[str, list[Run]] = {}
    for train, first in firsts.items():
        by_line.setdefault(train.line.line, []).extend(
            Run(train, tuple(time - first[0] + start for time in first)) for start in starts[train]
        )
    cancelled = dict.fromkeys(
        run for row in plan.cancelled for run in _named_by(row, by_line.get(row.line, []), grid)
    )
    runs = (run for own in by_line.values() for run in own if run not in cancelled)
    return sorted(runs, key=lambda run: run.times[0]), list(cancelled)


def _starts(plan: Plan, grid: Grid, train: Train, phase: int) -> list[int]:
    settings = plan.settings
    spans = [(span.start, span.end) for span in plan.patterns if span.pattern == train.pattern]
    first: Minutes = 0 if spans else _FIRST_BY_DEFAULT
    first = first if settings.first is None else settings.first
    last = (2 * DAY if spans else DAY - grid.minutes(1)) if settings.last is None else settings.last
    hours = [
        (row.first, row.last)
        for row in plan.hours
        if row.line == train.line.line and row.direction in (None, train.direction)
    ]
    starts: set[int] = set()
    for begin, end in hours or [(first, last if last >= first else last + DAY)]:
        earliest = -grid.ticks(-begin)
        earliest += (phase - earliest) % train.every
        starts.update(range(earliest, grid.ticks(end) + 1, train.every))
    return sorted(
        start
        for start in starts
        if not spans or any(a <= grid.minutes(start) < b for a, b in spans)
    )


def _named_by(row: Cancellation, runs: list[Run], grid: Grid) -> Iterator[Run]:
    """In each direction, the train that starts at the row's time, or next within an interval."""
    for direction in dict.fromkeys(run.train.direction for run in runs):
        if row.direction not in (None, direction):
            continue
        waits = {
            run: (grid.minutes(run.times[0]) - row.departure) % DAY
            for run in runs
            if run.train.direction == direction
        }
        run = min(waits, key=waits.__getitem__)
        asked, found = clock_text(row.departure), clock_text(grid.minutes(run.times[0]))
        if waits[run] >= run.train.line.every:
            raise InputError(
                f"no train of {run.train.name} starts at {asked}; the next is at {found}",
                *row.place,
            )
        if waits[run]:
            warn(
                f"{run.train.name} starts at {found}, not {asked}; that run is left out", *row.place
            )
        yield run
