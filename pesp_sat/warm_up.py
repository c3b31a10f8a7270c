"""`python -m pesp_sat.warm_up` compiles everything ahead of time, so that no run has to."""

from typing import Any

import attrs

from pesp_sat.api import evaluate, solve
from pesp_sat.examples.corridor import corridor
from pesp_sat.examples.template import template
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Demand
from pesp_sat.railway.study_rows import Upgrade
from pesp_sat.solving.warm_up import load_bound, load_search
from pesp_sat.studies.insertion.api import insert_trains
from pesp_sat.studies.investment.api import invest
from pesp_sat.studies.line_choice.api import choose_lines

_BRIEFLY: dict[str, Any] = {"iterations": 60, "workers": 1, "time_limit": float("inf")}


def compile_all() -> None:
    load_search()
    load_bound()
    plan = template()
    upgrade = Upgrade("rails", plan.stops[0].station, plan.stops[1].station, saves=1, cost=1)
    demand = Demand("Northport", "Hilltop", 1)
    network = PlanNetwork(attrs.evolve(plan, demand=(demand,), upgrades=(upgrade,)))
    result = solve(network, objective="expected-time", **_BRIEFLY)
    evaluate(network, result.timetable or {}, simulate=1)
    for method in ("auto", "genetic"):
        insert_trains(PlanNetwork(corridor(2)), method=method, **_BRIEFLY)
    choose_lines(network, ratios=[0], **_BRIEFLY)
    for other in ("auto", "evolutionary"):
        invest(network, method=other, measure="journey-time", **_BRIEFLY)


if __name__ == "__main__":
    compile_all()
