import shutil

import pytest

from tests.railway.support import rows_in, write_plan
from tests.support import ROOT

WORKED = ROOT / "instances" / "platforming" / "worked"
ONE_PLATFORM = "station,platforms\nX,1"


def crossing(folder, first=(58, 3), second=(1, 4), **more):
    """Two lines through X, each with its arrival and departure there."""
    stops, timetable = (
        ["line,station,run_min,run_max,dwell_min"],
        ["line,station,arrival,departure"],
    )
    for line, (arrives, leaves) in (("P", first), ("Q", second)):
        dwell = (leaves - arrives) % 60
        stops += [f"{line},{line}1", f"{line},X,5,9,{dwell}", f"{line},{line}2,5,9"]
        timetable += [
            f"{line},{line}1,,{(arrives - 5) % 60}",
            f"{line},X,{arrives},{leaves}",
            f"{line},{line}2,{(leaves + 5) % 60},",
        ]
    tables = {
        "stops": "\n".join(stops),
        "timetable": "\n".join(timetable),
        "lines": "line,one_way\nP,yes\nQ,yes",
        "stations": ONE_PLATFORM,
    }
    return write_plan(folder, **tables | more)


def shuttles(folder, **more):
    """P ends at X at 10 and leaves at 50; Q ends there at 45 and leaves at 15."""
    tables = {
        "stops": "line,station,run_min\nP,A\nP,X,10\nQ,B\nQ,X,10",
        "stations": ONE_PLATFORM,
        "timetable": """line,direction,station,arrival,departure
            P,out,A,,0\nP,out,X,10\nP,back,X,,50\nP,back,A,0
            Q,out,B,,35\nQ,out,X,45\nQ,back,X,,15\nQ,back,B,25""",
    }
    return write_plan(folder, **tables | more)


def held(outcome):
    return sorted((row["arrival"], row["departure"]) for row in outcome.json["assignments"])


def test_the_worked_example(cli):
    outcome = cli("platform", WORKED, "--json")
    found = outcome.json
    assert (outcome.code, found["status"], found["moved"]) == (1, "infeasible", 1)
    assert found["optimal"]
    assert (found["current"]["robustness"], found["robustness"]) == (-45, -8)
    platforms = {row["train"]: row["platform"] for row in found["assignments"]}
    assert platforms == {"A": "2", "B": "1", "C": "2", "D": "1", "F": None}
    (unplaced,) = found["unplaced"]
    assert {b["train"] for b in unplaced["blockers"] if b["platform"] == "2"} == {"C", "D"}
    gaps = {
        "".join(sorted(p["trains"])) + p["class"]: round(60 * p["gap"])
        for p in found["current"]["pairs"]
    }
    assert gaps == {
        "ABplatform conflict": -160,
        "CFplatform conflict": -10,
        "DFroute conflict": -40,
        "ABmajor warning": 50,
    }


def test_the_written_movements_pass_an_audit(cli, tmp_path):
    assert cli("platform", WORKED, "--audit").code == 1
    cli("platform", WORKED, "-o", "out")
    shutil.copytree(WORKED, "next")
    shutil.copy("out/movements.csv", "next")
    audit = cli("platform", "next", "--audit", "--json")
    assert (audit.code, audit.json["robustness"]) == (0, -8)
    assert "already uses this file" in cli("platform", "next", "-o", "next").err


def test_occupations_clash_round_the_end_of_the_period(cli, tmp_path):
    outcome = cli("platform", crossing(tmp_path / "plan"), "--json")
    assert (outcome.code, len(outcome.json["unplaced"])) == (1, 1)
    assert outcome.json["unplaced"][0]["blockers"][0]["gap"] == -2
    assert cli("platform", crossing(tmp_path / "apart", second=(4, 7))).code == 0
    assert cli("platform", tmp_path / "apart", "--margin", 2).code == 1


def test_turning_trains_hold_their_platform_unless_paired_otherwise(cli, tmp_path):
    outcome = cli("platform", shuttles(tmp_path / "own"), "--json")
    assert (outcome.code, held(outcome)) == (1, [(10, 50), (45, 75)])
    paired = shuttles(tmp_path / "paired", turnarounds="station,from_line,to_line\nX,P,Q\nX,Q,P")
    outcome = cli("platform", paired, "--json")
    assert (outcome.code, held(outcome)) == (0, [(10, 15), (45, 50)])


def test_coupled_portions_share_a_platform_that_holds_both(cli, tmp_path):
    def split(name, length):
        return write_plan(
            tmp_path / name,
            stops="line,station,run_min,dwell_min\nP,A\nP,X,5,2\nP,B,5\nQ,A\nQ,X,5,4\nQ,C,5",
            lines="line,one_way,length\nP,yes,100\nQ,yes,100",
            coupled="line,with,from,to\nP,Q,A,X",
            platforms=f"station,platform,length\nX,1,{length}",
            timetable="line,station,arrival,departure\nP,A,,0\nP,X,5,7\nP,B,12\nQ,A,,0\nQ,X,5,9\nQ,C,14",
        )

    outcome = cli("platform", split("long", 200), "--json")
    assert (outcome.code, held(outcome)) == (0, [(5, 9)])
    assert "150 m long, and the train 200 m" in cli("platform", split("short", 150)).out


def test_clashing_pins_are_named(cli, tmp_path):
    pins = "station,line,platform,pinned\nX,P,2,yes\nX,Q,2,yes"
    plan = crossing(tmp_path / "plan", stations="station,platforms\nX,3", assignments=pins)
    outcome = cli("platform", plan)
    assert outcome.code == 1
    assert all(
        words in outcome.out for words in ("pinned to platform 2", "also pinned", "P to", "Q to")
    )


def test_written_assignments_keep_every_train_in_place(cli):
    cli("generate", "plan", "-o", "plan")
    cli("solve", "plan", "-o", "t.csv", "--feasible")
    first = cli("platform", "plan", "t.csv", "-o", "out", "--json").json
    shutil.copy("out/assignments.csv", "plan")
    second = cli("platform", "plan", "t.csv", "--json").json
    assert second["moved"] == 0
    assert [row["current"] for row in second["assignments"]] == [
        row["platform"] for row in first["assignments"]
    ]


def test_retiming_places_all_with_the_fewest_moves(cli, tmp_path):
    outcome = cli("platform", crossing(tmp_path / "plan"), "--retime", "-o", "out", "--json")
    assert (outcome.code, outcome.json["unplaced"]) == (0, [])
    # One dwell must shift by 3 min, and one of its two rides cannot get shorter.
    assert [abs(move["by"]) for move in outcome.json["retiming"]["moves"]] == [3, 3, 3]
    assert cli("check", "plan", "out/timetable.csv").code == 0
    assert cli("platform", "plan", "out/timetable.csv").code == 0


@pytest.mark.parametrize(
    ("more", "why"),
    [
        ({"first": (0, 40), "second": (20, 50)}, "take 70 min in every 60"),
        ({"fixed": "line,station,earliest\nP,X,3\nQ,X,4"}, "fixed.csv, row 2"),
    ],
)
def test_retiming_says_why_it_cannot_help(cli, tmp_path, more, why):
    outcome = cli("platform", crossing(tmp_path / "plan", **more), "--retime", "--json")
    assert outcome.code == 1
    assert why in outcome.json["retiming"]["reasons"][0]


def test_a_movement_that_the_window_cuts_off_is_mirrored(cli, tmp_path):
    rows = "station,train,way,time\nX,A,in,23:58\nX,B,out,24:07\nX,C,out,24:14"
    outcome = cli(
        "platform", write_plan(tmp_path / "plan", stations=ONE_PLATFORM, movements=rows), "--json"
    )
    assert len(outcome.json["unplaced"]) == 1
    assert outcome.json["assignments"][2]["platform"] == "1"


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        (
            "station_routes",
            "W,in,2",
            "W,in,7",
            "station_routes.csv, row 3: Central has no platform '7'",
        ),
        ("movements", "B,in,W", "B,in,N", "movements.csv, row 4: B has no route in from 'N'"),
        ("movements", "06:08:20,200,1", "06:08:20,200,2", "row 5: row 4 gives the same occupation"),
        (
            "movements",
            "Central,F,in",
            "Centarl,F,in",
            "row 11: 'Centarl' has no platforms; did you",
        ),
        ("platforms", "speed", "speed (m/s)", "must be in km/h"),
    ],
)
def test_mistakes_are_reported_with_their_rows(cli, tmp_path, table, old, new, message):
    path = shutil.copytree(WORKED, tmp_path / "plan") / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    outcome = cli("platform", "plan")
    assert outcome.code == 2
    assert message in outcome.err


def test_generated_stations_survive_a_workbook_and_any_time_limit(cli, tmp_path):
    cli("generate", "stations", "--stations", 3, "--hours", 1, "-o", "plan.xlsx")
    best = cli("platform", "plan.xlsx", "-o", "out", "--json").json
    assert best["optimal"]
    assert len(rows_in(tmp_path / "out" / "occupations.csv")) == best["occupations"]
    hurried = cli("platform", "plan.xlsx", "--time-limit", 0.001, "--json")
    assert (hurried.code, hurried.json["status"]) == (3, "unknown")
    assert hurried.json["unplaced_bound"] <= len(best["unplaced"]) <= len(hurried.json["unplaced"])


def test_trains_that_stay_longer_than_the_period_take_turns(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nM,A\nM,X,10",
        lines="line,every,turn_min\nM,15,16",
        stations="station,platforms\nX,2",
        timetable="line,direction,station,arrival,departure\nM,out,A,,0\nM,out,X,10\nM,back,X,,0\nM,back,A,10",
    )
    outcome = cli("platform", plan, "--json")
    assert (outcome.code, held(outcome)) == (0, [(10, 30), (25, 45)])
    (plan / "assignments.csv").write_text("station,line,direction,minute,platform\nX,M,back,0,1\n")
    assert cli("platform", plan, "--audit").code == 1


def test_a_platform_need_only_take_what_stands_there_at_once(cli, tmp_path):
    moves = ("in,06:00,200", "out,06:02,100", "in,06:04,100", "out,06:06,200")
    plan = write_plan(
        tmp_path / "plan",
        platforms="station,platform,length\nX,1,200",
        movements="\n".join(
            ["station,occupation,train,way,time,length", *(f"X,o,A,{m}" for m in moves)]
        ),
    )
    assert cli("platform", plan).code == 0


def test_an_audit_finds_a_route_that_leads_elsewhere(cli, tmp_path):
    plan = shutil.copytree(WORKED, tmp_path / "plan")
    write_plan(
        plan, movements="station,train,way,side,time,platform,route\nCentral,A,in,W,06:00,1.0,W>2"
    )
    outcome = cli("platform", plan, "--audit")
    assert outcome.code == 1
    assert "W>2 is no route of platform 1 from W" in outcome.out
