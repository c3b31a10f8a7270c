import shutil

import pytest

from pesp_sat import InputWarning, audit_paths, charts, insert_trains, read
from tests.railway.support import rows_in, write_plan
from tests.support import ROOT

WORKED = ROOT / "instances/insertion/worked"
REQUESTS = "train,from,to,earliest,latest,profile"


@pytest.fixture
def plan(tmp_path):
    """The worked example, with some tables replaced."""
    return lambda **tables: write_plan(shutil.copytree(WORKED, tmp_path / "plan"), **tables)


def test_the_worked_example_is_proved_optimal(cli, tmp_path):
    outcome = cli("insert", WORKED, "--json", "-o", "out")
    found = outcome.json
    assert (outcome.code, found["status"], found["unplaced"]) == (0, "optimal", [])
    assert (found["mean_delay"], found["mean_delay_exact"]) == (5 / 72, "5/72")
    times = [(r["arrival"], r["departure"]) for r in rows_in(tmp_path / "out/times.csv")]
    assert times[:3] == [("", "00:02"), ("00:13", "00:16"), ("00:27", "")]
    assert [row["solo"] for row in rows_in(tmp_path / "out/new_trains.csv")] == ["25", "20", "24"]
    assert cli("insert", WORKED, "--audit", "out/times.csv").code == 0


@pytest.mark.parametrize(
    ("calls", "rules"),
    [
        ([(None, 6), (16, 16), (26, None)], {"departure window", "reception", "crossing"}),
        ([(None, 0), (10, 10), (20, None)], {"crossing"}),
        ([(None, 2), (12, 16), (26, None)], {"unplanned stop"}),
        ([(None, 2), (13, 40), (51, None)], {"maximum delay"}),
        ([(None, 2), (13, 15), (26, None)], {"expedition", "crossing"}),
    ],
)
def test_an_audit_names_the_broken_rules(calls, rules):
    found = audit_paths(
        read(WORKED), calls=[("N1", s, *own) for s, own in zip("ABC", calls, strict=True)]
    )
    assert {fault.rule for fault in found.faults} == rules
    assert (found.status == "infeasible") == bool(rules)


def test_a_hopeless_request_is_explained_and_the_others_are_placed(cli, plan):
    requests = f"{REQUESTS},max_delay\nN1,A,C,00:00,00:05,fast,0\nN2,C,A,00:24,00:31,fast,"
    outcome = cli("insert", plan(requests=requests), "--json")
    (unplaced,) = outcome.json["unplaced"]
    assert (outcome.code, [train["train"] for train in outcome.json["trains"]]) == (1, ["N2"])
    assert (unplaced["train"], unplaced["hopeless"], unplaced["blockers"]) == ("N1", True, ["F"])
    assert unplaced["nearest"]["departure"] > 25


def test_rivals_for_one_path_exit_with_1_only_if_that_is_proved(cli, plan):
    rivals = plan(requests=f"{REQUESTS}\nX,A,C,02:00,02:01,fast\nY,A,C,02:00,02:01,fast")
    assert cli("insert", rivals, "--method", "genetic", "--iterations", 60).code == 3
    outcome = cli("insert", rivals)
    assert outcome.code == 1
    assert "the headway is 3 min" in outcome.out


def test_among_many_requests_a_clash_is_proved_by_its_few_trains(cli, plan):
    rows = [f"T{n},A,C,{2 + n}:00,{2 + n}:01,fast" for n in (0, *range(25))]
    rivals = plan(requests="\n".join([REQUESTS, "U" + rows[0], *rows[1:]]))
    outcome = cli("insert", rivals, "--json", "--iterations", 2000, "--workers", 1)
    assert (outcome.code, outcome.json["unplaced_bound"], len(outcome.json["trains"])) == (1, 1, 25)


def test_runs_pass_midnight_and_daily_trains_return(plan):
    trains = "train,station,arrival,departure\nF,C,,23:55\nF,B,00:05,\nF,A,00:15,"
    folder = plan(trains=trains, requests=f"{REQUESTS},max_delay\nN,A,C,00:05,00:30,fast,0")
    assert insert_trains(read(folder)).trains[0].calls[0].departure >= 5
    write_plan(folder, requests=f"{REQUESTS}\nN,A,C,00:10,00:10,fast\nM,A,C,24:10,24:10,fast")
    assert [own.train for own in insert_trains(read(folder)).unplaced] == ["M"]
    write_plan(folder, settings="setting,value\ndaily,yes")
    blockers = [own.blockers for own in insert_trains(read(folder)).unplaced]
    assert blockers == [("F (day -1)",), ("F",)]


def test_a_periodic_timetable_is_in_the_way_all_day_also_from_gtfs(cli, tmp_path):
    stops = "line,station,run_min,dwell_min\nR,A,,\nR,B,10,2\nR,C,10,"
    sections, lines = "from,to,tracks\nA,B,1\nB,C,1", "line,every\nR,30"
    folder = write_plan(tmp_path / "plan", stops=stops, sections=sections, lines=lines)
    (tmp_path / "asked.csv").write_text(f"{REQUESTS}\nN,C,A,08:00,09:00,R\n")
    assert "pesp-sat solve" in cli("insert", folder, "--requests", "asked.csv").err
    assert cli("solve", folder, "-o", "times.csv", "--feasible").code == 0
    assert cli("convert", folder, "times.csv", "--to", "gtfs", "-o", "feed.zip").code == 0
    assert cli("convert", folder, "times.csv", "--to", "day", "-o", "day").code == 0
    for source in ([folder, "times.csv"], ["feed.zip"]):
        outcome = cli("insert", *source, "--requests", "asked.csv", "--json")
        assert (outcome.code, outcome.json["trains"][0]["solo"]) == (0, 22)
    (tmp_path / "head-on.csv").write_text(
        "train,station,arrival,departure\nX,A,,08:00\nX,B,09:00,\nX,C,10:00,\n"
    )
    shutil.copy(tmp_path / "day/trains.csv", folder)
    for source in ([folder, "times.csv"], [folder]):
        outcome = cli("insert", *source, "--audit", "head-on.csv", "--json")
        assert outcome.code == 1
        assert "crossing" in {fault["rule"] for fault in outcome.json["violations"]}


def test_skipped_locations_are_passed_and_a_speed_gives_running_times(plan):
    folder = plan(
        sections="from,to,tracks,km\nA,B,1,10\nB,C,1,30",
        trains="train,station,arrival,departure\nF,C,,00:00\nF,A,00:40,",
        requests="train,from,to,earliest,speed\nN,A,C,00:10,60",
    )
    with pytest.warns(InputWarning, match="F has no time at B"):
        (train,) = insert_trains(read(folder)).trains
    assert [call[1:3] for call in train.calls] == [(None, 10), (21, 31), (62, None)]


def test_conflicts_among_fixed_trains_are_a_warning(cli, plan):
    trains = "train,station,arrival,departure\nF,C,,05:00\nF,B,05:10,\nG,B,,05:05\nG,C,05:15,"
    outcome = cli("insert", plan(trains=trains), "--json")
    assert (outcome.code, outcome.json["fixed_conflicts"][0]["rule"]) == (0, "crossing")
    assert "warning: the fixed trains have 1 conflict" in outcome.err


@pytest.mark.parametrize(
    ("table", "text", "row", "cause"),
    [
        ("requests", f"{REQUESTS}\nN,A,C,08:00,07:00,fast", 2, "ends before it starts"),
        ("requests", f"{REQUESTS}\nN,A,Z,08:00,09:00,fast", 2, "no station 'Z'"),
        ("requests", f"{REQUESTS}\nN,A,C,08:00,09:00,fats", 2, "did you mean 'fast'"),
        ("requests", f"{REQUESTS}\nF,A,C,08:00,09:00,fast", 2, "another train"),
        ("requests", f"{REQUESTS},max_delay\nN,A,C,08:00,09:00,fast,20", 2, "as in 0.2"),
        ("trains", "train,station,arrival,departure\nF,C,,08:00\nF,B,07:50,", 3, "run backwards"),
        ("trains", "train,station,arrival,departure\nF,C,,08:00\nF,Q,08:10,", 3, "no station 'Q'"),
        (
            "trains",
            "train,station,arrival,departure\nF,C,,\nF,B,08:10,\nF,A,08:20,",
            2,
            "needs a time",
        ),
        ("closures", "station,from,to\nB,09:00,08:00", 2, "ends before it starts"),
        ("closures", "station,towards,from,to\nA,C,08:00,09:00", 2, "no section"),
        ("margins", "train,reception\nN9,2", 2, "no train, line or profile"),
    ],
)
def test_mistakes_are_named_with_their_row(cli, plan, table, text, row, cause):
    outcome = cli("insert", plan(**{table: text}))
    assert outcome.code == 2
    assert f"{table}.csv, row {row}: " in outcome.err
    assert cause in outcome.err


def test_a_generated_line_is_solved_repeatably_and_survives_a_workbook(cli):
    assert cli("generate", "corridor", "--size", 2, "-o", "line").code == 0
    assert cli("convert", "line", "--to", "plan", "-o", "line.xlsx").code == 0
    options = "--json", "--workers", 1, "--iterations", 1500
    first, second = (cli("insert", name, *options).json for name in ("line", "line.xlsx"))
    assert len(first["trains"]) == 30
    assert first["trains"] == second["trains"]


def test_the_running_map_shows_fixed_trains_waits_and_closures(plan):
    found = insert_trains(read(plan(closures="station,from,to\nC,00:58,01:10")))
    traces = {trace.name: trace for trace in charts.running_map(found).data}
    assert list(traces) == ["closed", "fixed trains", "N1", "N2", "N3", "waits"]
    assert traces["waits"].x == (13, 16, None, 39, 42, None)


def test_an_audit_counts_the_stand_at_a_terminus(plan):
    network = read(plan(closures="station,from,to\nC,00:35,00:45"))
    calls = [("N1", "A", None, 2), ("N1", "B", 13, 16), ("N1", "C", 27, 50)]
    assert [fault.rule for fault in audit_paths(network, calls=calls).faults] == ["closure"]
