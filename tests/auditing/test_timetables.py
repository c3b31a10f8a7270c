import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import Activity, InputError, Network, audit, check, complete, repair, solve
from pesp_sat.examples.network import railway
from tests.support import all_timetables, cost_by_definition, tight_networks

STATION = Network(
    60,
    [
        Activity("ride", 1, 2, 10, 12, kind="drive"),
        Activity("dwell", 2, 3, 1, 3, kind="wait"),
        Activity("apart", 3, 4, 3, 57, kind="headway"),
        Activity("change", 2, 4, 4, 63, kind="change"),
    ],
)


def some_times(data, network):
    return {event.id: data.draw(st.integers(0, network.period - 1)) for event in network.events}


def feasible_timetables(network):
    everything = all_timetables(network, fix_first=False)
    return [times for times in everything if cost_by_definition(network, times) is not None]


def test_faults_come_worst_first_with_their_totals():
    found = audit(STATION, {1: 55, 2: 4, 3: 12, 4: 13})
    summary = [(f.activity.id, f.change, f.source_time, f.target_time) for f in found.faults]
    assert summary == [("dwell", -5, 9, 7), ("apart", 2, 10, 15), ("ride", 1, 54, 5)]
    assert {kind: total.size for kind, total in found.totals.items()} == {
        "wait": 5,
        "headway": 2,
        "drive": 1,
    }


def test_headways_and_transfers_without_buffer_are_listed():
    def tight(times):
        return [found.activity.id for found in audit(STATION, times).tight]

    assert tight({1: 0, 2: 10, 3: 11, 4: 14}) == ["apart", "change"]
    assert tight({1: 0, 2: 10, 3: 11, 4: 8}) == ["apart"]
    assert tight({1: 0, 2: 10, 3: 11, 4: 15}) == []


@given(tight_networks(), st.data())
def test_the_suggested_times_are_the_nearest_that_mend(network, data):
    times = some_times(data, network)
    for fault in audit(network, times).faults:
        alone, target = network.of_activities([fault.activity]), fault.activity.target
        if fault.target_time is None:
            continue
        assert cost_by_definition(alone, times | {target: fault.target_time}) is not None
        assert (
            cost_by_definition(alone, times | {fault.activity.source: fault.source_time})
            is not None
        )
        for by in range(1 - fault.size, fault.size):
            assert cost_by_definition(alone, times | {target: times[target] + by}) is None


@settings(max_examples=150)
@given(tight_networks(), st.data())
def test_completion_agrees_with_brute_force(network, data):
    given_times = {e: t for e, t in some_times(data, network).items() if data.draw(st.booleans())}
    found = complete(network, given_times, workers=1)
    possible = any(given_times.items() <= times.items() for times in feasible_timetables(network))
    assert found.status == ("feasible" if possible else "infeasible")
    if possible:
        assert given_times.items() <= found.timetable.items()
        assert cost_by_definition(network, found.timetable) is not None
    for conflict in found.conflicts:
        at_fault = {event: given_times[event] for event in conflict.events}
        part = Network(network.period, conflict.activities, network.events)
        assert not any(at_fault.items() <= times.items() for times in feasible_timetables(part))


def test_a_conflict_names_the_given_times_at_fault():
    (conflict,) = complete(STATION, {1: 0, 3: 30, 4: 40}).conflicts
    assert (set(conflict.events), {a.id for a in conflict.activities}) == (
        {1, 3},
        {"ride", "dwell"},
    )
    assert conflict.reason == (
        "event 1 is given the time 0 and event 3 is given the time 30, which is 30 min later, "
        "but the rules between them take 11 to 15 min"
    )


@settings(max_examples=150)
@given(tight_networks(), st.data())
def test_a_repair_called_least_is_least(network, data):
    given_times = {
        e: t for e, t in some_times(data, network).items() if data.draw(st.integers(0, 5))
    }
    locked = [event for event in given_times if data.draw(st.integers(0, 4)) == 4]

    def disturbance(times):
        ahead = [(times[event] - time) % network.period for event, time in given_times.items()]
        return sum(map(bool, ahead)), sum(min(by, network.period - by) for by in ahead)

    allowed = [
        t for t in feasible_timetables(network) if all(t[e] == given_times[e] for e in locked)
    ]
    found = repair(network, given_times, locked=locked, workers=1)
    assert found.status == ("optimal" if allowed else "infeasible")
    if allowed:
        assert dict(found.timetable) in allowed
        least = min(map(disturbance, allowed))
        assert disturbance(found.timetable) == least
        assert (len(found.moves), sum(abs(move.by) for move in found.moves)) == least
    else:
        assert found.conflicts


def test_displaced_events_of_a_busy_network_are_put_back():
    network = railway(25, stations=15)
    good = dict(solve(network, method="search", iterations=20).timetable)
    displaced = good | {event: (good[event] + 17) % 60 for event in (10, 50, 90, 130, 170)}
    found = repair(network, displaced)
    assert (found.status, check(network, found.timetable).feasible) == ("optimal", True)
    assert 0 < len(found.moves) <= 5


def test_an_event_without_a_time_cannot_be_locked():
    with pytest.raises(InputError, match="event 2 cannot be locked"):
        repair(STATION, {1: 0}, locked=[2])


def test_locks_that_clash_far_from_any_violation_are_reported_too():
    network = Network(60, [Activity(n, *ends, 5, 5) for n, ends in enumerate(["ab", "cm", "md"])])
    found = repair(network, {"a": 0, "b": 9, "c": 0, "m": 5, "d": 20}, locked="abcd")
    assert {frozenset(c.events) for c in found.conflicts} == {frozenset("ab"), frozenset("cd")}
