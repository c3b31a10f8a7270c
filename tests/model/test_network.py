from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from pesp_sat import Activity, Event, InputError, Network, Rule
from pesp_sat.model.numbers import spell
from tests.support import networks


def test_events_default_to_those_the_activities_name():
    network = Network(60, [Activity("ride", "A", "B", 5, 7), Activity("on", "B", "C", 1, 2)])
    assert [event.id for event in network.events] == ["A", "B", "C"]


@pytest.mark.parametrize("weight", [0.1, Decimal("0.1"), Fraction(1, 10), np.float64(0.1)])
def test_a_weight_means_its_digits(weight):
    assert Activity(1, 1, 2, 0, 5, weight).weight == Fraction(1, 10)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Activity(1, 1, 2, 5, 4), "lower bound 5 above"),
        (lambda: Activity(1, 1, 2, 0.5, 4), "not a whole number"),
        (lambda: Activity(1, 1, 2, 0, 4, float("nan")), "not a finite number"),
        (lambda: Activity(1, 1, 2, 0, 4, 10**13), "weight past the limit"),
        (lambda: Activity(1, 1, 2, 0, 10**10), "bound past the limit"),
        (lambda: Activity(1, 1, 2, 0, 1, 3, costs=[0, 1]), "both a weight and a cost table"),
        (lambda: Activity(1, (1, 2), 2, 0, 1), "neither an integer nor a string"),
        (lambda: Network(0), "the period is 0"),
        (lambda: Network(10**9), "the period is"),
        (lambda: Network(60, [Activity(1, 1, 2, 0, 4)] * 2), "listed twice"),
        (lambda: Network(60, [], [1, 1]), "listed twice"),
        (lambda: Network(60, [Activity(1, 1, 2, 0, 4)], [1]), "unknown event 2"),
        (lambda: Network(60, [Activity(1, 1, 2, 0, 4, period=7)]), "does not divide"),
        (lambda: Network(60, [Activity(1, 1, 2, 0, 4, period=0)]), "does not divide"),
        (lambda: Network(60, [Activity(1, 1, 2, 0, 4)], [1, Event(2, period=30)]), "not divide"),
        (lambda: Network(60, [Activity(1, 1, 2, 0, 4, costs=[1])]), "5 durations"),
        (
            lambda: Network(86_400, [Activity(n, 1, 2, 0, 86_399, 1) for n in range(2000)]),
            "the limit is",
        ),
    ],
)
def test_bad_models_are_refused_with_their_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_an_error_names_the_place_of_the_rule():
    with pytest.raises(InputError, match=r"stops\.csv, row 7: activity 1"):
        Activity(1, 1, 2, 5, 4, rule=Rule("a ride", "stops.csv", 7))


@given(networks())
def test_networkx_round_trip(network):
    assert Network.from_networkx(network.to_networkx()) == network


def test_networkx_keeps_labels_and_rules():
    events = [Event("a", kind="departure", station="Olten", line="IC1"), Event("b")]
    network = Network(30, [Activity(7, "a", "b", 1, 2, rule="a wish")], events, tick_seconds=6)
    back = Network.from_networkx(network.to_networkx())
    assert back == network
    assert back.activities[0].rule == Rule("a wish")


def test_a_plain_digraph_needs_only_bounds_and_a_period():
    graph = nx.DiGraph()
    graph.add_edge("a", "b", lower=3, upper=5, weight=2, colour="red")
    assert Network.from_networkx(graph, 60).activities == (Activity(1, "a", "b", 3, 5, 2),)
    with pytest.raises(InputError, match="no period"):
        Network.from_networkx(graph)


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-1234, "-1234"), (Fraction(-1, 8), "-0.125"), (Fraction(1, 3), "1/3")],
)
def test_numbers_are_spelt_exactly(value, text):
    assert spell(value) == text


def test_headways_do_not_count_against_the_limit_on_durations():
    headways = [Activity(n, n, n + 1, 120, 86_280) for n in range(2000)]
    assert len(Network(86_400, headways).activities) == 2000
