"""Plan-to-network against a simulation that moves the trains."""

import random
import tempfile
from pathlib import Path

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pesp_sat import audit, check, explain, read, read_timetable, solve, verify
from tests.railway.support import World, times_of, varied, worlds, write_plan


def network_of(world):
    with tempfile.TemporaryDirectory() as folder:
        return read(write_plan(Path(folder), **world.tables))


def runs_in(network, timetable):
    return {(train.line.line, train.direction): train.run(timetable) for train in network.trains}


@settings(max_examples=100)
@given(worlds(), st.integers(0, 1000))
def test_network_audit_and_simulation_agree(world, seed):
    """On a walk that keeps close to sound timetables, where the fine differences lie."""
    network, chance = network_of(world), random.Random(seed)
    found = solve(network, feasible=True, workers=1, time_limit=20).timetable
    if found is None:
        runs = {train: next(world.all_runs(train)) for train in world.trains}
    else:
        runs = runs_in(network, found)
        assert world.is_sound(runs)
    for _ in range(25):
        tried = varied(world, runs, chance)
        times, sound = times_of(network, tried), world.is_sound(tried)
        assert (check(network, times).feasible, audit(network, times).check.feasible) == (
            sound,
            sound,
        )
        runs = tried if sound or found is None else runs


@settings(max_examples=40)
@given(worlds(intervals=(4, 6, 6), spans=(0, 0, 0, 1, 3), most_lines=2))
def test_the_verdict_and_the_optimum_match_brute_force(world):
    assume(world.size() <= 1500 and not world.tables["connections"])

    def added(runs):
        return sum(
            world.period
            // world.lines[train[0]]["every"]
            * (run[-1] - run[0] - sum(r[0] for r in world.ranges(train)))
            for train, run in runs.items()
        )

    network = network_of(world)
    result = solve(network, certify=True, workers=1, time_limit=20)
    assert result.objective == min(map(added, world.sound_timetables()), default=None)
    assert verify(network, result.certificate).status == result.status


@settings(max_examples=12)
@given(worlds(spans=(0, 0, 1, 3)))
def test_a_relaxed_plan_can_be_run_and_cuts_no_minimum(world):
    network = network_of(world)
    found = explain(network, workers=1, time_limit=20)
    assume(found.status == "infeasible")
    relaxed = found.relaxation.network
    if relaxed is None:
        assert found.relaxation.advice.startswith("only fewer trains")
        return
    assert solve(relaxed, feasible=True, workers=1).timetable is not None
    assert relaxed.plan.sections == network.plan.sections
    assert [leg.lower for t in relaxed.trains for leg in t.legs] == [
        leg.lower for t in network.trains for leg in t.legs
    ]


@settings(max_examples=30)
@given(worlds(), st.integers(0, 1000))
def test_a_written_timetable_reads_back(world, seed):
    chance = random.Random(seed)
    runs = {train: next(world.all_runs(train)) for train in world.trains}
    for _ in range(10):
        runs = varied(world, runs, chance)
    with tempfile.TemporaryDirectory() as folder:
        write_plan(Path(folder), times=list(world.rows(runs)))
        network = network_of(world)
        assert read_timetable(Path(folder, "times.csv"), network) == times_of(network, runs)


def test_the_simulation_sees_an_overtaking_that_both_headways_miss():
    slow = [
        {"line": "S", "station": "A", "run_min": ""},
        {"line": "S", "station": "B", "run_min": 5, "run_max": 30},
    ]
    world = World(
        {
            "stops": [*slow, *(row | {"line": "F"} for row in slow)],
            "lines": [{"line": name, "every": 60, "one_way": "yes"} for name in "SF"],
            "settings": [{"setting": "headway", "value": 2}],
        }
    )
    network = network_of(world)
    for runs, sound in (([[0, 30], [10, 15]], False), ([[0, 13], [10, 15]], True)):
        named = dict(zip(world.trains, runs, strict=True))
        assert world.is_sound(named) == check(network, times_of(network, named)).feasible == sound
