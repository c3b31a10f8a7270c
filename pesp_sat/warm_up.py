"""`python -m pesp_sat.warm_up` compiles everything ahead of time, so that no run has to."""

import attrs

from pesp_sat.api import evaluate, solve
from pesp_sat.examples.template import template
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Demand
from pesp_sat.solving.warm_up import load_bound, load_search


def compile_all() -> None:
    load_search()
    load_bound()
    network = PlanNetwork(attrs.evolve(template(), demand=(Demand("Northport", "Hilltop", 1),)))
    result = solve(
        network, objective="expected-time", iterations=30, workers=1, time_limit=float("inf")
    )
    evaluate(network, result.timetable or {}, simulate=1)


if __name__ == "__main__":
    compile_all()
