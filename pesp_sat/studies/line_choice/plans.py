"""Chosen trains as an ordinary plan, in which each is a line of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs

from pesp_sat.model import Exact, InputError
from pesp_sat.model.numbers import exact
from pesp_sat.railway.plan import DAY, Demand, Hours, Line, Plan, Section, Station, Stop, Time
from pesp_sat.studies.line_choice.case import Case
from pesp_sat.studies.line_choice.findings import ChosenTrain

_CARRIED_SETTINGS = (
    *("transfer", "transfer_penalty", "delay_fraction", "random_share", "max_hold"),
    *("agency", "url", "timezone"),
)


def plan_of(source: Plan, case: Case, trains: Sequence[ChosenTrain]) -> Plan:
    if not trains:
        raise InputError("a service without trains makes no plan")
    minutes, demand = case.grid.minutes, tuple(_demand(case))
    names = [call.station for train in trains for call in train.run.calls]
    names += (name for row in demand for name in (row.origin, row.destination))
    settings = {name: getattr(source.settings, name) for name in _CARRIED_SETTINGS}
    if case.is_daily:
        settings |= {"first": minutes(case.horizon[0]), "last": minutes(case.horizon[1] - 1)}
    return Plan(
        stops=tuple(stop for train in trains for stop in _stops(case, train)),
        lines=tuple(_line(source, case, train) for train in trains),
        sections=tuple(_sections(source, case, trains)),
        stations=tuple(_station(source, case, name, trains) for name in dict.fromkeys(names)),
        demand=demand,
        timetable=tuple(row for train in trains for row in _times(case, train)),
        hours=tuple(
            Hours(train.name, minutes(start), minutes(min(end, case.grid.ticks(2 * DAY)) - 1))
            for train in trains
            for start, end in (case.peak if train.peak_only else ())
        ),
        settings=type(source.settings)(**settings, step=case.grid.step),
        name=source.name,
    )


def _line(source: Plan, case: Case, train: ChosenTrain) -> Line:
    own = next((line for line in source.lines if line.line == train.route), Line(train.route))
    return Line(
        train.name,
        case.grid.minutes(case.cycle),
        one_way=True,
        headway=case.grid.minutes(train.run.route.headway) or None,
        mode=own.mode,
        route=own.route or train.route,
        length=own.length,
    )


def _stops(case: Case, train: ChosenTrain) -> Iterator[Stop]:
    """The bounds are those of the route, widened to hold the times."""
    calls, minutes = train.run.calls, case.grid.minutes

    def bounds(least: int, most: int, actual: int) -> tuple[Exact | None, Exact | None]:
        low, high = min(least, actual), max(least, most, actual)
        return minutes(low) or None, minutes(high) if high > low else None

    yield Stop(train.name, calls[0].station)
    for (before, call), stage in zip(pairwise(calls), train.run.route.stages[1:], strict=True):
        run = bounds(stage.run, stage.most_run, call.arrival - before.departure)
        least, most = (
            (stage.dwell, stage.most_dwell) if call.stops and call is not calls[-1] else (0, 0)
        )
        dwell = bounds(least, most, call.departure - call.arrival)
        yield Stop(train.name, call.station, *run, *dwell, passes=not call.stops)


def _times(case: Case, train: ChosenTrain) -> Iterator[Time]:
    calls = train.run.calls
    for call in calls:
        arrival, departure = (case.grid.minutes(time % case.cycle) for time in call[1:3])
        yield Time(
            *(train.name, call.station, "out"),
            None if call is calls[0] else arrival,
            None if call is calls[-1] else departure,
        )


def _sections(source: Plan, case: Case, trains: Sequence[ChosenTrain]) -> Iterator[Section]:
    """A plan knows no blocks, so it gets the longest headway that they make sure of."""
    runs: dict[frozenset[str], dict[tuple[str, str], set[int]]] = defaultdict(dict)
    for train in trains:
        for one, other in pairwise(train.run.calls):
            ends = one.station, other.station
            runs[frozenset(ends)].setdefault(ends, set()).add(other.arrival - one.departure)
    kept = {frozenset((a.station, b.station)) for run in case.kept for a, b in pairwise(run.calls)}
    for by_way in runs.values():
        ends = next(iter(by_way))
        link, row, assured = case.links[ends], source.section(*ends), []
        for way, own in by_way.items():
            blocks = [block.run for block in case.links[way].blocks] or [0]
            alike = own == {sum(blocks)}
            assured.append(max(blocks) if alike else min(blocks[0], blocks[-1]))
        assured += [0] * (frozenset(ends) in kept)  # kept trains need not obey the blocks
        headway = max(link.headway, min(*assured, *[case.block_headway] * link.single, case.cycle))
        yield Section(*ends, row.tracks, case.grid.minutes(headway), row.km)


def _station(source: Plan, case: Case, name: str, trains: Sequence[ChosenTrain]) -> Station:
    """`crossing` may be "no" only where all trains go straight through, on single track."""
    row, sides = source.station(name), set()
    for names in (
        [None, *(c.station for c in t.run.calls), None] for t in trains if not row.crossing
    ):
        sides |= {
            frozenset((names[n - 1], names[n + 1])) for n, own in enumerate(names) if own == name
        }
    around = set().union(*sides)
    is_halt = (
        len(sides) == 1
        and len(around) == 2
        and all(other is not None and case.links[name, other].single for other in around)
    )
    return attrs.evolve(row, overtaking=case.nodes[name].overtaking, crossing=not is_halt)


def _demand(case: Case) -> Iterator[Demand]:
    """In the mean cycle."""
    totals: dict[tuple[str, str], Exact] = defaultdict(int)
    for flow in case.flows:
        totals[flow.origin, flow.destination] += flow.passengers
    for pair, passengers in totals.items():
        yield Demand(*pair, exact(round(passengers / case.cycles, 4)))
