"""A repair by small shifts, on CP-SAT. Few trains can then change their order, so it is quick."""

from collections.abc import Collection, Iterable, Mapping

from ortools.sat.python import cp_model

from pesp_sat.budget import Budget
from pesp_sat.model import Activity, Id, Network
from pesp_sat.solving.cpsat_solver import finds_solution, new_solver


def nudged(
    network: Network,
    activities: Iterable[Activity],
    times: Mapping[Id, int],
    reaches: Mapping[Id, int],
    priced: Collection[Id],
    budget: Budget,
    seed: int,
) -> dict[Id, int] | None:
    """Times that keep the activities, with few of the `priced` events moved, and those not far.

    No event moves further than its reach, which is 0 unless it is given.
    """
    model, originals = cp_model.CpModel(), dict(network.mirrors)
    shifts = {e: model.new_int_var(-r, r, "") for e, r in reaches.items() if e not in originals}

    def shift(event: Id) -> cp_model.LinearExpr | int:
        return -shifts.get(originals[event], 0) if event in originals else shifts.get(event, 0)

    for activity in activities:
        ends, period = (activity.source, activity.target), network.period_of(activity)
        reach = sum(reaches.get(originals.get(end, end), 0) for end in ends)
        lowest = (activity.lower - times[activity.target] + times[activity.source]) % period
        laps = range(lowest - period * (reach // period + 2), reach + 1, period)
        allowed = [[low, low + activity.upper - activity.lower] for low in laps]
        if not any(low <= -reach and reach <= high for low, high in allowed):
            change = shift(activity.target) - shift(activity.source)
            model.add_linear_expression_in_domain(change, cp_model.Domain.from_intervals(allowed))

    costs = []
    for event, own in shifts.items():
        model.add_hint(own, 0)
        if event in priced:
            reach = reaches[event]
            moves, distance = model.new_bool_var(""), model.new_int_var(0, reach, "")
            model.add(distance >= own)
            model.add(distance >= -own)
            model.add(distance <= reach * moves)
            costs.append(reach * moves + distance)
    model.minimize(sum(costs))
    solver = new_solver(budget, seed)
    if not finds_solution(solver, model, budget):
        return None
    return {
        event.id: (times[event.id] + solver.value(shift(event.id))) % network.period_of(event)
        for event in network.events
    }
