import heapq
import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pesp_sat import Assumptions, InputError, InputWarning, evaluate, read, solve, verify
from pesp_sat.api import objective_value
from tests.railway.support import rows_in, times_of, varied, worlds, write_plan
from tests.support import SHARED, needs_shared

PAIRS = [(a, b) for a in "ABC" for b in "ABC" if a != b]
TRANSFER = 1


def quickest(world, runs, origin, destination, penalty):
    """By following every train of the day. A state is a train, and the last event on board."""
    trains = [
        (world.route(train), [time + shift for time in run])
        for train, run in runs.items()
        for shift in range(
            -4 * world.period, 12 * world.period + 100, world.lines[train[0]]["every"]
        )
    ]
    boardings = [(t, n) for t, (route, _) in enumerate(trains) for n in range(len(route) - 1)]
    queue = [
        (0, t, n)
        for t, n in boardings
        if trains[t][0][n] == origin and 0 <= trains[t][1][2 * n] < world.period
    ]
    seen = set()
    while queue:
        cost, t, n = heapq.heappop(queue)
        if n < 0:
            return cost
        if (t, n) in seen:
            continue
        seen.add((t, n))
        route, times = trains[t]
        arrival, cost = times[2 * n + 1], cost + times[2 * n + 1] - times[2 * n]
        if route[n + 1] == destination:
            heapq.heappush(queue, (cost, t, -1))
        for other, call in boardings:
            wait, stays = trains[other][1][2 * call] - arrival, (other, call) == (t, n + 1)
            if trains[other][0][call] == route[n + 1] and (
                stays or TRANSFER <= wait <= TRANSFER + world.period
            ):
                heapq.heappush(queue, (cost + wait + penalty * (not stays), other, call))
    return None


def with_demand(world, folder, penalty):
    served = {stop["station"] for stop in world.tables["stops"]}
    demand = [
        {"origin": a, "destination": b, "passengers": 1 + n}
        for n, (a, b) in enumerate(PAIRS)
        if {a, b} <= served
    ]
    more = [
        {"setting": "transfer", "value": TRANSFER},
        {"setting": "transfer_penalty", "value": penalty},
    ]
    world.tables["connections"] = []
    return read(
        write_plan(
            folder, **world.tables | {"demand": demand, "settings": world.tables["settings"] + more}
        )
    ), demand


def total_by_hand(world, runs, demand, penalty):
    lengths = (quickest(world, runs, row["origin"], row["destination"], penalty) for row in demand)
    return sum(
        row["passengers"] * (length or 0) for row, length in zip(demand, lengths, strict=True)
    )


@pytest.mark.filterwarnings("ignore::pesp_sat.InputWarning")
@settings(max_examples=60)
@given(
    worlds(intervals=(6, 8, 12, 24), spans=(0, 1, 3)),
    st.sampled_from([0, 2.5, 7]),
    st.integers(0, 99),
)
def test_both_routers_match_a_search_over_the_days_trains(tmp_path_factory, world, penalty, seed):
    network, demand = with_demand(world, tmp_path_factory.mktemp("plan"), penalty)
    runs, chance = (
        {train: next(world.all_runs(train)) for train in world.trains},
        random.Random(seed),
    )
    for _ in range(12):
        runs = varied(world, runs, chance)
    times = times_of(network, runs)
    found = evaluate(network, times)
    assert (
        found.travel_time
        == objective_value(network, times, "travel-time")
        == total_by_hand(world, runs, demand, penalty)
    )
    assert sum(part.planned for part in found.components.values()) == pytest.approx(
        found.travel_time
    )
    assert found.lower_bound <= found.travel_time <= found.expected_time


@pytest.mark.filterwarnings("ignore::pesp_sat.InputWarning")
@settings(max_examples=20)
@given(worlds(intervals=(4, 6, 6), spans=(0, 0, 1), most_lines=2))
def test_the_search_finds_the_least_travel_time(tmp_path_factory, world):
    assume(world.size() <= 600)
    network, demand = with_demand(world, tmp_path_factory.mktemp("plan"), 1)
    best = min(
        (total_by_hand(world, runs, demand, 1) for runs in world.sound_timetables()), default=None
    )
    result = solve(network, workers=1, iterations=300, certify=True)
    assert result.objective == best
    proved = verify(network, result.certificate)
    assert (proved.valid, proved.objective, proved.status) == (True, best, result.status)


@pytest.fixture
def fork(tmp_path):
    """Direct in 40 minutes, or in 36 with a change."""
    return write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nDirect,A,\nDirect,C,40\nFirst,A,\nFirst,B,16\nSecond,B,\nSecond,C,16",
        lines="line,one_way\nDirect,yes\nFirst,yes\nSecond,yes",
        timetable="line,station,arrival,departure\nDirect,A,,30\nDirect,C,10\nFirst,A,,0\nFirst,B,16\nSecond,B,,20\nSecond,C,36",
        demand="origin,destination,passengers\nA,C,10",
        settings="setting,value\ntransfer,4",
    )


@pytest.mark.parametrize(("penalty", "time", "transfers"), [(0, 360, 10), (4, 400, 0), (5, 400, 0)])
def test_the_penalty_decides_between_a_change_and_the_direct_train(
    cli, fork, penalty, time, transfers
):
    found = cli("evaluate", fork, "--transfer-penalty", penalty, "--json").json
    assert (found["travel_time"], found["transfers"], found["vehicles"]) == (time, transfers, 3)
    assert cli("check", fork, "--transfer-penalty", penalty, "--json").json["objective"] == time


def test_passengers_can_spread_over_the_near_best_routes(cli, fork, tmp_path):
    found = cli("evaluate", fork, "--spread", "-o", "out", "--json").json
    assert found["travel_time"] == pytest.approx(10 * 2 / (1 / 36 + 1 / 40))
    loads = {
        row["line"]: float(row["passengers"]) for row in rows_in(tmp_path / "out" / "loads.csv")
    }
    assert loads == pytest.approx(
        {"Direct": 360 / 76, "First": 400 / 76, "Second": 400 / 76}, abs=1e-4
    )


def test_a_pair_without_a_route_is_reported(cli, fork, tmp_path):
    write_plan(fork, demand="origin,destination,passengers\nA,C,10\nC,A,7")
    found = cli("evaluate", fork, "-o", "out", "--json")
    assert found.json["unreachable"] == [{"origin": "C", "destination": "A", "passengers": 7}]
    assert "7 passengers have no route" in found.err
    assert rows_in(tmp_path / "out" / "matrix.csv") == [
        {"origin": "A", "A": "", "C": "36"},
        {"origin": "C", "A": "no route", "C": ""},
    ]


def test_a_journey_may_take_days_and_a_hundred_transfers(tmp_path):
    stops = "".join(f"L{n},S{n},\nL{n},S{n + 1},59:59\n" for n in range(101))
    network = read(
        write_plan(
            tmp_path,
            stops=f"line,station,run_min\n{stops}",
            demand="origin,destination,passengers\nS0,S101,1",
        )
    )
    times = {e: n * 3599 for train in network.trains for n, e in enumerate(train.event_ids)}
    (pair,) = evaluate(network, times).pairs
    assert (round(pair.time * 60), pair.transfers) == (101 * 3600 - 1, 100)


def test_tickets_are_shared_out_by_boardings(cli, fork):
    (fork / "demand.csv").unlink()
    write_plan(
        fork,
        stations="station,zone,boardings\nA,West,300\nB,west,100\nC,East",
        tickets="origin,destination,passengers\nWEST,East,8",
    )
    assert cli("evaluate", fork, "--json").json["travel_time"] == 6 * 36 + 2 * 16


def test_without_demand_lills_law_gives_a_labelled_estimate(fork):
    (fork / "demand.csv").unlink()
    network = read(write_plan(fork, stations="station,category\nA,5\nB,1\nC,2"))
    with pytest.warns(InputWarning, match="estimate"):
        found = evaluate(network, network.own_times())
    demand = {pair[:2]: pair.passengers for pair in found.pairs}
    assert found.demand_estimated
    assert demand["A", "C"] / demand["B", "C"] == pytest.approx(
        5 * 2 / 36**2 / (1 * 2 / 16**2), rel=1e-3
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demand": "origin,destination,passengers\nA,C,-1"}, "demand.csv, row 2: passengers '-1'"),
        (
            {"demand": "origin,destination,passengers\nA,C,1\nA,Z,1"},
            "demand.csv, row 3: there is no station 'Z'",
        ),
        (
            {"settings": "setting,value\ndelay_fraction,2"},
            "settings.csv, row 2: delay_fraction '2'",
        ),
        (
            {"tickets": "origin,destination,passengers\nX,Y,1"},
            "tickets.csv, row 2: there is no zone",
        ),
    ],
)
def test_bad_demand_and_settings_name_their_row(cli, fork, tables, message):
    found = cli("evaluate", write_plan(fork, **tables))
    assert (found.code, message in found.err) == (2, True)


@pytest.mark.parametrize(
    ("row", "message"),
    [("1; 2; -5", "row 2: passengers is -5"), ("1; 99; 5", "row 2: there is no stop 99")],
)
def test_a_bad_od_file_names_its_row(cli, tmp_path, row, message):
    cli("generate", "railway", "-o", "net")
    (tmp_path / "net" / "basis" / "OD.giv").write_text(f"# origin; destination; customers\n{row}\n")
    found = cli("solve", "net", "--objective", "travel-time")
    assert (found.code, message in found.err) == (2, True)


def test_a_timetable_with_violations_is_stretched_and_compared(cli, fork, tmp_path):
    hurried = (
        (fork / "timetable.csv")
        .read_text()
        .replace("First,B,16", "First,B,12")
        .replace("B,,20", "B,,17")
    )
    (tmp_path / "hurried.csv").write_text(hurried.replace("C,36", "C,33"))
    found = cli(
        "evaluate",
        fork,
        "--against",
        "hurried.csv",
        "--json",
        "-o",
        "out.xlsx",
        "--report",
        "r.html",
    ).json
    # Stretched to 16 min, the first train misses the second, and all take the direct one.
    assert (found["against"]["violation_count"], found["against"]["travel_time"]) == (1, 400)
    change = found["comparison"]
    assert (change["travel_time"]["saved"], change["gaining"], change["losing"]) == (40, 10, 0)
    assert (change["stations"][0]["station"], change["pairs"][0]["saved"]) == ("A", 4)
    assert sum(line["saved"] for line in change["lines"]) == pytest.approx(
        change["expected_time"]["saved"]
    )


def test_expected_time_buys_a_buffer_that_travel_time_does_not(fork):
    network = read(
        write_plan(
            fork,
            stops="line,station,run_min\nFirst,A,\nFirst,B,30\nSecond,B,\nSecond,C,16\nDirect,C,\nDirect,D,5",
            timetable="",
        )
    )
    waits = {}
    for objective in ("travel-time", "expected-time"):
        result = solve(network, objective=objective, workers=1, iterations=100)
        found = evaluate(network, result.timetable)
        waits[objective] = found.changes[0].time
        assert result.objective == pytest.approx(getattr(found, objective.replace("-", "_")))
    assert waits == {"travel-time": 4, "expected-time": 7}


def test_spreading_evens_out_alternative_trains(tmp_path):
    stops = "line,station,run_min\n" + "".join(f"{line},A,\n{line},B,10\n" for line in "LMN")
    network = read(
        write_plan(tmp_path, stops=stops, demand="origin,destination,passengers\nA,B,10")
    )
    result = solve(
        network,
        objective="expected-time",
        assumptions=Assumptions(random_share=1),
        workers=1,
        iterations=300,
    )
    assert len({result.timetable[f"{line} out departure from A"] % 20 for line in "LMN"}) == 1
    assert len({result.timetable[f"{line} out departure from A"] for line in "LMN"}) == 3


def test_a_certificate_of_travel_time_is_tied_to_its_demand(cli, fork, tmp_path):
    assert cli("solve", fork, "--certificate", "proof.json", "--json").json["status"] == "optimal"
    assert cli("verify", fork, "proof.json", "--json").json["objective"] == 360
    assert cli("verify", fork, "proof.json", "--transfer-penalty", 1).code == 1
    forged = (
        (tmp_path / "proof.json").read_text().replace('"lower_bound": 360', '"lower_bound": 361')
    )
    (tmp_path / "proof.json").write_text(forged)
    assert cli("verify", fork, "proof.json").code == 1


def test_a_bare_network_has_no_passengers(tmp_path):
    (tmp_path / "bare.txt").write_text("1; 1; 2; 3; 4; 5")
    with pytest.raises(InputError, match="need trains and stations"):
        solve(read(tmp_path / "bare.txt"), objective="travel-time")


@needs_shared
@pytest.mark.parametrize(
    ("timetable", "total"),
    [
        ("toy_2/TimetabletrueOPT", 19114),
        ("toy_2/Timetable", 19127),
        ("toy_2/Timetablefalse", 19186),
        ("grid/Timetable", 50182),
        ("Erding_NDP_S020/Timetable", 12342552),
        ("Hamburg/LBRTimetable", 141629305),
        ("Schweiz_Fernverkehr/Timetable1", 62622935),
        ("Schweiz_Fernverkehr/LBRTimetable", 63273307),
        ("Schweiz_Fernverkehr/Timetable", 65015877),
        ("metroFixed/Timetable", 24020196),
    ],
)
def test_the_published_totals_of_timpasslib(cli, timetable, total):
    path = SHARED / "timpasslib" / f"{timetable}.csv"
    assert cli("evaluate", path.parent, path, "--json").json["travel_time"] == total


def test_passengers_stay_aboard_where_a_ring_closes(tmp_path):
    plan = write_plan(
        tmp_path,
        stops="line,station,run_min\nR,A\nR,B,10\nR,C,10\nR,A,10",
        lines="line,every,one_way,turn_min\nR,31,yes,1",
        settings="setting,value\ntransfer,3\ntransfer_penalty,5",
        demand="origin,destination,passengers\nC,B,1",
    )
    result = solve(network := read(plan), certify=True)
    assert result.objective == verify(network, result.certificate).lower_bound == 21
    found = evaluate(network, result.timetable, simulate=2)
    assert (found.transfers, sum(part.planned for part in found.components.values())) == (0, 21)


def test_a_folders_trains_may_split(tmp_path):
    stops = [
        ("departure", 1),
        ("arrival", 2),
        ("departure", 2),
        ("arrival", 3),
        ("departure", 2),
        ("arrival", 4),
    ]
    legs = [
        ("drive", 1, 2, 10),
        ("wait", 2, 3, 1),
        ("drive", 3, 4, 10),
        ("wait", 2, 5, 2),
        ("drive", 5, 6, 20),
    ]
    tables = {
        "Config": ["period_length; 60", "ean_change_penalty; 5"],
        "Events": [f'{n}; "{kind}"; {stop}; 1; >; 1' for n, (kind, stop) in enumerate(stops, 1)],
        "Activities": [
            f'{n}; "{kind}"; {a}; {b}; {t}; {t}' for n, (kind, a, b, t) in enumerate(legs, 1)
        ],
        "OD": ["1; 4; 1"],
    }
    for name, lines in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines) + "\n")
    assert solve(read(tmp_path)).objective == 32


def test_each_pattern_gets_its_own_estimate(tmp_path):
    plan = write_plan(
        tmp_path,
        stops="line,station,run_min\n1,A\n1,B,10\n2,C\n2,D,10",
        lines="line,pattern\n1,day\n2,night",
        patterns="pattern,from,to\nday,06:00,22:00\nnight,22:00,06:00",
    )
    network = read(plan)
    with pytest.warns(InputWarning, match="Lill"):
        found = evaluate(network, solve(network).timetable)
    assert not found.unreachable
    assert all(load.passengers > 0 for load in found.loads)
