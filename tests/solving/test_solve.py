import math
import threading
import warnings
from fractions import Fraction
from itertools import combinations, pairwise

import attrs
import pytest
from hypothesis import given, settings

from pesp_sat import Activity, Event, InputError, InputWarning, Network, check, read, solve, verify
from pesp_sat.conflicts import local
from pesp_sat.examples.network import railway
from pesp_sat.solving import first, methods
from tests.support import (
    SHARED,
    corridor,
    cost_by_definition,
    needs_shared,
    networks,
    optimum,
    random_dense,
    too_hard_for_sat,
)

METHODS = ["auto", "sat", "cpsat", "search"]
BUSY = railway(15)


def run(network, method="auto", **options):
    counted = {"iterations": 50} if method == "search" else {}
    return solve(network, method=method, **{"workers": 1, **counted, **options})


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=80)
@given(network=networks())
def test_every_method_agrees_with_brute_force(method, network):
    result, best = run(network, method), optimum(network)
    if best is None:
        assert (result.status, result.timetable) == ("infeasible", None)
        return
    assert cost_by_definition(network, result.timetable) == result.objective
    assert result.certified_lower_bound <= result.lower_bound <= best <= result.objective
    assert result.status == "optimal" or method == "search"


@given(networks())
def test_feasible_agrees_with_brute_force(network):
    result = run(network, feasible=True)
    assert (result.status == "infeasible") == (optimum(network) is None)
    assert result.timetable is None or cost_by_definition(network, result.timetable) is not None


@pytest.mark.parametrize("method", METHODS)
def test_components_are_solved_apart_and_added_up(method):
    pieces = [random_dense(seed, tight=0) for seed in range(3)]
    activities = [
        attrs.evolve(a, id=f"{n}.{a.id}", source=10 * n + a.source, target=10 * n + a.target)
        for n, piece in enumerate(pieces)
        for a in piece.activities
    ]
    assert run(Network(6, activities), method).objective == sum(map(optimum, pieces))


@pytest.mark.parametrize("method", METHODS)
def test_a_network_without_activities(method):
    result = run(Network(60, [], [1, 2]), method)
    assert (result.status, result.objective, set(result.timetable)) == ("optimal", 0, {1, 2})


def test_weights_too_fine_for_the_tables_still_give_an_exact_objective():
    dense = random_dense(0, tight=0)
    network = Network(6, [attrs.evolve(a, weight=a.weight / 7 * 1e3) for a in dense.activities])
    network = Network(6, [*network.activities, Activity("x", 0, 1, 0, 5, Fraction(1, 3**40))])
    result = run(network, certify=True)
    assert result.objective == cost_by_definition(network, result.timetable)
    assert result.lower_bound <= optimum(network) <= result.objective
    assert result.gap < 1e-9
    assert verify(network, result.certificate).valid


@pytest.mark.parametrize(("trains", "status"), [(6, "optimal"), (7, "infeasible")])
def test_sat_in_its_child_process_decides_tight_networks(monkeypatch, trains, status):
    monkeypatch.setattr(first, "INLINE_CLAUSES", 0)
    monkeypatch.setattr(first, "_SAT_HEAD_START_SECONDS", 60)
    monkeypatch.setattr(first, "overload_verdicts", lambda _: iter(()))
    assert run(corridor(trains, 2, 12), workers=2).status == status


def test_the_search_steps_in_where_sat_cannot(monkeypatch):
    monkeypatch.setattr(first, "INLINE_CLAUSES", 0)
    monkeypatch.setattr(first, "MAX_CLAUSES", 0)
    monkeypatch.setattr(local, "INLINE_CLAUSES", 0)
    assert run(corridor(20, 3)).status == "optimal"


def test_running_out_of_time_is_never_infeasible():
    assert run(too_hard_for_sat(), "sat", time_limit=0.5).status == "unknown"


@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_counted_run_repeats_exactly(method):
    runs = [run(BUSY, method, iterations=100, seed=seed) for seed in (1, 1, 2)]
    assert runs[0].timetable == runs[1].timetable != runs[2].timetable
    assert runs[0].lower_bound == runs[1].lower_bound


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("time_limit", [1e-3, 0.3])
def test_a_start_is_never_made_worse(method, time_limit):
    good = run(BUSY, "search", iterations=300)
    again = run(BUSY, method, start=good.timetable, time_limit=time_limit, seed=5)
    assert again.objective <= good.objective


@pytest.mark.parametrize("start", [{}, dict.fromkeys((event.id for event in BUSY.events), 0)])
def test_an_infeasible_start_is_a_hint_with_a_warning(start):
    with pytest.warns(InputWarning, match="hint"):
        assert check(BUSY, run(BUSY, "search", start=start).timetable).feasible


def test_the_history_closes_in_from_both_sides():
    result = run(BUSY, iterations=2000)
    objectives = [step.objective for step in result.history]
    bounds = [step.lower_bound for step in result.history]
    assert objectives == sorted(objectives, reverse=True) and objectives[0] > objectives[-1]
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1]
    assert all(a.seconds <= b.seconds for a, b in pairwise(result.history))
    assert (objectives[-1], bounds[-1]) == (result.objective, result.lower_bound)


def test_a_gap_that_is_met_ends_the_solve():
    result = run(BUSY, gap=0.9, time_limit=1e6)
    assert 0 < result.gap <= 0.9


def test_the_stop_event_ends_the_solve_with_the_best_so_far():
    stop = threading.Event()
    result = run(BUSY, time_limit=1e6, stop=stop, on_progress=lambda p: p.objective and stop.set())
    assert result.interrupted
    assert check(BUSY, result.timetable).feasible


@pytest.mark.parametrize(
    "options", [{"method": "magic"}, {"time_limit": float("nan")}, {"workers": 0}, {"gap": -1}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        solve(BUSY, **options)


@needs_shared
@pytest.mark.parametrize("method", ["auto", "sat", "cpsat"])
def test_lintims_published_optimum_is_reached_and_certified(method):
    network = read(SHARED / "lintim" / "ean" / "timetabling-ip", 60)
    result = run(network, method, certify=True)
    assert check(network, result.timetable).weighted_duration == 19_154
    proved = verify(network, result.certificate)
    assert (proved.status, proved.objective) == ("optimal", 1030)


@needs_shared
@pytest.mark.parametrize(
    "name", ["pesplib/BL1.txt", "timpasslib/Hamburg", "timpasslib/multiperiod/Stuttgart"]
)
def test_real_networks_get_a_timetable(name):
    network = read(SHARED / name)
    assert check(network, solve(network, feasible=True).timetable).feasible


def test_a_dying_sat_child_does_not_cost_the_timetable(monkeypatch, caplog):
    def dies(*_):
        raise ChildProcessError("the SAT solver died")

    monkeypatch.setattr(methods, "tighten_by_sat", dies)
    assert check(BUSY, run(BUSY, "sat").timetable).feasible
    assert "stopped early: the SAT solver died" in caplog.text


def test_a_long_period_is_searched_coarse_to_fine():
    network = random_dense(3, size=6, period=600, tight=0.2)
    exact = run(network, "cpsat")
    assert exact.status == "optimal"
    assert run(network, "search", iterations=400).objective == exact.objective


def test_mixed_event_periods_give_times_within_each():
    events = [Event(n, period=period) for n, period in enumerate([4, 6, 12, 12])]
    activities = [
        Activity(n, a.id, b.id, n, n + 12, n + 1, period=math.gcd(a.period, b.period))
        for n, (a, b) in enumerate(combinations(events, 2))
    ]
    network = Network(12, activities, events)
    result = run(network, certify=True)
    assert all(0 <= result.timetable[event.id] < event.period for event in events)
    assert verify(network, result.certificate).lower_bound == result.objective == optimum(network)


def test_a_start_of_a_plan_needs_only_the_trains_times(tmp_path):
    (tmp_path / "stops.csv").write_text("line,station,run_min\nS,A,\nS,B,9\n")
    (tmp_path / "lines.csv").write_text("line,symmetry\nS,yes\n")
    plan = read(tmp_path)
    times = solve(plan).timetable
    start = {event.id: times[event.id] for event in plan.events if not event.helper}
    with warnings.catch_warnings(action="error"):
        assert solve(plan, start=start, feasible=True).timetable == times
