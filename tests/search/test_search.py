from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given

from pesp_sat import Activity, Network
from pesp_sat.budget import Budget
from pesp_sat.examples.network import railway
from pesp_sat.search.blocks import Blocks, choose_blocks
from pesp_sat.search.coarse import Lattice
from pesp_sat.search.crossover import cross
from pesp_sat.search.layout import build_layout, new_workspace
from pesp_sat.search.retiming import anneal, total_cost
from pesp_sat.search.run import search
from pesp_sat.search.settings import Settings
from pesp_sat.search.terms import build_terms
from pesp_sat.search.trees import Tree
from pesp_sat.solving.standings import Part
from pesp_sat.tables import cost_unit, reduce, tabulate
from tests.support import graph_optimum, networks, random_dense


def graph_of(network):
    return tabulate(network, cost_unit(network))


def prepared(graph, blocks=None):
    generator, terms = np.random.default_rng(0), build_terms(graph)
    blocks = blocks or choose_blocks(graph, terms, Settings(), generator)
    layout = build_layout(graph, terms, blocks, Settings(), generator)
    return terms, layout, new_workspace(layout, np.zeros(1, bool), generator)


def searched(graph, iterations, workers=1):
    part = Part(list(range(graph.size)), graph)
    search(graph, part.trains, Budget(np.inf, workers, iterations), part, np.random.default_rng(0))
    return part


@given(networks())
def test_terms_cost_what_the_tables_do(network):
    graph = graph_of(network)
    assume(graph.tables and not graph.contradictory)
    terms, layout, _ = prepared(graph)
    for times in np.random.default_rng(0).integers(graph.period, size=(20, graph.size)):
        cost, violations = total_cost(layout.terms, layout.shapes, times.astype(np.int32))
        exact = graph.cost(times)
        assert (violations == 0) == (exact is not None)
        assert exact is None or cost * terms.scale == pytest.approx(exact - graph.offset, rel=1e-5)


@pytest.mark.parametrize("period", [7, 60, 64, 65, 200])
def test_retiming_a_tree_is_exact(period):
    """Events 0 to 2 form a block; each is tied to the events 3 and 4, which stay."""
    generator = np.random.default_rng(period)
    pairs = [(0, 1), (0, 2), *product(range(3), (3, 4))]
    rows = [(*pair, generator.integers(period), generator.integers(1, 9)) for pair in pairs]
    activities = [
        Activity(n, i, j, lower, lower + (3 if n < 2 else period - 1), weight)
        for n, (i, j, lower, weight) in enumerate(rows)
    ]
    graph = tabulate(Network(period, activities, range(5)), 1)
    tree = Tree([1, 0, 2], [-1, 0, 1], [-1, 0, 1])
    _, layout, work = prepared(graph, Blocks([tree], np.array([0, 0, 0, 1, 1], np.int32)))
    times = np.array([0, 0, 0, 2, 5], np.int32)
    work.settled[:] = -np.inf
    anneal(layout, work, times, np.zeros(1), 6.0)
    assert graph.cost(times) == min(
        graph.cost(np.array([t, t + rows[0][2] + a, t + rows[1][2] + b, 2, 5]))
        for t, a, b in product(range(period), range(4), range(4))
    )


@pytest.mark.parametrize("period", [12, 150])
def test_crossover_takes_the_region_at_its_best_shift(period):
    graph = graph_of(random_dense(1, size=8, period=period, tight=0))
    _, layout, work = prepared(graph)
    first, donor = np.random.default_rng(0).integers(period, size=(2, 8), dtype=np.int32)
    child = first.copy()
    cross(layout, work, child, donor, 0.5, 6.0)
    inside = work.in_region[layout.cell_of]
    assert 0 < inside.sum() < 8
    shifts = [np.where(inside, (donor + shift) % period, first) for shift in range(period)]
    assert any((child == shifted).all() for shifted in shifts)
    assert graph.cost(child) == min(map(graph.cost, shifts))


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_small_optima(seed):
    graph = graph_of(random_dense(seed))
    assert searched(graph, 200, workers=1 + seed % 2).cost == graph_optimum(graph)


def test_the_penalty_rises_until_a_heavy_weight_gives_way(monkeypatch):
    # Many light tables make the cost scale, and with it the first penalty, tiny.
    pairs = enumerate(combinations(range(2, 30), 2))
    light = [Activity(n, *ends, 1, 12, 1) for n, ends in pairs]
    # The wish is for 0 and 1 to coincide, but the way by event 2 takes at least 2 ticks.
    wish = Activity("wish", 0, 1, 0, 11, 10**4)
    way = [Activity("there", 0, 2, 1, 7), Activity("on", 2, 1, 1, 4)]
    graph = graph_of(Network(12, [*light, wish, *way]))
    rigid = Settings(most_penalty=Settings().first_penalty)
    assert searched(graph, 300).cost is not None
    monkeypatch.setattr("pesp_sat.search.run.Settings", lambda: rigid)
    assert searched(graph, 300).cost is None


def test_a_lattice_costs_exactly_what_its_fine_timetables_do():
    graph = graph_of(random_dense(0, size=6, period=600, tight=0))
    generator = np.random.default_rng(0)
    lattice = Lattice.around(graph, generator.integers(600, size=6), 64)
    assert (lattice.step, lattice.graph.period) == (10, 60)
    for times in generator.integers(60, size=(20, 6)):
        assert lattice.graph.cost(times) == graph.cost(lattice.refine(times))


def test_blocks_cover_every_event_and_no_cell_is_huge():
    ladder = [Activity(f"{n}-{k}", n, n + k, 1, 9, 1) for n in range(100) for k in (1, 2, 3)]
    for network in (Network(60, ladder), railway(20)):
        (_, graph), *_ = reduce(graph_of(network)).graph.split()
        blocks = choose_blocks(graph, build_terms(graph), Settings(), np.random.default_rng(0))
        assert {event for tree in blocks.trees for event in tree.events} == set(range(graph.size))
        assert np.bincount(blocks.cell_of).max() <= graph.size / 8
