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
    def within(first: Minutes, last: Minutes) -> range:
        earliest = -grid.ticks(-first)
        return range(earliest + (phase - earliest) % train.every, grid.ticks(last) + 1, train.every)

    starts: set[int] = set()
    hours = [
        row
        for row in plan.hours
        if row.line == train.line.line and row.direction in (None, train.direction)
    ]
    for row in hours:
        starts.update(own := within(row.first, row.last))
        if not own and not plan.patterns:
            warn(f"no train of {train.name} starts within these hours", *row.place)
    if not hours:
        first, last = _usual_hours(plan, grid)
        starts.update(within(first, last + DAY * (last < first)))
    spans = [span for span in plan.patterns if span.pattern == train.pattern]
    return sorted(
        start
        for start in starts
        if not spans or any(span.holds(grid.minutes(start)) for span in spans)
    )


def _usual_hours(plan: Plan, grid: Grid) -> tuple[Minutes, Minutes]:
    first = plan.settings.first
    if first is None:
        first = min((span.start for span in plan.patterns), default=_FIRST_BY_DEFAULT)
    end = first + DAY if plan.patterns else DAY
    return first, end - grid.minutes(1) if plan.settings.last is None else plan.settings.last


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
