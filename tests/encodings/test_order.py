from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from pysat.solvers import Glucose4

from pesp_sat.encodings.network import NetworkEncoding
from pesp_sat.encodings.objective import ObjectiveEncoding
from pesp_sat.encodings.order import OrderEncoding, clause_lists
from pesp_sat.tables import cost_unit, tabulate
from tests.support import all_timetables, cost_by_definition, networks


@pytest.mark.parametrize(
    ("rows", "columns", "period"), [(1, 1, 1), (2, 2, 2), (7, 7, 7), (6, 12, 6), (12, 8, 4)]
)
def test_clauses_exclude_exactly_the_marked_durations(rows, columns, period):
    encoding = OrderEncoding(np.array([rows, columns]), [])
    models = {
        (x, y): set(encoding.literals(np.array([x, y])))
        for x, y in product(range(rows), range(columns))
    }
    for marked in product([False, True], repeat=period):
        clauses = list(clause_lists([encoding.excluding((0, 1), np.array(marked))]))
        for (x, y), model in models.items():
            assert all(model.intersection(c) for c in clauses) != marked[(y - x) % period]


def test_an_activity_takes_a_number_of_clauses_linear_in_the_period():
    for period in (60, 600):
        encoding = OrderEncoding(np.array([period, period]), [])
        assert len(encoding.excluding((0, 1), np.arange(period) >= period // 10)) < 3 * period


@given(networks())
def test_the_models_of_a_network_are_its_timetables(network):
    encoding = NetworkEncoding(network)
    with Glucose4() as solver:
        for clause in clause_lists(encoding.clauses()):
            solver.add_clause(clause)
        for times in all_timetables(network):
            literals = encoding.literals(np.array(list(times.values())))
            cost = cost_by_definition(network, times)
            assert solver.solve(literals) == (cost is not None)
            assert cost_by_definition(network, encoding.timetable(literals)) == cost


@settings(max_examples=60)
@given(networks(dense=True))
def test_a_bound_admits_exactly_the_timetables_within_it(network):
    graph = tabulate(network, cost_unit(network))
    encoding = ObjectiveEncoding(graph)
    with Glucose4() as solver:
        solver.append_formula(encoding.clauses())
        for times in np.random.default_rng(0).integers(network.period, size=(30, graph.size)):
            if (cost := graph.cost(times)) is None:
                continue
            cost -= graph.offset
            for bound in {0, cost // 2, max(0, cost - 1), cost, cost + 1, 2 * cost + 3}:
                (on,) = encoding.order.new_variables(1)
                solver.append_formula([*clause, -on] for clause in encoding.at_most(bound))
                assert solver.solve([on, *encoding.order.literals(times)]) == (cost <= bound)
