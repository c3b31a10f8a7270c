"""From the rows of requests to their ways, running times and windows."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from pesp_sat.model import InputError
from pesp_sat.model.errors import located
from pesp_sat.railway import study_rows
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes, nearest, spelling, suggesting
from pesp_sat.railway.plan import Minutes, Plan, first_given
from pesp_sat.railway.words import clock_text
from pesp_sat.studies.insertion.case import Path, Request, Stage
from pesp_sat.studies.insertion.layout import Layout
from pesp_sat.studies.insertion.margins import MarginTable


class _Step(NamedTuple):
    """A row of a profile. Both runs are between this location and the one before."""

    location: str
    run: int
    back: int
    stop: int
    platform: bool


class Requests:
    def __init__(
        self, plan: Plan, layout: Layout, margins: MarginTable, grid: Grid, fixed: Iterable[Path]
    ) -> None:
        self._plan, self._layout, self._margins, self._grid = plan, layout, margins, grid
        self._fixed = {spelling(path.train): path for path in fixed}
        self._lines = {spelling(line): stops for line, stops in plan.routes.items()}
        self._profiles: dict[str, list[study_rows.ProfileStop]] = {}
        for row in plan.profiles:
            self._profiles.setdefault(spelling(row.profile), []).append(row)

    def all(self, mistakes: Mistakes) -> tuple[Request, ...]:
        found: dict[str, Request] = {}
        for row in self._plan.requests:
            try:
                with located(row.place.file or "requests", row.place.row):
                    if spelling(row.train) in found or spelling(row.train) in self._fixed:
                        raise InputError(
                            f"there is another train that is called {row.train!r}; if this is it, "
                            "delete the request"
                        )
                    found[spelling(row.train)] = self._request(row)
            except InputError as error:
                mistakes.add_error(error)
        return tuple(found.values())

    def _request(self, row: study_rows.Request) -> Request:
        latest = row.earliest if row.latest is None else row.latest
        require_order("earliest", row.earliest, "latest", latest)
        require_order("arrive_earliest", row.arrive_earliest, "arrive_latest", row.arrive_latest)
        require_order("earliest", row.earliest, "arrive_latest", row.arrive_latest)
        if row.start is not None and row.start == row.end and not row.profile:
            raise InputError(f"{row.train} starts and ends at {row.start}")
        settings, ticks = self._plan.settings, self._grid.ticks
        max_delay = first_given(row.max_delay, settings.max_delay, otherwise=1)
        request = Request(
            row.train,
            self._stages(row),
            ticks(row.earliest),
            ticks(latest),
            None if row.arrive_earliest is None else ticks(row.arrive_earliest),
            None if row.arrive_latest is None else ticks(row.arrive_latest),
            max_delay,
            ticks(first_given(row.braking, settings.braking, otherwise=0)),
            row.place,
        )
        if not request.least_journey:
            raise InputError(f"{row.train} would take no time at all")
        return request

    def _stages(self, row: study_rows.Request) -> tuple[Stage, ...]:
        if row.profile and row.speed:
            raise InputError("give a profile or a speed, not both")
        steps = self._at_speed(row) if row.speed else self._profile(row.profile or row.train)
        steps = _part(self._with_passes(steps), row)
        stages = []
        for n, step in enumerate(steps):
            stop = step.stop if 0 < n < len(steps) - 1 else 0
            if stop and self._layout.locations[step.location].kind == "junction":
                raise InputError(f"{row.train} cannot stop at {step.location}, which is a junction")
            margins = self._margins.of(step.location, row.train, row.profile)
            stages.append(Stage(step.location, step.run if n else 0, stop, step.platform, margins))
        return tuple(stages)

    def _at_speed(self, row: study_rows.Request) -> list[_Step]:
        if row.start is None or row.end is None:
            raise InputError("with a speed, both from and to are needed")
        steps = [_Step(row.start, 0, 0, 0, False)]
        for start, end in pairwise(self._way(row.start, row.end)):
            km = self._layout.tracks[frozenset((start, end))].km
            if km is None:
                raise InputError(f"a speed needs the km of the section from {start} to {end}")
            run = math.ceil(Fraction(km * 3600) / (row.speed or 1) / self._grid.step)
            steps.append(_Step(end, run, run, 0, False))
        return steps

    def _profile(self, name: str) -> list[_Step]:
        key, ticks = spelling(name), self._grid.ticks
        if rows := self._profiles.get(key):
            _check_profile(rows)
            return [
                _Step(r.station, ticks(run), ticks(r.back or run), ticks(r.stop or 0), bool(r.stop))
                for r in rows
                for run in [r.run or 0]
            ]
        if stops := self._lines.get(key):
            return [
                _Step(s.station, ticks(out), ticks(back), ticks(s.dwell[0]), not s.passes)
                for s in stops
                for out, back in [(s.run("out")[0], s.run("back")[0])]
            ]
        if path := self._fixed.get(key):
            return _like(path)
        known = [
            *(own[0].profile for own in self._profiles.values()),
            *self._plan.routes,
            *(own.train for own in self._fixed.values()),
        ]
        near = next((own for own in known if spelling(own).startswith(f"{key}/")), None)
        hint = (
            suggesting(near or nearest(name, known, 0.7))
            or "; name one under profile, or give a speed"
        )
        raise InputError(f"there is no profile, line or fixed train {name!r} for the times{hint}")

    def _with_passes(self, steps: list[_Step]) -> list[_Step]:
        whole = steps[:1]
        for before, step in pairwise(steps):
            way = self._way(before.location, step.location)
            runs = (self._layout.shared_out(way, ticks) for ticks in (step.run, step.back))
            for location, run, back in zip(way[1:], *runs, strict=True):
                whole.append(_Step(location, run, back, 0, False))
            whole[-1] = whole[-1]._replace(stop=step.stop, platform=step.platform)
        return whole

    def _way(self, start: str, end: str) -> list[str]:
        way = self._layout.way(start, end)
        if way is None:
            raise InputError(f"no track leads from {start} to {end}; list it under sections")
        return way


def require_order(first: str, start: Minutes | None, second: str, end: Minutes | None) -> None:
    if start is not None and end is not None and end < start:
        raise InputError(
            f"the window ends before it starts: {second} is {clock_text(end)} and {first} "
            f"{clock_text(start)}. Past midnight, write 24:30 for 00:30"
        )


def _check_profile(rows: Sequence[study_rows.ProfileStop]) -> None:
    if len(rows) == 1:
        raise InputError(f"the profile {rows[0].profile!r} has only this row", *rows[0].place)
    for before, row in pairwise(rows):
        if row.station == before.station:
            raise InputError(f"{row.profile} is at {row.station} in the row before", *row.place)
        if row.run is None:
            raise InputError(f"run is empty; give the minutes from {before.station}", *row.place)


def _like(path: Path) -> list[_Step]:
    runs = [0, *(call.span[0] - before.span[1] for before, call in pairwise(path.calls))]
    return [
        _Step(call.location, run, run, (call.span[1] - call.span[0]) * call.platform, call.platform)
        for call, run in zip(path.calls, runs, strict=True)
    ]


def _part(steps: list[_Step], row: study_rows.Request) -> list[_Step]:
    """The steps from the request's origin to its destination, which may be the way back."""
    names = [step.location for step in steps]
    for end in filter(None, (row.start, row.end)):
        if end not in names:
            raise InputError(f"{row.profile or row.train} does not run through {end}")
    runs_back = [0, *(step.back for step in steps[:0:-1])]
    back = [step._replace(run=run) for step, run in zip(steps[::-1], runs_back, strict=True)]
    for way in (steps, back):
        names = [step.location for step in way]
        first = 0 if row.start is None else names.index(row.start)
        onward = names[first + 1 :]
        if row.end is None and onward:
            return way[first:]
        if row.end in onward:
            return way[first : first + 2 + onward.index(row.end)]
    raise InputError(f"{row.train} starts and ends at {row.start}")
