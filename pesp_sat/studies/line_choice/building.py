"""From a plan to a case of line choice."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from pesp_sat.model import Exact, InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.grid import Grid, refined
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY, Minutes, Place, Plan, first_given
from pesp_sat.railway.trains import Times
from pesp_sat.railway.words import clock_text
from pesp_sat.studies.line_choice.case import (
    USUAL_MINUTES,
    Case,
    Flow,
    Span,
)
from pesp_sat.studies.line_choice.routes import Routes
from pesp_sat.studies.line_choice.tracks import Tracks
from pesp_sat.studies.requirements import require_one_pattern

_USUAL_UTILISATION = Fraction(3, 4)


def build(network: PlanNetwork, times: Times, both_ways: bool = False) -> Case:
    plan, mistakes = network.plan, Mistakes()
    require_one_pattern(plan, "lines are chosen")
    grid = refined(network.grid, _times(plan), mistakes)
    mistakes.raise_any()
    settings, ticks = plan.settings, grid.ticks
    flows = tuple(_flows(network, grid, mistakes))
    tracks = Tracks(plan, grid, mistakes)
    routes = Routes(plan, grid, tracks, flows, mistakes)
    offered = routes.candidates() if plan.candidates else routes.lines()
    today = tuple(routes.runs_of(network, times))
    mistakes.raise_any()
    if not any(route.max_trains for route in offered):
        raise InputError("there is nothing to choose: no route or line may have a train")
    horizon = min(flow.span[0] for flow in flows), max(flow.span[1] for flow in flows)
    if settings.peak and not plan.daily_demand:
        raise InputError(
            "the setting peak needs the table daily_demand", *settings.place_of("peak")
        )
    spans = ((max(ticks(a), horizon[0]), min(ticks(b), horizon[1])) for a, b in settings.peak or ())
    peak = _joined(span for span in spans if span[0] < span[1])
    if settings.peak and not peak:
        raise InputError("nobody travels in these hours", *settings.place_of("peak"))
    utilisation = first_given(settings.utilisation, otherwise=_USUAL_UTILISATION)
    for row in plan.blocks:
        if ticks(row.run) > utilisation * grid.period:
            warn(
                "no train can use this block within the setting utilisation",
                *row.place,
            )
    names = [*(name for ends in tracks.links for name in ends), *(n for f in flows for n in f[:2])]
    return Case(
        grid=grid,
        nodes={name: routes.node(name) for name in names},
        links=tracks.links,
        routes=tuple(offered),
        flows=flows,
        horizon=horizon,
        unserved=max(ticks(first_given(settings.unserved, otherwise=DAY)), 1),
        kept=tuple(run for run in today if run.kept),
        today=today,
        block_headway=max(ticks(first_given(settings.block_headway, otherwise=USUAL_MINUTES)), 1),
        station_headway=max(
            ticks(first_given(settings.station_headway, otherwise=USUAL_MINUTES)), 1
        ),
        utilisation=utilisation,
        peak=peak,
        seats=settings.seats,
        both_ways=both_ways,
    )


def _times(plan: Plan) -> Iterator[tuple[Minutes | None, Place]]:
    yield from ((row.run, row.place) for rows in (plan.blocks, plan.sections) for row in rows)
    yield from ((row.dwell, row.place) for row in plan.stations)
    yield from ((time, row.place) for row in plan.daily_demand for time in (row.start, row.end))
    for name in ("dwell", "block_headway", "station_headway"):
        yield getattr(plan.settings, name), plan.settings.place_of(name)


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return tuple(joined)


def _flows(network: PlanNetwork, grid: Grid, mistakes: Mistakes) -> list[Flow]:
    plan = network.plan
    flows = []
    for row in plan.daily_demand:
        end = row.end or DAY
        if end <= row.start:
            mistakes.add(
                f"to {clock_text(row.end)} is not after from {clock_text(row.start)}; past "
                "midnight, write 24:30 for 00:30",
                row.place,
            )
        span = grid.ticks(row.start), grid.ticks(end)
        flows.append(Flow(row.origin, row.destination, span, row.passengers))
    if not flows:
        demand: dict[tuple[str, str], Exact] = network.background.demand()  # type: ignore[assignment]
        flows = [Flow(*pair, (0, grid.period), count) for pair, count in demand.items()]
    if staying := sum(flow.passengers for flow in flows if flow.origin == flow.destination):
        warn(f"{float(staying):,.10g} passengers start where they end, and are in no total")
    flows = [flow for flow in flows if flow.passengers and flow.origin != flow.destination]
    if not flows:
        raise InputError("choosing lines needs passengers, in the table demand or daily_demand")
    for asked in plan.daily_demand or plan.demand:
        for name in (asked.origin, asked.destination) if asked.passengers else ():
            if plan.station(name).operational:
                mistakes.add(f"{name} is operational, and takes no passengers", asked.place)
    return flows
