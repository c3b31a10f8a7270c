"""Independent truth for the tests: brute force, and random networks small enough for it."""

from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from pesp_sat import Activity, Network

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data sets are absent")


def cost_by_definition(network, times):
    """The objective, or None. Durations are found by trying each, not by the modulo formula."""
    total = 0
    for activity in network.activities:
        period = activity.period or network.period
        elapsed = times[activity.target] - times[activity.source]
        allowed = range(activity.lower, activity.upper + 1)
        slack = next((k for k, d in enumerate(allowed) if (d - elapsed) % period == 0), None)
        if slack is None:
            return None
        total += activity.costs[slack] if activity.costs else activity.weight * slack
    return total


def all_timetables(network, fix_first=True):
    ids = [event.id for event in network.events]
    ranges = [range(event.period or network.period) for event in network.events]
    if fix_first and ranges:
        ranges[0] = range(1)
    return (dict(zip(ids, times, strict=True)) for times in product(*ranges))


def optimum(network):
    costs = (cost_by_definition(network, times) for times in all_timetables(network))
    return min((cost for cost in costs if cost is not None), default=None)


def graph_optimum(graph):
    """The optimum of a graph of tables, by trying all times."""
    choices = [range(1)] + [range(period) for period in graph.event_periods[1:]]
    costs = (graph.cost(np.array(times)) for times in product(*choices[: graph.size]))
    return min((cost for cost in costs if cost is not None), default=None)


_WEIGHTS = st.one_of(
    st.integers(0, 9),
    st.integers(-3, 9),
    st.fractions(0, 5, max_denominator=4),
    st.sampled_from([0, 10**10 + 1, Fraction(1, 3)]),
)


@st.composite
def _activities(draw, id_, ends, period, loose):
    own = draw(st.sampled_from([None] * 6 + [d for d in range(2, period) if period % d == 0]))
    modulus = own or period
    lower = draw(st.integers(-period, 2 * period))
    span = draw(st.integers(modulus // 2 if loose else 0, modulus + 1))
    source, target = ends if draw(st.booleans()) else ends[::-1]
    if draw(st.integers(0, 4)) == 0:
        count = min(span + 1, modulus)
        price = {"costs": draw(st.lists(st.integers(-5, 20), min_size=count, max_size=count))}
    else:
        price = {"weight": draw(_WEIGHTS)}
    return Activity(id_, source, target, lower, lower + span, period=own, **price)


@st.composite
def networks(draw, dense=None):
    """Self-loops, parallel activities, odd bounds, own periods, fractions and cost tables.

    A dense network links all pairs of four or five events, so that the reduction leaves it be.
    """
    dense = draw(st.booleans()) if dense is None else dense
    size = draw(st.integers(4, 5) if dense else st.integers(1, 5))
    period = draw(st.integers(3, 6) if dense else st.integers(1, 6))
    events = st.integers(1, size)
    ends = list(combinations(range(1, size + 1), 2)) if dense else []
    ends += draw(st.lists(st.tuples(events, events), max_size=0 if dense else 8))
    loose = dense or draw(st.booleans())
    activities = [draw(_activities(n, pair, period, loose)) for n, pair in enumerate(ends, 1)]
    return Network(period, activities, range(1, size + 1))


def random_dense(seed, size=5, period=6, tight=0.3):
    """A complete graph, most of whose activities have a weight and no constraint."""
    generator = np.random.default_rng(seed)
    activities = []
    for id_, (source, target) in enumerate(combinations(range(size), 2)):
        lower = generator.integers(period)
        span = generator.integers(1, period - 1) if generator.random() < tight else period - 1
        activities.append(
            Activity(id_, source, target, lower, lower + span, generator.integers(1, 9))
        )
    return Network(period, activities)


def corridor(trains, headway, period=60):
    """Trains on one track, which fit if and only if `trains * headway <= period`."""
    pairs = enumerate(combinations(range(trains), 2))
    return Network(period, [Activity(n, i, j, headway, period - headway) for n, (i, j) in pairs])
