"""Independent truth for the tests: brute force, and random networks small enough for it."""

import time
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from pesp_sat import Activity, Event, Network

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


@st.composite
def tight_networks(draw, shared_rules=False):
    """Networks of narrow windows and headways, about half of them infeasible."""
    size, period = draw(st.integers(2, 5)), draw(st.integers(3, 6))
    pairs = [*combinations(range(size), 2), (0, 0)]
    activities = []
    for id_, ends in enumerate(draw(st.lists(st.sampled_from(pairs), min_size=2, max_size=10))):
        own = draw(st.sampled_from([None] * 8 + [d for d in (2, 3) if period % d == 0]))
        modulus = own or period
        if draw(st.booleans()):
            lower = draw(st.integers(1, modulus // 2))
            upper = modulus - lower
        else:
            lower = draw(st.integers(-2, period + 2))
            upper = lower + draw(st.integers(0, modulus - 2))
        rule = draw(st.sampled_from([None, None, "A", "B", "C"])) if shared_rules else None
        source, target = ends if draw(st.booleans()) else ends[::-1]
        kind = draw(st.sampled_from(["ride", "wish"]))
        activities.append(
            Activity(id_, source, target, lower, upper, period=own, rule=rule, kind=kind)
        )
    return Network(period, activities, range(size))


def can_hold(network, activities):
    part = Network(network.period, activities, network.events)
    return any(cost_by_definition(part, times) is not None for times in all_timetables(part))


def track(headways, period):
    """Trains on one track. `headways[i][j]` is how far j must be behind i."""
    pairs = enumerate(combinations(range(len(headways)), 2))
    return Network(
        period,
        [
            Activity(n, i, j, headways[i][j], period - headways[j][i], kind="headway")
            for n, (i, j) in pairs
        ],
    )


def odd_wheel():
    """A hub and five spokes need four colours; a period of 3 has three."""
    ends = [(n, n % 5 + 1) for n in range(1, 6)] + [(n, 6) for n in range(1, 6)]
    events = [Event(n, station=7, line=(n - 1) % 2) for n in range(1, 7)]
    return Network(
        3, [Activity(n, *pair, 1, 2, kind="headway") for n, pair in enumerate(ends)], events
    )


def too_hard_for_sat():
    """An overload with each train's clock shifted, so that it no longer looks like one."""
    shifted = [
        Activity(a.id + 1, a.source + 1, a.target + 1, a.lower + by, a.upper + by)
        for a in corridor(21, 3).activities
        for by in [7 * (a.target - a.source)]
    ]
    return Network(60, shifted, range(1, 22))


def running():
    """The parent of each live process."""
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        if state != "Z":
            parents[int(stat.parent.name)] = int(parent)
    return parents


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("waited in vain")
