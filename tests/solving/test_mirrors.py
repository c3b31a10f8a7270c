"""Mirror images, which symmetric timetables need, through every method."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import (
    Activity,
    Event,
    InputError,
    Network,
    bound,
    check,
    complete,
    explain,
    repair,
    solve,
    verify,
)
from pesp_sat.budget import Budget
from pesp_sat.search.run import search
from pesp_sat.solving.standings import Part
from pesp_sat.tables import cost_unit, tabulate
from tests.support import all_timetables, cost_by_definition, networks, random_dense, tight_networks


def mirrored_timetables(network):
    return (
        times
        for times in all_timetables(network, fix_first=False)
        if all((times[a] + times[b]) % network.period == 0 for a, b in network.mirrors)
    )


def optimum(network):
    costs = (cost_by_definition(network, times) for times in mirrored_timetables(network))
    return min((cost for cost in costs if cost is not None), default=None)


def with_mirrors(network, originals):
    events = [attrs.evolve(e, mirror=originals.get(e.id)) for e in network.events]
    return Network(network.period, network.activities, events)


@st.composite
def mirrored(draw, plain):
    network = draw(plain)
    ids = [event.id for event in network.events]
    images = draw(st.lists(st.sampled_from(ids), min_size=1, max_size=2, unique=True))
    others = [id_ for id_ in ids if id_ not in images]
    return with_mirrors(network, {e: draw(st.sampled_from([*others, e])) for e in images})


@settings(max_examples=60)
@given(mirrored(networks()))
def test_the_optimum_and_its_certificate_match_brute_force(network):
    result, best = solve(network, certify=True, workers=1, time_limit=20), optimum(network)
    assert result.objective == best
    assert result.status == ("infeasible" if best is None else "optimal")
    proved = verify(network, result.certificate)
    assert (proved.valid, proved.status) == (True, result.status)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_alone_finds_the_optimum(seed):
    network = with_mirrors(random_dense(seed, 6, 5), {0: 1, 2: 3} if seed % 2 else {0: 1, 5: 5})
    graph = tabulate(network, unit := cost_unit(network))
    part = Part(list(range(graph.size)), graph)
    search(graph, part.trains, Budget(60, iterations=300), part, np.random.default_rng(0))
    assert (None if part.cost is None else part.cost * unit) == optimum(network)


@settings(max_examples=40)
@given(mirrored(tight_networks(shared_rules=True)))
def test_conflicts_clash_and_the_relaxation_holds(network):
    found = explain(network, workers=1)
    assert (found.status == "infeasible") == (optimum(network) is None)
    for conflict in found.conflicts:
        assert optimum(network.of_activities(conflict.activities)) is None
    assert optimum(found.relaxation.network) is not None


@settings(max_examples=40)
@given(mirrored(tight_networks()), st.data())
def test_a_repair_moves_the_fewest_events(network, data):
    draft = data.draw(st.sampled_from(list(mirrored_timetables(network))))
    good = (t for t in mirrored_timetables(network) if cost_by_definition(network, t) is not None)
    fewest = min((sum(t[e] != draft[e] for e in draft) for t in good), default=None)
    found = repair(network, draft, workers=1)
    assert (None if found.timetable is None else len(found.moves)) == fewest


def test_a_misplaced_image_fails_the_check():
    network = Network(60, [], [Event("out"), Event("back", mirror="out")])
    assert check(network, {"out": 10, "back": 50}).feasible
    assert check(network, {"out": 10, "back": 51}).unmirrored_events == ("back",)


def test_an_image_needs_an_original():
    with pytest.raises(InputError, match="mirrors nothing"):
        Network(60, [Activity(1, "a", "a", 0, 0)], [Event("a", mirror="nothing")])


PAIR = Network(60, [], [Event("out"), Event("back", mirror="out")])


def test_a_part_of_mirrors_alone_has_the_bound_0():
    assert bound(PAIR).lower_bound == 0


def test_a_repair_heeds_the_given_time_of_an_image():
    found = repair(PAIR, {"back": 50}, locked=["back"])
    assert (dict(found.timetable), found.moves) == ({"out": 10, "back": 50}, ())
    found = repair(Network(60, [], [Event("a", mirror="a")]), {"a": 7})
    assert (found.status, dict(found.timetable)) == ("optimal", {"a": 0})


def test_given_times_may_break_nothing_but_the_symmetry():
    (conflict,) = complete(PAIR, {"out": 10, "back": 10}).conflicts
    assert "the symmetry is broken" in conflict.reason
