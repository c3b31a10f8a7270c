from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pesp_sat import read, solve
from pesp_sat.railway.day.whole import whole_day
from tests.railway.support import rows_in, worlds, write_plan

SHUTTLE = {
    "stops": "line,station,run_min\nS,A,\nS,B,20",
    "lines": "line,every\nS,30",
    "timetable": "line,direction,station,arrival,departure\n"
    "S,out,A,,0\nS,out,B,20\nS,back,B,,0\nS,back,A,20",
    "hours": "line,first,last\nS,06:00,21:30",
}


def test_a_half_hourly_line_less_one_run_has_31_departures_each_way(cli, tmp_path):
    cancelled = "line,direction,departure\nS,out,12:00\nS,back,13:30"
    plan = write_plan(tmp_path / "plan", **SHUTTLE, cancelled=cancelled)
    found = cli("convert", plan, "--to", "day", "-o", "day", "--json").json
    assert (found["trains"], found["cancelled_trains"]) == (62, ["S out 12:00", "S back 13:30"])
    departures = rows_in(tmp_path / "day" / "departures.csv")
    assert Counter(row["station"] for row in departures) == {"A": 31, "B": 31}
    at_a = [row["departure"] for row in departures if row["station"] == "A"]
    assert (at_a[0], at_a[11:13], at_a[-1]) == ("06:00", ["11:30", "12:30"], "21:30")
    assert len(rows_in(tmp_path / "day" / "trains.csv")) == 124


def test_cancelling_a_train_that_does_not_run_names_the_row(cli, tmp_path):
    plan = write_plan(tmp_path / "plan", **SHUTTLE, cancelled="line,departure\nS,04:00")
    found = cli("convert", plan, "--to", "day", "-o", "day")
    assert (found.code, "cancelled.csv, row 2: no train" in found.err) == (2, True)


def test_a_day_needs_a_timetable(cli, tmp_path):
    found = cli(
        "convert", write_plan(tmp_path / "p", stops=SHUTTLE["stops"]), "--to", "day", "-o", "d"
    )
    assert (found.code, "there is no timetable" in found.err) == (2, True)


@pytest.mark.parametrize(("minute", "changed"), [(2, 0), (0, 1)])
def test_a_change_of_pattern_moves_only_what_it_must(cli, tmp_path, minute, changed):
    rows = [f"S,out,A,,{m},{p}\nS,out,B,{m + 5},,{p}" for p, m in (("early", 9), ("late", minute))]
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nS,A,\nS,B,5",
        lines="line,pattern,every,one_way\nS,early,10,yes\nS,late,15,yes",
        patterns="pattern,from,to\nearly,06:00,07:00\nlate,07:00,08:00",
        timetable="line,direction,station,arrival,departure,pattern\n" + "\n".join(rows),
        settings="setting,value\nheadway,3",
    )
    found = cli("convert", plan, "--to", "day", "-o", "day.csv", "--json").json
    assert (found["trains"], found["dropped_trains"], bool(found["moved_trains"])) == (
        10,
        [],
        bool(changed),
    )
    moves = [int(row["moved_by"] or 0) for row in rows_in(tmp_path / "day.csv") if row["departure"]]
    assert sum(map(abs, moves)) == 2 * changed


@settings(max_examples=25)
@given(
    worlds(intervals=(24, 48), spans=(0, 1, 3)),
    st.sampled_from([12, 16, 24, 48]),
    st.integers(0, 30),
)
def test_no_accident_happens_across_changes_of_pattern(tmp_path_factory, world, every, minute):
    for line in world.tables["lines"]:
        line.pop("symmetry", None)
    tables = world.tables | {
        "lines": [
            *world.tables["lines"],
            *(r | {"pattern": "peak", "every": every} for r in world.tables["lines"]),
        ],
        "patterns": f"pattern,from,to\ncalm,00:00,01:{minute:02}\n"
        f"peak,01:{minute:02},03:00\ncalm,03:00,04:00",
    }
    network = read(write_plan(tmp_path_factory.mktemp("plan"), **tables))
    timetable = solve(network, feasible=True, workers=1).timetable
    assume(timetable)
    day = whole_day(network, timetable)
    trips = [(None, [call.station for call in run.train.calls], run.times) for run in day.runs]
    assert world.accident(trips, range(400)) is None
    for run in day.runs:
        for leg, start, end in zip(run.train.legs, run.times, run.times[1:], strict=False):
            assert leg.lower <= end - start <= leg.most


def test_the_last_train_of_the_night_does_not_meet_the_first_of_the_morning(cli, tmp_path):
    times = [("day", 0, 30), ("night", 28, 58)]
    rows = [
        f"L,out,A,,{a},{p}\nL,out,B,{a + 10},,{p}\nL,back,B,,{b},{p}\nL,back,A,{(b + 10) % 60},,{p}"
        for p, a, b in times
    ]
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nL,A,\nL,B,10",
        sections="from,to,tracks\nA,B,1",
        patterns="pattern,from,to\nday,06:00,22:00\nnight,22:00,06:00",
        timetable="line,direction,station,arrival,departure,pattern\n" + "\n".join(rows),
    )
    found = cli("convert", plan, "--to", "day", "-o", "day.csv", "--json").json
    assert (found["trains"], found["dropped_trains"]) == (48, [])
    moves = [int(row["moved_by"] or 0) for row in rows_in(tmp_path / "day.csv") if row["departure"]]
    assert sum(map(abs, moves)) == 8
