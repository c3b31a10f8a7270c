"""Each kind of rule on a plan small enough to work out by hand."""

import pytest

from pesp_sat import InputError, explain, read, solve, verify
from tests.railway.support import rows_in, write_plan
from tests.support import ROOT

TWO_LINES = """
    line,station,run_min
    IC1,Aarau,
    IC1,Olten,10
    RE12,Aarau,
    RE12,Olten,10
"""


def fixed(*minutes):
    rows = (
        f"{line},out,Aarau,departure,{m}" for line, m in zip(("IC1", "RE12"), minutes, strict=True)
    )
    return "\n".join(["line,direction,station,event,earliest", *rows])


def test_a_transfer_between_two_hourly_lines_can_take_65_minutes(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nA,X,\nA,Hub,10\nB,Hub,\nB,Y,5",
        lines="line,every\nA,120\nB,120",
        fixed="line,station,event,earliest\nA,Hub,arrival,10\nB,Hub,departure,75",
        connections="station,from_line,to_line,min\nHub,A,B,0",
    )
    assert cli("solve", plan, "--json").json["objective"] == 65


def test_the_period_is_the_least_common_multiple(tmp_path):
    plan = write_plan(tmp_path, stops=TWO_LINES, lines="line,every\nIC1,120\nRE12,180")
    assert read(plan).period == 360
    write_plan(tmp_path, lines="line,every\nIC1,59\nRE12,61")
    with pytest.raises(InputError, match=r"row 3: .*IC1 every 59 and RE12 every 61 .* 3599 min"):
        read(plan)


def test_the_best_pair_of_trains_makes_a_connection(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nA,X,\nA,Hub,10\nB,Hub,\nB,Y,5",
        lines="line,every\nA,20\nB,30",
        fixed="line,station,event,earliest\nA,Hub,arrival,1\nB,Hub,departure,15",
        connections="station,from_line,to_line,min,max\nHub,A,B,3,4",
    )
    # The arrival at 41 meets the departure at 45.
    assert cli("solve", plan, "--json").json["objective"] == 1


def test_unequal_runs_solve_until_symmetry_is_asked_for(cli, tmp_path):
    plan = write_plan(tmp_path / "plan", stops="line,station,run_min,back_min\nA,X\nA,Y,10,12")
    assert cli("solve", plan).code == 0
    write_plan(plan, lines="line,symmetry\nA,58.5")
    found = cli("explain", plan, "--json", "--relaxed", "relaxed", "--certificate", "proof.json")
    (conflict,) = found.json["conflicts"]
    assert "symmetry" in conflict["reason"]
    assert "A keeps symmetry about minute 58.5 (lines.csv, row 2)" in conflict["rules"]
    assert cli("verify", plan, "proof.json", "--json").json["status"] == "infeasible"
    assert rows_in(tmp_path / "relaxed" / "lines.csv")[0]["symmetry"] == "no"


def test_each_line_has_its_own_symmetry_minute(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops=TWO_LINES,
        lines="line,symmetry\nIC1,0\nRE12,7:30",
        fixed=fixed(4, 20),
    )
    rows = cli("solve", plan, "--json").json["timetable"]
    home = {
        r["line"]: r["arrival"] for r in rows if (r["direction"], r["station"]) == ("back", "Aarau")
    }
    assert home == {"IC1": 56, "RE12": 55}


@pytest.mark.parametrize(
    ("minutes", "code"),
    [((10, 12), 0), ((10, 11.9), 1), ((59, 1), 0), ((59, 0.9), 1), ((0.9, 59), 1)],
)
def test_a_headway_is_exact_to_the_tenth_and_across_the_hour(cli, tmp_path, minutes, code):
    sections = "from,to,headway\nOlten,Aarau,2"
    found = cli(
        "solve",
        write_plan(tmp_path / "p", stops=TWO_LINES, sections=sections, fixed=fixed(*minutes)),
    )
    assert found.code == code
    assert not code or "1.9 min apart; 2 are needed" in found.out


def test_an_audit_speaks_of_trains_stations_and_rows(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops=TWO_LINES,
        lines="line,one_way\nIC1,yes\nRE12,yes",
        sections="from,to,headway\nAarau,Olten,3",
        timetable="""line,direction,station,arrival,departure
            IC1,out,Aarau,,59
            IC1,out,Olten,9
            RE12,out,Aarau,,1
            RE12,out,Olten,12:30""",
    )
    found = cli("check", plan, "--json").json["violations"]
    assert [(v["message"], v["duration"], v["lower"]) for v in found] == [
        (
            "RE12 runs from Aarau to Olten in 11.5 min; at most 10 are allowed (stops.csv, row 5)",
            11.5,
            10,
        ),
        (
            "IC1 and RE12 leave Aarau 2 min apart; 3 are needed towards Olten "
            "(sections.csv, row 2)",
            2,
            3,
        ),
    ]
    repaired = cli("check", plan, "--repair", "new.xlsx", "--lock", "ic1", "--json").json
    assert [(move["event"], move["new"]) for move in repaired["moves"]] == [
        ("RE12 out departure from Aarau", 2.5)
    ]
    assert cli("check", plan, "new.xlsx").code == 0


def test_a_partial_timetable_is_completed_or_refuted(cli, tmp_path):
    header = "line,direction,station,departure\n"
    plan = write_plan(tmp_path / "p", stops=TWO_LINES, settings="setting,value\nheadway,3")
    for minute, completable in ((3, True), (2, False)):
        write_plan(plan, timetable=f"{header}IC1,out,Aarau,0\nRE12,out,Aarau,{minute}")
        assert cli("check", plan, "--json").json["completable"] is completable


@pytest.mark.parametrize(
    "crowd", [{"S1": 20}, {"S1": 60, "S2": 60, "S3": 60}, {"S1": 30, "S2": 60}]
)
def test_only_the_trains_that_overfill_a_track_are_blamed(tmp_path, crowd):
    stops = "".join(f"{line},A,\n{line},B,5\n{line},C,5\n" for line in crowd)
    plan = write_plan(
        tmp_path,
        stops=f"line,station,run_min\n{stops}Other,C,\nOther,D,5",
        lines="line,every\n" + "".join(f"{line},{every}\n" for line, every in crowd.items()),
        settings="setting,value\nheadway,25",
    )
    found = explain(network := read(plan), certify=True)
    (conflict,) = found.conflicts
    assert conflict.reason.startswith("3 trains of S1")
    assert conflict.reason.endswith("each 25 min apart, need 75 min of 60")
    assert all(line in conflict.rules[0].text for line in crowd)
    assert "Other" not in conflict.reason + conflict.rules[0].text
    assert found.relaxation.advice.startswith("only fewer trains")
    assert verify(network, found.certificate).status == "infeasible"

    cut = explain(network, cut=["headway"]).relaxation.network
    assert solve(cut, feasible=True).timetable is not None
    assert min(section.headway for section in cut.plan.sections) <= 20


def test_twenty_one_trains_of_mixed_intervals_are_counted_not_searched(tmp_path):
    intervals = [15, 15, 20, 30, 30, *[60] * 6]
    plan = write_plan(
        tmp_path,
        stops="line,station,run_min\n" + "".join(f"L{n},A,\nL{n},B,5\n" for n in range(11)),
        lines="line,every\n" + "".join(f"L{n},{every}\n" for n, every in enumerate(intervals)),
        settings="setting,value\nheadway,3",
    )
    assert solve(read(plan), time_limit=20).conflicts[0].reason.endswith("need 63 min of 60")


def test_wishes_are_given_up_before_trains_slow_down(tmp_path):
    plan = write_plan(
        tmp_path,
        stops="line,station,run_min\nA,X,\nA,Y,20",
        lines="line,turn_min,turn_max\nA,5,8",
    )

    def changes(**options):
        found = explain(read(plan), **options).relaxation
        return {w.activities[0].kind for w in found.widenings}, found.total, found.status

    assert changes() == ({"turn"}, 2, "optimal")  # at both ends, which is one cell
    assert changes(keep=["turn"]) == ({"ride"}, 4, "optimal")
    # A round trip of 62 min: cutting 2 would do, but the train must wait for the next hour.
    write_plan(plan, stops="line,station,run_min\nA,X,\nA,Y,26")
    assert changes() == ({"turn"}, 26, "optimal")
    assert changes(cut=["turn"]) == ({"turn"}, 1, "optimal")


def test_overtaking_needs_a_station_that_allows_it(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="""line,station,run_min,dwell_min,pass
            S,A
            S,B,5,10
            S,C,5
            IC,A
            IC,B,5,,yes
            IC,C,5""",
        fixed="line,station,earliest\nS,A,0\nIC,A,4",
        settings="setting,value\nheadway,2",
    )
    assert "S and IC keep their order at B" in cli("solve", plan).out
    write_plan(plan, stations="station,overtaking\nB,yes")
    assert cli("solve", plan).code == 0


def test_coupled_portions_share_their_times_and_need_no_headway(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="""line,station,run_min,run_max,dwell_min,dwell_max
            Main,A
            Main,B,10,12,1,1
            Main,C,10,10,2,9
            Main,D,20
            Wing,A
            Wing,B,11,11,0,3
            Wing,C,10,10,4,9
            Wing,E,7""",
        lines="line,every\nWing,120",
        coupled="line,with,from,to\nWing,Main,C,A",
        settings="setting,value\nheadway,3",
    )
    rows = cli("solve", plan, "--json").json["timetable"]
    at_b = {
        (r["line"], r["direction"]): (r["arrival"] % 60, r["departure"] % 60)
        for r in rows
        if r["station"] == "B"
    }
    assert [at_b["Main", way] for way in ("out", "back")] == [
        at_b["Wing", way] for way in ("out", "back")
    ]


def test_a_ring_longer_than_the_period_needs_several_vehicles(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nRing,A,\nRing,B,70\nRing,C,20\nRing,B,20\nRing,A,35:20",
        lines="line,every,one_way,turn_min\nRing,30,yes,5",
        fixed="line,station,event,earliest,call\nRing,B,arrival,20,2",
    )
    result = cli("solve", plan, "-o", "ring.csv", "--json").json
    assert result["vehicles"] == 6  # 145:20 and 5 to turn are just over five intervals
    assert [row["arrival"] for row in rows_in(tmp_path / "ring.csv")] == [
        "",
        "10",
        "0",
        "20",
        "25:20",
    ]
    assert cli("check", plan, "ring.csv").code == 0


def test_lintim_gets_every_repeat_and_the_same_verdicts(cli, tmp_path):
    assert (
        cli("generate", "plan", "-o", "plan").code == cli("solve", "plan", "-o", "t.csv").code == 0
    )
    assert cli("convert", "plan", "t.csv", "--to", "lintim", "-o", "lintim").code == 0
    spelled = read(tmp_path / "lintim")
    assert {e.repetition for e in spelled.events if e.line == "R2"} == {1, 2}
    assert cli("check", "lintim").code == 0


@pytest.mark.parametrize("name", ["prague", "single-track"])
def test_the_examples_are_solved_and_proved(name):
    network = read(ROOT / "instances" / name)
    assert verify(network, solve(network, certify=True).certificate).status == "optimal"


def test_a_national_plan_has_a_timetable(cli):
    assert cli("generate", "national", "--lines", 8, "-o", "land.xlsx", "--json").json["lines"] == 8
    assert cli("solve", "land.xlsx", "--feasible", "-o", "t.csv").code == 0
    assert cli("check", "land.xlsx", "t.csv").code == 0


@pytest.mark.parametrize(
    ("every", "minute", "code"), [(40, 30, 1), (40, 21, 0), (120, 90, 1), (120, 61, 0)]
)
def test_a_window_from_58_to_2_reaches_round_the_hour_only(cli, tmp_path, every, minute, code):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nA,X,\nA,Y,5",
        lines=f"line,every,one_way\nA,{every},yes",
        fixed="line,station,earliest,latest\nA,X,58,2",
        timetable=f"line,station,arrival,departure\nA,X,,{minute}\nA,Y,{minute + 5}",
    )
    assert cli("check", plan).code == code


def test_a_line_in_its_own_way_is_a_conflict_beside_other_lines_too(cli, tmp_path):
    plan = write_plan(
        tmp_path / "p",
        stops=TWO_LINES,
        lines="line,every\nIC1,5",
        settings="setting,value\nheadway,6",
    )
    (conflict,) = cli("solve", plan, "--json").json["conflicts"]
    assert conflict["reason"].startswith("12 trains of IC1 ")


def test_own_weights_can_prefer_slower_trains_to_a_wish(tmp_path):
    plan = write_plan(
        tmp_path, stops="line,station,run_min\nA,X,\nA,Y,17", lines="line,turn_min,turn_max\nA,5,8"
    )
    found = explain(read(plan), weights={"turn": 5, "ride": 1}).relaxation
    assert (found.cost, found.status) == (10, "optimal")
