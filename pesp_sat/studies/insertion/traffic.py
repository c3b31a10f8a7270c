"""The paths of trains whose times are given: in a table, or by the periodic timetable."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from pesp_sat.model.errors import warn
from pesp_sat.railway.day.whole import Day
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.plan import DAY, NOWHERE, Minutes, Place
from pesp_sat.railway.study_rows import TrainTime
from pesp_sat.railway.words import clock_text
from pesp_sat.studies.insertion.case import Call, Path
from pesp_sat.studies.insertion.layout import Layout
from pesp_sat.studies.insertion.margins import MarginTable

# Times that seem to run backwards pass midnight if that makes a step of at most this.
_LONGEST_STEP_OVER_MIDNIGHT = 6 * 60


class Traffic:
    def __init__(
        self, layout: Layout, margins: MarginTable, grid: Grid, mistakes: Mistakes
    ) -> None:
        self._layout, self._margins, self._grid, self._mistakes = layout, margins, grid, mistakes
        self._has_estimated = False

    def listed(self, rows: Iterable[TrainTime]) -> list[Path]:
        by_train: dict[str, list[TrainTime]] = {}
        for row in rows:
            by_train.setdefault(spelling(row.train), []).append(row)
        return list(filter(None, map(self._listed, by_train.values())))

    def periodic(self, day: Day) -> Iterator[Path]:
        finer = int(day.network.grid.step / self._grid.step)
        for run in day.runs:
            calls = [
                Call(
                    call.station,
                    arrival and arrival * finer,
                    departure and departure * finer,
                    platform=not call.stop.passes,
                )
                for call, (arrival, departure) in zip(run.train.calls, run.calls(), strict=True)
            ]
            places = [call.stop.place for call in run.train.calls]
            yield self._path(day.name_of(run), run.train.line.line, calls, places)

    def _listed(self, rows: list[TrainTime]) -> Path | None:
        train = rows[0].train
        untimed = [row for row in rows if row.arrival is None and row.departure is None]
        for end in (end for end in (rows[0], rows[-1]) if end in untimed):
            self._mistakes.add(f"{train} needs a time at {end.station}, which is an end", end.place)
        if len(rows) == 1:
            self._mistakes.add(f"{train} has only this row", rows[0].place)
        rows = [row for row in rows if row not in untimed]
        if len(rows) < 2:
            return None
        spans = self._in_order(rows)
        if spans is None:
            return None
        calls = []
        for n, (row, (arrival, departure)) in enumerate(zip(rows, spans, strict=True)):
            stays, first, last = arrival < departure, n == 0, n == len(rows) - 1
            calls.append(
                Call(
                    row.station,
                    None if first and not stays else self._grid.ticks(arrival),
                    None if last and not stays else self._grid.ticks(departure),
                    platform=(stays or first or last) and not row.passes,
                )
            )
        return self._path(train, rows[0].line, calls, [row.place for row in rows])

    def _in_order(self, rows: list[TrainTime]) -> list[tuple[Minutes, Minutes]] | None:
        times: list[Minutes] = []
        for n, row in enumerate(rows):
            if n and rows[n - 1].station == row.station:
                self._mistakes.add(f"{row.train} is at {row.station} in the row before", row.place)
                return None
            given = [time for time in (row.arrival, row.departure) if time is not None]
            for time in (given[0], given[-1]):
                before = times[-1] if times else time
                step = time - before if time >= before else (time - before) % DAY
                if time < before and (time >= DAY or not self._is_next_day(before, step)):
                    self._mistakes.add(
                        f"the times of {row.train} run backwards: {clock_text(time)} at "
                        f"{row.station} follows {clock_text(before)}",
                        row.place,
                    )
                    return None
                times.append(before + step)
        return list(zip(times[::2], times[1::2], strict=True))

    @staticmethod
    def _is_next_day(before: Minutes, step: Minutes) -> bool:
        return step <= _LONGEST_STEP_OVER_MIDNIGHT and before + step < 2 * DAY

    def _path(
        self, train: str, line: str | None, calls: Sequence[Call], places: Sequence[Place]
    ) -> Path:
        whole = [calls[0]]
        for call, place in zip(calls[1:], places[1:], strict=True):
            whole += [*self._passed(train, whole[-1], call, place), call]
        margins = self._margins.of
        return Path(
            train, tuple(c._replace(margins=margins(c.location, train, line)) for c in whole)
        )

    def _passed(self, train: str, before: Call, call: Call, place: Place = NOWHERE) -> list[Call]:
        ends = before.location, call.location
        if frozenset(ends) in self._layout.tracks:
            return []
        way = self._layout.way(*ends)
        if way is None:
            warn(f"no section leads from {ends[0]} to {ends[1]}; {train} gets its own", *place)
            way = self._layout.add_own_track(*ends)
        elif not self._has_estimated:
            self._has_estimated = True
            warn(
                f"{train} has no time at {way[1]}; it and any other such train are taken to pass "
                "at an even speed",
                *place,
            )
        left = before.span[1]
        runs = self._layout.shared_out(way, call.span[0] - left)
        passing = zip(way[1:-1], accumulate(runs), strict=False)
        return [Call(location, left + after, left + after) for location, after in passing]


def on_other_days(paths: Iterable[Path], day: int, first: int, last: int) -> Iterator[Path]:
    """The repeats, `day` ticks apart, that run at some time from `first` to `last`."""
    for path in paths:
        for days in range(-((path.end - first) // day), (last - path.start) // day + 1):
            if days:
                shift = days * day
                calls = (
                    call._replace(
                        arrival=None if call.arrival is None else call.arrival + shift,
                        departure=None if call.departure is None else call.departure + shift,
                    )
                    for call in path.calls
                )
                yield Path(f"{path.train} (day {days:+})", tuple(calls), days)
