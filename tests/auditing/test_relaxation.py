from fractions import Fraction
from itertools import product

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import Activity, InputError, Network, explain, solve
from pesp_sat.auditing import relaxation
from tests.support import all_timetables, can_hold, corridor, tight_networks

# 52 to 58 min round the loop: it lacks 2 min to make an hour.
LOOP = Network(
    60,
    [
        Activity(1, "a", "b", 20, 22, kind="ride"),
        Activity(2, "b", "c", 20, 22, kind="ride"),
        Activity(3, "c", "a", 12, 14, kind="turn"),
    ],
)


def least_widening(network, price):
    """Try all times, and for each rule all widenings."""
    rules = {}
    for activity in network.activities:
        rules.setdefault(activity.rule or activity.id, []).append(activity)

    def holds(activity, times, less, more):
        elapsed = times[activity.target] - times[activity.source]
        durations = range(activity.lower - less, activity.upper + more + 1)
        return any((d - elapsed) % (activity.period or network.period) == 0 for d in durations)

    def cost(activities, times):
        ticks = min(
            less + more
            for less, more in product(range(network.period), repeat=2)
            if all(holds(activity, times, less, more) for activity in activities)
        )
        return ticks and ticks * max(price[activity.kind] for activity in activities)

    return min(sum(cost(own, times) for own in rules.values()) for times in all_timetables(network))


@settings(max_examples=80)
@given(st.booleans().flatmap(tight_networks), st.sampled_from([1, 1, Fraction(5, 2), float("inf")]))
def test_a_relaxation_called_least_is_least(network, ride_price):
    options = (
        {"keep": ["ride"]} if ride_price == float("inf") else {"weights": {"ride": ride_price}}
    )
    if all(activity.kind != "ride" for activity in network.activities):
        options = {}
    found = explain(network, workers=1, **options).relaxation
    least = least_widening(network, {"ride": ride_price, "wish": 1})
    if least == float("inf"):
        assert (found.status, found.network) == ("infeasible", None)
    else:
        assert (found.status, found.cost) == ("optimal", least)
        assert can_hold(found.network, found.network.activities)


def test_conflicts_that_only_show_after_widening_are_taken_in(monkeypatch):
    monkeypatch.setattr(relaxation, "_SMALL_BLOCK", 0)
    # Two ways from 0 to 1 take 2 ticks. Widening the direct ride mends both; only one is listed.
    ways = [
        Activity(f"{via}{n}", *ends, 1, 1, kind="wish")
        for via in (2, 3)
        for n, ends in enumerate([(0, via), (via, 1)])
    ]
    network = Network(6, [Activity("direct", 0, 1, 3, 3, kind="ride"), *ways])
    for price in (1, Fraction(3, 2), 3):
        found = explain(network, weights={"ride": price}).relaxation
        assert found.cost == least_widening(network, {"ride": price, "wish": 1}) == min(price, 2)


def test_rules_can_be_kept_or_weighed():
    def widened(**options):
        found = explain(LOOP, **options).relaxation
        return [(w.activities[0].id, w.less, w.more) for w in found.widenings]

    assert widened(keep=["RIDE"]) == widened(weights={"turn": 0.5}) == [(3, 0, 2)]
    assert widened(weights={"ride": 5, "turn": 5, 2: 1}) == [(2, 0, 2)]
    with pytest.raises(InputError, match="did you mean 'ride'"):
        explain(LOOP, keep=["rides"])


@pytest.mark.parametrize(
    ("trains", "headway", "least"), [(21, 3, 3), (31, 2, 2), (11, 6, 6), (10, 7, 10)]
)
def test_an_overload_is_relaxed_by_its_excess(trains, headway, least):
    found = explain(corridor(trains, headway)).relaxation
    assert (found.status, found.total) == ("optimal", least)
    assert solve(found.network, feasible=True).timetable is not None


def test_the_search_of_the_whole_gives_a_widening_that_works(monkeypatch):
    monkeypatch.setattr(
        relaxation.Relaxer, "_widen_active", lambda _: (relaxation.Status.UNKNOWN, [], {})
    )
    found = explain(LOOP).relaxation
    assert found.total == 2
    assert solve(found.network).timetable is not None


def test_a_cost_table_grows_with_its_bounds():
    priced = attrs.evolve(LOOP.activities[2], costs=[0, 1, 5])
    found = explain(Network(60, [*LOOP.activities[:2], priced]), keep=["ride"]).relaxation
    assert found.network.activities[2].costs == (0, 1, 5, 5, 5)
