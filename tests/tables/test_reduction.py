from fractions import Fraction

import numpy as np
from hypothesis import given, settings

from pesp_sat import Activity, Network
from pesp_sat.tables import cost_unit, reduce, tabulate
from tests.support import all_timetables, cost_by_definition, graph_optimum, networks, optimum


@given(networks())
def test_tables_cost_what_the_network_does(network):
    unit = cost_unit(network)
    graph = tabulate(network, unit)
    for times in all_timetables(network):
        cost = graph.cost(np.array(list(times.values())))
        assert cost_by_definition(network, times) == (None if cost is None else cost * unit)


@settings(max_examples=400)
@given(networks())
def test_the_reduction_keeps_the_optimum(network):
    unit = cost_unit(network)
    best = graph_optimum(reduce(tabulate(network, unit)).graph)
    assert optimum(network) == (None if best is None else best * unit)


@settings(max_examples=300)
@given(networks(dense=False))
def test_restored_times_cost_what_the_reduced_ones_did(network):
    graph = tabulate(network, cost_unit(network))
    reduction = reduce(graph)
    for times in np.random.default_rng(0).integers(network.period, size=(10, graph.size)):
        cost = reduction.graph.cost(times)
        assert cost is None or graph.cost(reduction.restore(times)) == cost


def test_a_line_with_a_turn_at_each_end_reduces_to_nothing():
    # The rides add up to 50 and the turns to at least 6, so 4 minutes go to the lighter turn.
    bounds = [(25, 25, 0), (3, 62, 5), (25, 25, 0), (3, 62, 2)]
    ring = Network(60, [Activity(n, n, (n + 1) % 4, *row) for n, row in enumerate(bounds)])
    graph = reduce(tabulate(ring, 1)).graph
    assert (graph.tables, graph.offset) == ({}, 8)


def test_weights_too_fine_for_64_bits_are_rounded_down():
    weights = [10**12, Fraction(1, 10**17)]
    network = Network(60, [Activity(n, 0, n + 1, 0, 59, w) for n, w in enumerate(weights)])
    unit = cost_unit(network)
    cost = tabulate(network, unit).cost(np.array([0, 59, 59])) * unit
    assert 0 < 59 * sum(weights) - cost < 2 * 59 * unit < 2
