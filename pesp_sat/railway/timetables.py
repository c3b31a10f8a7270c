"""Between the times of a plan's events and the rows of its `timetable` table."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from pesp_sat.model import Id
from pesp_sat.model.errors import warn
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import Time
from pesp_sat.railway.trains import Call, Times, Train
from pesp_sat.railway.words import minutes_text


def rows_of(trains: Iterable[Train], grid: Grid, times: Times) -> Iterator[Time]:
    """The period's first train of each line and direction, in minutes of the period."""
    for train in trains:
        ids = train.event_ids
        whole = all(event in times for event in ids)
        moments = dict(zip(ids, train.run(times), strict=True)) if whole else times
        for call in train.calls:
            arrival, departure = (
                grid.minutes(moments[event] % grid.period) if event in moments else None
                for event in (call.arrival or "", call.departure or "")
            )
            yield Time(
                train.line.line, call.station, train.direction, arrival, departure, train.pattern
            )


def times_of(
    trains: Iterable[Train], grid: Grid, rows: Iterable[Time], mistakes: Mistakes
) -> dict[Id, int]:
    """A row without a pattern serves each pattern that has no rows of its own for that train."""
    by_train: defaultdict[tuple[object, ...], list[Time]] = defaultdict(list)
    for row in rows:
        by_train[row.line, row.direction or "out", row.pattern].append(row)
    times: dict[Id, int] = {}
    for train in trains:
        key = train.line.line, train.direction
        own = by_train.get((*key, train.pattern)) or by_train.get((*key, None), [])
        given: dict[Id, tuple[int, Time]] = {}
        for row, call in _matched(train, own, mistakes):
            arrival, departure = row.arrival, row.departure
            if call.stop.passes:  # one time will do for a pass
                arrival, departure = (
                    (departure if arrival is None else arrival),
                    (arrival if departure is None else departure),
                )
            for event, minutes in ((call.arrival, arrival), (call.departure, departure)):
                if event and minutes is not None:
                    if not grid.holds(minutes):
                        mistakes.add(
                            f"{minutes_text(minutes)} min lies between the plan's steps of "
                            f"{grid.text(1)} min; give it a finer step in its settings",
                            row.place,
                        )
                    given[event] = grid.ticks(minutes), row
        _warn_of_other_trains(train, grid, given)
        times |= {event: time % train.every for event, (time, _) in given.items()}
    return times


def _matched(train: Train, rows: list[Time], mistakes: Mistakes) -> Iterator[tuple[Time, Call]]:
    """Where a train calls twice, a row is for the first free call after the row before it."""
    numbers: defaultdict[str, list[int]] = defaultdict(list)
    for number, call in enumerate(train.calls):
        numbers[call.station].append(number)
    latest = -1
    for row in rows:
        if row.station not in numbers:
            continue  # which the check of names has reported
        if not (free := numbers[row.station]):
            mistakes.add(
                f"{train.name} has more rows at {row.station} than calls; give one train only",
                row.place,
            )
            continue
        fitting = [n for n in free if _fits(row, train.calls[n])] or free
        latest = next((number for number in fitting if number > latest), fitting[0])
        free.remove(latest)
        if (row.arrival, row.departure) != (None, None) and not _fits(row, train.calls[latest]):
            what = "starts" if row.departure is None else "ends"
            mistakes.add(
                f"{train.name} {what} at {row.station}; is the direction right?", row.place
            )
        yield row, train.calls[latest]


def _fits(row: Time, call: Call) -> bool:
    given = (row.arrival, call.arrival), (row.departure, call.departure)
    return any(minutes is not None and event for minutes, event in given)


def _warn_of_other_trains(train: Train, grid: Grid, given: dict[Id, tuple[int, Time]]) -> None:
    """Times count modulo the line's interval, which would hide a slip by just that much."""
    times = {event: time for event, (time, _) in given.items()}
    if all(time < train.every for time in times.values()):
        return
    # Where the period is short, people still count in minutes of the hour.
    lap = (
        grid.period if max(times.values()) < grid.period else math.lcm(grid.period, grid.ticks(60))
    )
    for leg in train.legs:
        if leg.source in times and leg.target in times:
            lasts = leg.lasts(times)
            if (times[leg.target] - times[leg.source] - lasts) % lap:
                warn(
                    f"this time is that of another train of {train.label} than the one before it; "
                    f"the {leg.kind} is read as {grid.text(lasts)} min",
                    *given[leg.target][1].place,
                )
