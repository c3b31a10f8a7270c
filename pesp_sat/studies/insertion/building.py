"""From a plan to a case of insertion."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from pesp_sat.model import InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.day.whole import whole_day
from pesp_sat.railway.grid import Grid, refined
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY, Minutes, Place, Plan
from pesp_sat.railway.study_rows import TrainTime
from pesp_sat.railway.trains import Times
from pesp_sat.studies.insertion import checker
from pesp_sat.studies.insertion.case import Case, Closure, Path
from pesp_sat.studies.insertion.layout import Layout
from pesp_sat.studies.insertion.margins import MarginTable
from pesp_sat.studies.insertion.requesting import Requests, require_order
from pesp_sat.studies.insertion.traffic import Traffic, on_other_days

# How far from its window a place is looked for, if a request has none.
REACH_MINUTES = DAY
MAX_REQUESTS = 5000


class Built(NamedTuple):
    case: Case
    proposed: list[Path]
    fixed_conflicts: list[checker.Fault]


def build(network: PlanNetwork, times: Times, proposed: Sequence[TrainTime] = ()) -> Built:
    plan, mistakes = network.plan, Mistakes()
    if not plan.stops and not plan.sections:
        raise InputError("the table 'sections' is missing, which says what is next to what")
    if len(plan.requests) > MAX_REQUESTS:
        raise InputError(
            f"there are {len(plan.requests):,} requests; the limit is {MAX_REQUESTS:,}"
        )
    grid = refined(network.grid, _times(plan, proposed), mistakes)
    mistakes.raise_any()
    layout = Layout(plan, grid, mistakes)
    margins = MarginTable(plan, grid, (row.train for row in proposed), mistakes)
    traffic = Traffic(layout, margins, grid, mistakes)
    listed = traffic.listed(plan.trains)
    names = {spelling(path.train) for path in listed}
    periodic = [p for p in _periodic(network, times, traffic) if spelling(p.train) not in names]
    paths = traffic.listed(proposed)
    case = Case(
        grid=grid,
        locations=layout.locations,
        tracks=layout.tracks,
        fixed=(*listed, *periodic),
        requests=Requests(plan, layout, margins, grid, (*listed, *periodic)).all(mistakes),
        closures=tuple(_closures(plan, layout, grid, mistakes)),
    )
    mistakes.raise_any()
    if plan.irregular and not plan.trains:
        warn(f"{len(plan.irregular):,} irregular trips have no times, so they are in no one's way")

    # The periodic trains among themselves are judged by the plan's own rules.
    among_fixed = attrs.evolve(case, fixed=tuple(periodic), requests=(), closures=())
    conflicts = checker.faults(among_fixed, listed)
    if conflicts:
        count = f"{len(conflicts):,} conflict" + "s, first" * (len(conflicts) > 1)
        warn(f"the fixed trains have {count}: {conflicts[0].text}")
    if bool(periodic) if plan.settings.daily is None else plan.settings.daily:
        case = _daily(case, paths)
    return Built(case, paths, conflicts)


def _periodic(network: PlanNetwork, times: Times, traffic: Traffic) -> Iterator[Path]:
    plan = network.plan
    if plan.stops and not times and plan.trains:
        warn("the lines have no timetable, so only the table of trains is in the way")
    elif plan.stops:
        yield from traffic.periodic(whole_day(network, times))


def _daily(case: Case, proposed: Sequence[Path]) -> Case:
    """With the fixed trains of the days before and after, as far as they could matter."""
    spans = [(r.earliest, r.latest + r.longest_journey) for r in case.requests]
    spans += [(path.start, path.end) for path in proposed]
    if not spans:
        return case
    used = {stage.location for request in case.requests for stage in request.stages}
    used |= {call.location for path in proposed for call in path.calls}
    near = (path for path in case.fixed if any(call.location in used for call in path.calls))
    reach, hour = case.grid.ticks(REACH_MINUTES), case.grid.ticks(60)
    first = max(min(start for start, _ in spans) - reach, 0) - hour
    last = max(end for _, end in spans) + reach + hour
    repeats = on_other_days(near, case.grid.ticks(DAY), first, last)
    return attrs.evolve(case, fixed=(*case.fixed, *repeats))


def _closures(plan: Plan, layout: Layout, grid: Grid, mistakes: Mistakes) -> Iterator[Closure]:
    for row in plan.closures:
        try:
            require_order("from", row.start, "to", row.end)
            if row.towards and frozenset((row.station, row.towards)) not in layout.tracks:
                raise InputError(f"no section leads from {row.station} straight to {row.towards}")
            if row.towards and row.partial:
                raise InputError("only a station can be closed in part, not a section")
        except InputError as error:
            mistakes.add(error.cause, row.place)
        span = grid.ticks(row.start), grid.ticks(row.end)
        yield Closure(row.station, *span, row.partial, row.towards)


def _times(plan: Plan, proposed: Sequence[TrainTime]) -> Iterator[tuple[Minutes, Place]]:
    for rows, columns in (
        ((*plan.trains, *proposed), "arrival departure"),
        (plan.profiles, "run back stop"),
        (plan.requests, "earliest latest arrive_earliest arrive_latest braking"),
        (plan.closures, "start end"),
        (plan.margins, "reception expedition simultaneous"),
        (plan.sections, "arrival_headway"),
    ):
        for row in rows:
            values = (getattr(row, column) for column in columns.split())
            yield from ((value, row.place) for value in values if value)
    yield plan.settings.braking or 0, plan.settings.place_of("braking")
