"""Tables of pieces against the same arithmetic on lists, an entry at a time."""

import math
import tracemalloc

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import Activity, Network
from pesp_sat.tables import reduce, tabulate
from pesp_sat.tables.table import FORBIDDEN, Table, in_parallel, in_series

_STRETCH = st.tuples(st.integers(1, 5), st.none() | st.integers(-9, 9), st.integers(-2, 2))


@st.composite
def cost_lists(draw):
    period = draw(st.sampled_from([1, 2, 3, 4, 6, 8, 12]))
    costs = []
    while len(costs) < period:
        length, cost, slope = draw(_STRETCH)
        costs += [FORBIDDEN if cost is None else cost + slope * n for n in range(length)]
    return costs[:period]


def spelled(table):
    assert table.costs().tolist() == [table.at(duration) for duration in range(table.period)]
    return table.costs().tolist()


def added(one, other):
    return FORBIDDEN if FORBIDDEN in (one, other) else one + other


@settings(max_examples=400)
@given(cost_lists(), st.integers(-20, 20))
def test_a_table_has_the_costs_it_was_made_of(costs, by):
    table, period = Table.of(np.array(costs)), len(costs)
    allowed = [cost for cost in costs if cost < FORBIDDEN]
    assert spelled(table) == costs
    assert spelled(table.rotated(by)) == [costs[(d + by) % period] for d in range(period)]
    assert spelled(table.reversed()) == [costs[-d % period] for d in range(period)]
    assert spelled(table.without_costs()) == [cost * (cost == FORBIDDEN) for cost in costs]
    assert (table.width, table.shape.least) == (len(allowed), min(costs))
    in_gaps = [slack for first, last in table.shape.gaps() for slack in range(first, last + 1)]
    assert {(table.lower + slack) % period for slack in in_gaps} == {
        duration for duration, cost in enumerate(costs) if cost == FORBIDDEN
    }


@settings(max_examples=400)
@given(cost_lists(), cost_lists())
def test_tables_in_parallel_add_up(one, other):
    durations = range(math.lcm(len(one), len(other)))
    assert spelled(in_parallel(Table.of(np.array(one)), Table.of(np.array(other)))) == [
        added(one[d % len(one)], other[d % len(other)]) for d in durations
    ]


@settings(max_examples=400)
@given(cost_lists(), cost_lists())
def test_tables_in_series_take_the_cheapest_split(one, other):
    one, other = ([c if c == FORBIDDEN else abs(c) for c in costs] for costs in (one, other))
    splits = range(math.lcm(len(one), len(other)))
    assert spelled(in_series(Table.of(np.array(one)), Table.of(np.array(other)))) == [
        min(added(one[x % len(one)], other[(d - x) % len(other)]) for x in splits)
        for d in range(math.gcd(len(one), len(other)))
    ]


def test_a_headway_takes_no_more_memory_in_a_long_period():
    def peak(period):
        pairs = [(i, j) for i in range(40) for j in range(i)]
        headways = [Activity(n, *pair, n + 1, period - 5) for n, pair in enumerate(pairs)]
        network = Network(period, headways)
        tracemalloc.start()
        assert len(reduce(tabulate(network, 1)).graph.tables) == len(pairs)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(86_400) < 2 * peak(1_000)
