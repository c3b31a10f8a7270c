from itertools import permutations

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import Activity, Network, Rule, solve, verify
from pesp_sat.conflicts import shrinking, spacing
from pesp_sat.conflicts.finder import Wanted, find_conflicts
from pesp_sat.examples.network import railway
from tests.support import can_hold, corridor, odd_wheel, tight_networks, track


def solved(network):
    result = solve(network, feasible=True, certify=True, workers=1)
    proved = verify(network, result.certificate)
    assert proved.valid, proved.reason
    assert (proved.status == "infeasible") == (result.status == "infeasible")
    assert len(result.certificate.conflicts) == len(result.conflicts)
    return result


def rule_key(activity):
    return activity.rule or activity.id


@settings(max_examples=300)
@given(st.booleans().flatmap(tight_networks))
def test_conflicts_are_infeasible_minimal_disjoint_and_all_there_are(network):
    result = solved(network)
    assert bool(result.conflicts) == (not can_hold(network, network.activities))
    blamed = []
    for conflict in result.conflicts:
        rules = {rule_key(activity) for activity in conflict.activities}
        own = [activity for activity in network.activities if rule_key(activity) in rules]
        assert conflict.minimal and not can_hold(network, own)
        for rule in rules:
            assert can_hold(network, [activity for activity in own if rule_key(activity) != rule])
        blamed += rules
    assert len(blamed) == len(set(blamed))
    assert can_hold(network, [a for a in network.activities if rule_key(a) not in blamed])


def ring(name, bounds, first_event=0):
    ends = [(first_event + n, first_event + (n + 1) % len(bounds)) for n in range(len(bounds))]
    return [Activity(f"{name}{n}", *ends[n], *bounds[n]) for n in range(len(bounds))]


def test_a_cycle_is_explained_with_its_sums():
    (conflict,) = solved(Network(60, ring("r", [(20, 22), (20, 22), (12, 14)]))).conflicts
    assert conflict.reason == (
        "round this loop the times add up to between 52 and 58 min, but must be a multiple of 60"
    )


def test_reasons_count_in_minutes_whatever_the_tick():
    network = Network(600, ring("r", [(200, 205), (321, 340)]), tick_seconds=6)
    assert (
        "between 52.1 and 54.5 min, but must be a multiple of 60"
        in solved(network).conflicts[0].reason
    )


def test_the_short_conflict_is_preferred():
    long_way = ring("long", [(5, 5)] * 10)
    shortcut = Activity("short", 1, 0, 30, 31)
    (conflict,) = solved(Network(60, [*long_way, shortcut])).conflicts
    assert {activity.id for activity in conflict.activities} == {"long0", "short"}


@pytest.mark.parametrize(("trains", "headway", "needed"), [(21, 3, 63), (31, 2, 62), (3, 25, 75)])
def test_an_overload_is_named_and_minimal(trains, headway, needed):
    (conflict,) = solved(corridor(trains, headway)).conflicts
    assert conflict.reason == f"{trains} trains, each {headway} min apart, need {needed} min of 60"
    assert (conflict.kind, conflict.minimal) == ("overload", True)


def test_an_overload_has_no_more_trains_than_it_needs():
    (conflict,) = solved(corridor(24, 3)).conflicts
    assert len(conflict.activities) == 21 * 20 / 2


def test_an_overload_among_other_lines_is_found_beside_sat():
    lines = railway(10)
    hidden = [
        attrs.evolve(
            a,
            id=f"h{a.id}",
            source=lines.events[9 * a.source].id,
            target=lines.events[9 * a.target].id,
        )
        for a in corridor(16, 4).activities
    ]
    result = solved(Network(60, [*lines.activities, *hidden], lines.events))
    assert result.status == "infeasible"


def test_unequal_headways():
    # Ten trains 2 apart and ten 3 apart would fit, but for the two changes of kind at 9 each.
    kinds = [2] * 10 + [3] * 10
    headways = [[one if one == other else 9 for other in kinds] for one in kinds]
    (conflict,) = solved(track(headways, 60)).conflicts
    assert conflict.kind == "overload" and conflict.minimal
    assert "each 2 to 9 min apart, need at least 6" in conflict.reason


def test_light_trains_do_not_hide_an_overload():
    headways = [[3 if max(i, j) < 21 else 1 for j in range(28)] for i in range(28)]
    assert solved(track(headways, 60)).conflicts[0].reason.startswith("21 trains, each 3 min")


@given(st.integers(3, 6), st.integers(0, 10**6))
def test_the_ring_bound_is_below_the_shortest_ring(size, seed):
    gaps = np.random.default_rng(seed).integers(1, 12, size=(size, size))
    np.fill_diagonal(gaps, 0)
    after, before, groups = spacing.least_ring(gaps)
    rings = ([0, *rest] for rest in permutations(range(1, size)))
    shortest = min(gaps[order, np.roll(order, -1)].sum() for order in rings)
    least_each = np.where(gaps > 0, gaps, 99).min(axis=1).sum()
    assert least_each <= sum(after) + sum(before) + sum(g.extra for g in groups) <= shortest


def test_anything_else_is_grouped_by_line_and_place():
    (conflict,) = solved(odd_wheel()).conflicts
    assert (conflict.kind, conflict.minimal, len(conflict.rules)) == ("other", True, 10)
    assert "these 10 rules cannot all hold (line 0 at stop 7: 1 headway; " in conflict.reason


def test_a_conflict_that_could_not_be_shrunk_says_so(monkeypatch):
    monkeypatch.setattr(shrinking.Selectors, "fit", lambda _: False)
    *_, (_, conflict), end = find_conflicts(
        odd_wheel(), {}, Wanted(minimal=True, proofs=False, everything=True)
    )
    assert (conflict.minimal, end) == (False, None)


def test_the_activities_of_one_rule_are_blamed_together():
    rule = Rule("headway of 25 min", "sections.csv", 7)
    trains = [attrs.evolve(activity, rule=rule) for activity in corridor(4, 25).activities]
    (conflict,) = solved(Network(60, [*trains, Activity("other", 0, 9, 5, 6)])).conflicts
    assert (conflict.rules, len(conflict.activities)) == ((rule,), 6)
