import math
import shutil
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import charts, check, invest, read, write
from pesp_sat.compiled.random import new_state
from pesp_sat.passengers import disruption
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Connection, Demand, Line, Plan, Section, Settings, Stop
from pesp_sat.railway.study_rows import Outside, Upgrade
from pesp_sat.studies.investment import running
from pesp_sat.studies.investment.delays import DelayModel
from tests.railway.support import rows_in, write_plan
from tests.support import ROOT

WORKED = ROOT / "instances/investment/worked"
CURVE = [(0, 5), (2, 4), (3, 3), (4, 2), (6, 1), (7, 0)]
UPGRADES = "upgrade,from,to,cost,saves,excludes"
pytestmark = pytest.mark.filterwarnings("ignore:.*(Lill|have no route):pesp_sat.InputWarning")


def curve(found):
    return [(point.cost, point.waiting) for point in found.front]


@pytest.fixture
def plan(tmp_path):
    """The worked example, with some tables replaced."""
    return lambda **tables: write_plan(shutil.copytree(WORKED, tmp_path / "plan"), **tables)


@pytest.fixture
def without_cpsat(monkeypatch):
    monkeypatch.setattr(running, "_MOST_EXACT_TRAINS", 0)


def test_the_worked_curve_is_proved_and_answers_questions(cli):
    outcome = cli("invest", WORKED, "--budget", 5, "--target", 0, "--json", "-o", "out")
    found = outcome.json
    assert (outcome.code, found["status"]) == (0, "optimal")
    assert [(point["cost"], point["waiting"]) for point in found["front"]] == CURVE
    assert [own["point"]["upgrades"] for own in found["answers"]] == [
        ["bend"],
        ["crossing", "bend"],
    ]
    again = cli("invest", found["front"][3]["plan"], "--json").json
    assert again["today"]["waiting"] == 2
    assert [(point["cost"], point["waiting"]) for point in again["front"]] == [
        (0, 2),
        (2, 1),
        (3, 0),
    ]


def test_the_search_finds_the_hollows_that_weighted_sums_miss(without_cpsat):
    found = invest(read(WORKED), iterations=3000, workers=1)
    assert (curve(found), found.optimal) == (CURVE, False)


def test_the_baseline_finds_the_worked_curve():
    assert curve(invest(read(WORKED), method="evolutionary", iterations=40_000, workers=1)) == CURVE


def test_a_target_out_of_reach_is_a_proven_no(cli, plan):
    outcome = cli("invest", plan(upgrades=f"{UPGRADES}\nswitch,P,Q,2,1,"), "--target", 3)
    assert (outcome.code, "there is no such point" in outcome.out) == (1, True)


def test_tracks_hold_unless_they_are_ignored(cli, tmp_path):
    """Without the upgrade, the two directions need 62 minutes an hour on the single track."""
    folder = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nR,A,\nR,B,31",
        sections="from,to,tracks\nA,B,1",
        upgrades=f"{UPGRADES}\nrails,A,B,7,2,",
    )
    assert curve(invest(read(folder))) == [(7, 0)]
    assert curve(invest(read(folder), ignore_tracks=True)) == [(0, 0)]
    write_plan(folder, upgrades=f"{UPGRADES}\nrails,A,B,7,0.5,")
    outcome = cli("invest", folder)
    assert (outcome.code, "single track" in outcome.out) == (1, True)


def test_an_outside_event_pulls_the_train(tmp_path):
    """The train leaves A at 0 and takes 20 minutes, but school starts at 23, 5 minutes away."""
    folder = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nR,A,\nR,B,20",
        fixed="line,station,earliest\nR,A,0",
        outside="name,station,line,direction,starts,min,passengers\nschool,B,R,out,23,5,10",
        upgrades=f"{UPGRADES}\nrails,A,B,7,2,",
    )
    assert curve(invest(read(folder))) == [(0, 2 * 10 * 58), (7, 0)]


def test_demand_gives_the_weights_and_other_measures_stand_in(cli, tmp_path):
    folder = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min,dwell_min,dwell_max\nR,A,,,\nR,B,10,1,3\nR,C,16,,\nS,B,,,\nS,D,9,,",
        lines="line,turn_min\nR,4\nS,4",
        demand="origin,destination,passengers\nA,C,30\nA,D,7",
        upgrades=f"{UPGRADES}\nrails,B,C,5,2,",
    )
    assert cli("invest", folder, "-o", "out").code == 0
    weights = {(r["kind"], r["weight"]) for r in rows_in(tmp_path / "out/weights.csv")}
    assert weights == {("aboard", "30"), ("change", "14")}
    options = {"iterations": 2000, "workers": 1}
    by_vehicles = invest(read(folder), measure="vehicles", **options)
    assert [(point.cost, point.vehicles) for point in by_vehicles.front] == [(0, 3), (5, 2)]
    by_time = invest(read(folder), measure="journey-time", **options)
    means = [(30 * (27 - saved) + 7 * 19) / 37 for saved in (0, 2)]
    assert [point.journey_time for point in by_time.front] == pytest.approx(means, abs=1e-3)
    assert all(point.delayed_time > point.journey_time for point in by_time.front)


@pytest.mark.parametrize(
    ("rows", "row", "cause"),
    [
        ("long,P,Q,2,41,", 2, "takes only 40"),
        ("one,P,Q,2,20,\ntwo,P,Q,2,25,", 3, "would save 45 min"),
        ("cheap,P,Q,-2,1,", 2, "must be from 0"),
        ("nowhere,P,S,2,1,", 2, "no line runs from P straight to S"),
        ("nowhere,P,X,2,1,", 2, "no station 'X'"),
        ("one,P,Q,2,1,tow\ntwo,P,Q,2,1,", 2, "did you mean 'two'"),
        ("one,P,Q,2,1,\none,Q,S,3,1,", 3, "another cost"),
    ],
)
def test_mistakes_are_named_with_their_row(cli, plan, rows, row, cause):
    outcome = cli("invest", plan(upgrades=f"{UPGRADES}\n{rows}"))
    assert outcome.code == 2
    assert f"upgrades.csv, row {row}: " in outcome.err
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("km", "on_time", "mean", "mean_if_late", "by_formula"),
    [(10, 0.73, 0.33, 4.5, 5.5), (50, 0.55, 0.75, 2.5, 3.5), (1000, 0.50, 1.00, 1.0, 1.0)],
)
def test_the_delay_formulas_are_the_limit_of_the_simulation(
    km, on_time, mean, mean_if_late, by_formula
):
    """Each lap is a ride of its own, which starts as late as node 0 is."""
    model, state = DelayModel(0.05, 1, 0.1), new_state(np.random.default_rng(0))
    nodes, causes = np.zeros(3, disruption.NODE), np.zeros(1, disruption.CAUSE)
    nodes["first_cause"], causes["changing"] = (0, 0, 1), -1
    causes["incidents"], causes["slack"] = model.incidents * km, model.recovery * km

    def simulated(late):
        nodes["earliest"][0], delays = late, np.zeros((100_000, 3))
        rules = disruption.Rules(0.0, 0.0, 0, model.incident_minutes)
        disruption.run_day(nodes, causes, rules, state, delays, np.zeros(1), np.zeros(5))
        return delays[:, 1]

    assert (model.on_time, model.mean_delay(km), model.mean_delay(km, 5)) == (0.5, 1, by_formula)
    assert (simulated(0) == 0).mean() == pytest.approx(on_time, abs=0.01)
    assert simulated(0).mean() == pytest.approx(mean, abs=0.02)
    assert simulated(5).mean() == pytest.approx(mean_if_late, abs=0.06)


@pytest.mark.parametrize("method", ["auto", "evolutionary"])
def test_points_of_a_generated_network_can_be_run(cli, method):
    assert cli("generate", "upgrades", "--stations", 40, "-o", "plan").code == 0
    options = (
        "--method",
        method,
        "--iterations",
        1500,
        "--workers",
        1,
        "--points",
        4,
        "--json",
    )
    found = cli("invest", "plan", *options, "-o", "out").json
    assert len(found["front"]) > (method == "auto")
    assert found["front"][0]["waiting"] <= found["today"]["waiting"]
    for one, other in pairwise(found["front"]):
        assert one["cost"] < other["cost"]
        assert found["today"]["waiting"] >= one["waiting"] > other["waiting"]
    last = found["front"][-1]
    assert cli("check", last["plan"]).code == 0
    again = cli("invest", last["plan"], "--iterations", 1, "--workers", 1, "--points", 2, "--json")
    for key in ("waiting", "journey_time", "vehicles", "delayed_time"):
        assert again.json["today"][key] == pytest.approx(
            last[key], rel=1e-9 if key != "delayed_time" else 1e-3
        )


def test_the_curve_marks_today(cli):
    assert cli("invest", WORKED, "-o", "out").code == 0
    traces = charts.curve(invest(read("out/point-1"))).data
    assert [(trace.name, len(trace.x)) for trace in traces] == [("best found", 6), ("today", 1)]


@st.composite
def plans(draw):
    """Two or three one-way lines of two rides, which share sections and connect to each other."""
    ways = draw(
        st.lists(st.sampled_from(["ABC", "CBA", "BCA", "CAB"]), min_size=2, max_size=3, unique=True)
    )
    lines = tuple(Line(way, draw(st.sampled_from([6, 6, 3])), one_way=True) for way in ways)
    stops = tuple(
        Stop(
            way,
            name,
            draw(st.integers(3, 5)),
            dwell_max=draw(st.integers(0, 1)),
            through=draw(st.integers(0, 3)),
        )
        for way in ways
        for name in way
    )
    stops = tuple(Stop(s.line, s.station) if s.station == s.line[0] else s for s in stops)
    changes = [
        (name, one, other)
        for one, other in product(ways, ways)
        if one != other
        for name in one[1:]
        if name in other[:-1]
    ]
    counts = st.integers(1, 5)
    connections = tuple(
        Connection(*own, least=draw(st.integers(0, 2)), passengers=draw(counts))
        for own in draw(st.lists(st.sampled_from(changes), min_size=2, max_size=5, unique=True))
    )
    sections = sorted({"".join(sorted(ends)) for way in ways for ends in pairwise(way)})
    upgrades = []
    for name in "uvw"[: draw(st.integers(1, 3))]:
        cost, excludes = draw(st.integers(0, 6)), "u" if name == "w" else None
        for ends in draw(st.lists(st.sampled_from(sections), min_size=1, max_size=2, unique=True)):
            upgrades.append(Upgrade(name, *ends, saves=1, cost=cost, excludes=excludes))
    way = ways[0]
    return Plan(
        stops=stops,
        lines=lines,
        connections=connections,
        upgrades=tuple(upgrades),
        sections=tuple(Section(*ends, headway=draw(st.integers(0, 1))) for ends in sections),
        outside=tuple(
            Outside(way[2], way, 2, starts=minute)
            for minute in draw(st.lists(st.integers(0, 2), max_size=1))
        ),
        demand=(Demand(way[0], way[2], 1),),
        settings=Settings(period=6),
    )


def waiting_by_definition(plan, runs):
    """`runs` has, for each line, its departure, arrival, departure and arrival."""
    every, total = {line.line: line.every for line in plan.lines}, 0
    for row in plan.connections:
        arrival = runs[row.from_line][2 * row.from_line.index(row.station) - 1]
        departure = runs[row.to_line][2 * row.to_line.index(row.station)]
        period = math.gcd(every[row.from_line], every[row.to_line])
        total += 2 * row.passengers * ((departure - arrival - row.least) % period)
    for row in plan.outside:
        total += 2 * row.passengers * ((row.starts - runs[row.line][3]) % every[row.line])
    for line, (_, arrival, departure, _) in runs.items():
        total += plan.routes[line][1].through * (departure - arrival)
    return total


def keeps_headways(plan, runs):
    rides = [
        (
            line.line[n : n + 2],
            runs[line.line][2 * n] + shift,
            runs[line.line][2 * n + 1] + shift,
            line,
        )
        for line in plan.lines
        for n in range(2)
        for shift in range(-12, 18, line.every)
    ]
    return not any(
        (one[1] - other[1]) * (one[2] - other[2]) <= 0
        for one, other in combinations(rides, 2)
        if one[0] == other[0] and one[3] != other[3] and plan.section(*one[0]).headway
    )


def brute_force(plan):
    names = sorted({row.upgrade for row in plan.upgrades})
    costs = {row.upgrade: row.cost for row in plan.upgrades}
    points = set()
    for built in (
        own for n in range(4) for own in combinations(names, n) if not {"u", "w"} <= set(own)
    ):

        def runs_of(line, built=built):
            way, stops = line.line, plan.routes[line.line]
            saved = [
                sum(
                    r.upgrade in built and {r.start, r.end} == set(way[n : n + 2])
                    for r in plan.upgrades
                )
                for n in range(2)
            ]
            rides = [
                range(stops[n + 1].run_min - saved[n], stops[n + 1].run_min + 1) for n in range(2)
            ]
            legs = product(range(line.every), rides[0], range(stops[1].dwell_max + 1), rides[1])
            return [tuple(np.cumsum(own).tolist()) for own in legs]

        options = list(map(runs_of, plan.lines))
        if not plan.outside:
            options[0] = [run for run in options[0] if run[0] == 0]
        timetables = [dict(zip(plan.routes, runs, strict=True)) for runs in product(*options)]
        ranked = sorted(timetables, key=lambda runs: waiting_by_definition(plan, runs))
        if best := next((runs for runs in ranked if keeps_headways(plan, runs)), None):
            points.add((sum(costs[name] for name in built), waiting_by_definition(plan, best)))
    return sorted(
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    )


def as_written(found, point, folder):
    """The cost and waiting of a point, from nothing but its files."""
    network, timetable = found.network_of(point)
    write(network, folder, "plan", timetable)
    written = read(folder)
    assert check(written, written.with_helpers(written.own_times())).feasible
    runs = {train.line.line: train.run(written.own_times()) for train in written.trains}
    built = {
        r["upgrade"]: int(r["cost"]) for r in rows_in(folder / "upgrades.csv") if r.get("built")
    }
    return sum(built.values()), waiting_by_definition(written.plan, runs)


@settings(max_examples=40)
@given(plans().filter(lambda plan: len(plan.lines) == 2 or len(plan.upgrades) < 3))
def test_small_fronts_equal_brute_force_and_their_written_plans(tmp_path_factory, plan):
    found = invest(PlanNetwork(plan), simulate=1, workers=1)
    assert (curve(found), found.optimal) == (brute_force(plan), True)
    for point in found.front:
        assert as_written(found, point, tmp_path_factory.mktemp("point")) == (
            point.cost,
            point.waiting,
        )


@settings(max_examples=25)
@given(plans(), st.sampled_from(["auto", "evolutionary"]))
def test_searched_points_are_true_and_undominated(tmp_path_factory, without_cpsat, plan, method):
    found = invest(PlanNetwork(plan), method=method, simulate=1, workers=1, iterations=200)
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(curve(found)))
    for point in found.front:
        assert as_written(found, point, tmp_path_factory.mktemp("point")) == (
            point.cost,
            point.waiting,
        )


def test_rides_that_a_timetable_could_not_tell_apart_are_refused(cli, tmp_path):
    stops, upgrades = (
        "line,station,run_min,run_max\nR,A,,\nR,B,10,19",
        f"{UPGRADES}\nrails,A,B,5,3,",
    )
    folder = write_plan(tmp_path / "plan", stops=stops, lines="line,every\nR,10", upgrades=upgrades)
    outcome = cli("invest", folder)
    assert (outcome.code, "whole interval of 10" in outcome.err) == (2, True)


def test_a_run_without_time_to_search_gives_no_answer(cli):
    assert cli("invest", WORKED, "-o", "out").code == 0
    outcome = cli("invest", "out/point-1", "--time-limit", 1e-6)
    assert (outcome.code, "The time ran out" in outcome.out) == (3, True)
    assert (
        "an earlier run has left point-3" in cli("invest", WORKED, "--points", 2, "-o", "out").err
    )
