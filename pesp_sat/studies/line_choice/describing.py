"""Turn a chromosome, or given trains, into a `Service`."""

from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from pesp_sat.compiled.lanes import LANES
from pesp_sat.studies.line_choice import journeys
from pesp_sat.studies.line_choice.case import Case, Run
from pesp_sat.studies.line_choice.demand import demand_of
from pesp_sat.studies.line_choice.findings import ChosenTrain, Service, Unserved
from pesp_sat.studies.line_choice.genome import Coding, Ints
from pesp_sat.studies.line_choice.judging import judge, new_bench, units

DIGITS = 4


def service_of(case: Case, runs: Sequence[Run]) -> Service:
    """The figures of trains whose times are given. They need not keep any rule."""
    idle = tuple(attrs.evolve(route, max_trains=0) for route in case.routes)
    coding = Coding(attrs.evolve(case, routes=idle, kept=tuple(runs)))
    return Describer(coding).service(coding.chromosome())


class Describer:
    """Describes a chromosome, with exact figures and the loads of the whole day."""

    def __init__(self, coding: Coding) -> None:
        self._coding, self._case = coding, coding.case
        self._bench = new_bench(coding, demand_of(coding.case, unrolled=True), with_loads=True)

    def service(self, chromosome: Ints) -> Service:
        case, bench = self._case, self._bench
        engine_time, _ = judge(bench, chromosome)
        totals = np.zeros((2, *bench.demand.rates.shape[1:]))
        for block in range(totals.shape[2] // LANES):
            journeys.route(bench.genome, bench.timetable, bench.demand, bench.journeys, block)
            journeys.exact_price(bench.demand, bench.journeys, block, totals)
        names, minute = list(case.nodes), 60 / float(case.grid.step)
        ticks, lost = totals.sum(axis=(1, 2)).tolist()
        served = float(sum(flow.passengers for flow in case.flows)) - lost
        unserved = (
            Unserved(names[origin], names[goal], _tidy(totals[1, origin, goal]))
            for origin, goal in np.argwhere(totals[1] > 0).tolist()
        )
        return Service(
            engine_time=_tidy(engine_time / minute),
            journey_time=_tidy(ticks / minute),
            mean_journey=_tidy((ticks - lost * case.unserved) / served / minute)
            if served > 1e-6
            else None,
            trains=self._trains(),
            unserved=tuple(sorted(unserved, key=lambda pair: -pair.passengers)),
        )

    def _trains(self) -> tuple[ChosenTrain, ...]:
        runs, minutes = self._coding.runs(self._bench.timetable), self._case.grid.minutes
        ranks = {run.route.name: n for n, run in reversed(runs.items())}
        numbers: Counter[tuple[str, str]] = Counter()

        def order(gene: int) -> tuple[int, bool, int]:
            run = runs[gene]
            return ranks[run.route.name], run.route.direction == "back", run.calls[0].departure

        def described(gene: int) -> ChosenTrain:
            run, load = runs[gene], float(self._bench.peaks[gene])
            numbers[key := (run.route.name, run.route.direction)] += 1
            return ChosenTrain(
                name=f"{key[0]} {key[1]} {numbers[key]}",
                route=run.route.name,
                direction=run.route.direction,
                departure=minutes(run.calls[0].departure),
                duration=minutes(run.duration),
                stops=tuple(call.station for call in run.calls if call.stops),
                kept=run.kept,
                peak_only=run.peak_only,
                load=_tidy(round(load, 1)),
                units=units.py_func(load, self._case.seats or 0),  # type: ignore[attr-defined]
                run=run,
            )

        return tuple(map(described, sorted(runs, key=order)))


def _tidy(value: float) -> float:
    """Without the noise of floating point."""
    rounded = round(float(value), DIGITS)
    return int(rounded) if rounded.is_integer() else rounded
