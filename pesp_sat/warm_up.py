"""`python -m pesp_sat.warm_up` compiles everything ahead of time, so that no run has to."""

import compileall
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import attrs

from pesp_sat.api import evaluate, solve
from pesp_sat.examples.corridor import corridor
from pesp_sat.examples.template import template
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Demand
from pesp_sat.railway.study_rows import Upgrade
from pesp_sat.solving.warm_up import load_bound, load_rerouting, load_search
from pesp_sat.studies.insertion.api import insert_trains
from pesp_sat.studies.investment.api import invest
from pesp_sat.studies.line_choice.api import choose_lines

_BRIEFLY: dict[str, Any] = {"iterations": 60, "workers": 1, "time_limit": float("inf")}


def _small_plan() -> PlanNetwork:
    plan = template()
    upgrade = Upgrade("rails", plan.stops[0].station, plan.stops[1].station, saves=1, cost=1)
    demand = Demand("Northport", "Hilltop", 1)
    return PlanNetwork(attrs.evolve(plan, demand=(demand,), upgrades=(upgrade,)))


def _compile_periodic() -> None:
    load_search()
    load_bound()
    result = solve(network := _small_plan(), objective="expected-time", **_BRIEFLY)
    evaluate(network, result.timetable or {}, simulate=1)
    invest(network, measure="journey-time", **_BRIEFLY)
    invest(network, method="evolutionary", **_BRIEFLY)


def _compile_the_rest() -> None:
    load_rerouting()
    line = PlanNetwork(corridor(2))
    insert_trains(line, **_BRIEFLY)
    insert_trains(line, method="genetic", **_BRIEFLY)
    choose_lines(_small_plan(), ratios=[0], **_BRIEFLY)


def compile_all() -> None:
    _compile_periodic()
    _compile_the_rest()


if __name__ == "__main__":
    compileall.compile_dir(Path(__file__).parent, quiet=2)
    with ProcessPoolExecutor(1) as beside:
        other_half = beside.submit(_compile_the_rest)
        _compile_periodic()
        other_half.result()
