import datetime
import os
import shutil

import openpyxl
import pytest

from pesp_sat import InputError, InputWarning, read, read_timetable, solve, write, write_timetable
from tests.railway.support import rows_in, write_plan
from tests.support import ROOT

STOPS = [
    ["line", "station", "run_min", "run_max", "dwell_min"],
    ["S1", "Zürich", "", "", ""],
    ["S1", "Genève, Cornavin", "2.5", "3", "0.5"],
    ["S1", "Neuchâtel #2", "4", "4.25", ""],
]


def text_of(rows, separator=","):
    return "\r\n".join(
        separator.join(f'"{c}"' if separator in c else c for c in row) for row in rows
    )


def read_stops(tmp_path, data):
    (tmp_path / "stops.csv").write_bytes(data)
    return read(tmp_path).plan.stops


CLEAN = text_of(STOPS)
COMMAS = [[cell.replace(".", ",") for cell in row] for row in STOPS]


@pytest.mark.filterwarnings("ignore:.*does not say its encoding")
@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")
        ),
        *(text_of(COMMAS, separator).encode() for separator in ";\t,"),
        text_of([row[::-1] for row in STOPS]).encode(),
        text_of([["", *row, ""] for row in STOPS]).encode(),
        text_of([[f" {cell} " for cell in row] for row in STOPS], ";").encode(),
        ("My plan; version 2, final\n\n" + CLEAN.replace("\r\n", "\n,,,\n\n")).encode(),
        CLEAN.replace("line,station,run_min", "LINE,Station,Run Min (minutes)").encode(),
        CLEAN.replace("2.5", "2:30").replace("0.5", "0:00:30").replace("S1,N", "s1,N").encode(),
        CLEAN.replace("\nS1,N", "\n,N").encode(),
        ("sep=|\n" + text_of(STOPS, "|")).encode(),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, data):
    assert read_stops(tmp_path, data) == read_stops(tmp_path, CLEAN.encode())


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("cp1250", "Můstek Petřiny Zličín"),
        ("cp1250", "Łódź Kraków Gdańsk"),
        ("cp1251", "Москва Тверь"),
        ("cp1252", "Köln Gießen"),
        ("cp1253", "Αθήνα Λάρισα"),
        ("cp1254", "İstanbul Eskişehir Muğla"),
    ],
)
def test_the_code_page_is_told_from_a_few_names(tmp_path, code, names):
    rows = "".join(f"L,{name},{5 * bool(n)}\n" for n, name in enumerate(names.split()))
    stops = read_stops(tmp_path, f"line,station,run_min\n{rows}".encode(code))
    assert [stop.station for stop in stops] == names.split()


def workbook_with(tmp_path, value, number_format):
    book = openpyxl.Workbook()
    for row in (["A title"], [], ["Line", "Station", "run_min"], [1, "A"], [1.0, "B", value]):
        book.active.append(row)
    book.active["C5"].number_format = number_format
    book.save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


@pytest.mark.parametrize(
    ("value", "number_format", "seconds"),
    [
        (datetime.time(2, 30), "h:mm", 150),
        (datetime.time(0, 2, 30), "h:mm:ss", 150),
        (datetime.time(0, 2, 30), "mm:ss", 150),
        (datetime.timedelta(minutes=75, seconds=30), "[mm]:ss", 4530),
        (datetime.timedelta(hours=25, minutes=30), "[h]:mm:ss", 1530),
        (7 / 3, "General", 140),
        (2.125, "0.00", 127.5),
    ],
)
def test_a_workbook_cell_means_what_it_shows(tmp_path, value, number_format, seconds):
    stop = read(workbook_with(tmp_path, value, number_format)).plan.stops[1]
    assert (stop.line, stop.run_min * 60) == ("1", seconds)


@pytest.mark.parametrize(
    ("value", "cause"), [(datetime.time(2, 30), "ambiguous.* 2.5 or 150"), ("=2+3", "formula")]
)
def test_a_cell_that_could_mean_two_things_is_refused(tmp_path, value, cause):
    with pytest.raises(InputError, match=f"sheet Sheet, row 5: run_min .*{cause}"):
        read(workbook_with(tmp_path, value, "hh:mm:ss"))


def test_all_mistakes_are_told_at_once_with_the_nearest_names(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="""line,station,run_min,run_mx
            IC1,Aarau
            IC1,Olten,ten
            IC1,Basel,12,11
            IC1,Delémont""",
        lines="line,every\nIC11,30",
        conections="station,from_line,to_line\nOltn,IC1,IC1",
        fixed="line,direction,station,earliest\nIC1,bak,Aarau,3",
        stations="station\nArau",
        settings="setting,value\nheadwy,3",
    )
    found = cli("solve", plan)
    assert found.code == 2
    assert [line.strip().removeprefix(f"{plan}/") for line in found.err.splitlines()] == [
        "error: there are 10 mistakes:",
        "conections.csv: there is no table 'conections'; did you mean 'connections'?",
        "conections.csv, row 2: there is no station 'Oltn'; did you mean 'Olten'?",
        "fixed.csv, row 2: direction 'bak' must be out or back; did you mean 'back'?",
        "lines.csv, row 2: there is no line 'IC11'; did you mean 'IC1'?",
        "settings.csv, row 2: there is no setting 'headwy'; did you mean 'headway'?",
        "stations.csv, row 2: no line reaches 'Arau'; did you mean 'Aarau'?",
        "stops.csv, row 1: there is no column 'run_mx'; did you mean 'run_max'?",
        "stops.csv, row 3: run_min 'ten' must be minutes, as in 2.5 or 2:30",
        "stops.csv, row 4: run_max 11 is below run_min 12",
        "stops.csv, row 5: run_min is empty; give the minutes from Basel",
    ]


def test_a_slip_that_makes_a_new_station_is_questioned(tmp_path):
    stops = "line,station,run_min\nA,Olten,\nA,Stop 1,5\nB,Stop 2,\nB,{},5"
    with pytest.warns(InputWarning, match="row 5: 'Oltne' .* did you mean 'Olten'"):
        read(write_plan(tmp_path, stops=stops.format("Oltne")))
    assert len(read(write_plan(tmp_path, stops=stops.format("OLTEN"))).plan.station_names) == 3


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"stops": "line,station,run_min\nA,X,\nA,Y,2,5"}, "row 3: the row has 4 cells"),
        ({"stops": "line,station,run_min (s)\nA,X,\nA,Y,90"}, "row 1: .* must be in minutes"),
        ({"stops": 'line,station,run_min,note\nA,X,,"a\nA,Y,2,\nA,Z,2,"b"'}, "row 2: a quotation"),
        ({"timetable": "line,station,departure\nA,Z,1"}, "ends at Z; is the direction right"),
        ({"patterns": "pattern,from,to\na,22:00,02:00\nb,00:00,06:00"}, "row 3: .* overlap"),
        ({"stops": "A,X,\nA,Y,2"}, "there is no header"),
        ({"stops": 'line,station,run_min\nA,"X,\nA,Y,2'}, "row 2: a quotation mark"),
        ({"stops": "line,station,run_min\nA,X,\nA,Y,-2"}, "row 3: run_min '-2' must be from 0"),
        ({"stops": "line,station,run_min\nA,X,\nA,Y,2.33333"}, "row 3: steps of .* too fine"),
        ({"settings": "setting,value\nstep,60\nheadway,1.5"}, "row 3: 1.5 min is no whole number"),
        ({"sections": "from,to,tracks\nX,Z,1"}, "not next to each other"),
        ({"demand": "origin,destination,passengers\nX,Y,1.200"}, "ambiguous"),
        ({"lines": "line,every\nA,30\na,20"}, "row 3: row 2 is about the same"),
        ({"connections": "station,from_line,from_direction,to_line\nX,A,out,A"}, "no arrival at X"),
        ({"timetable": "line,station,departure\nA,X,1\nA,X,2"}, "row 3: .* more rows at X"),
    ],
)
def test_bad_input_names_its_row_and_cause(tmp_path, tables, cause):
    with pytest.raises(InputError, match=cause):
        read(
            write_plan(tmp_path, **{"stops": "line,station,run_min\nA,X,\nA,Y,2\nA,Z,2", **tables})
        )


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_names_stay_text_and_read_back_unchanged(tmp_path, suffix):
    names = ["=1+1", "-2", "@home", "007", "#N/A", 'say "hi"; go', "'=quoted"]
    rows = [
        {"line": "+L", "station": "'" * n.startswith("'") + n, "run_min": 2 * bool(k)}
        for k, n in enumerate(names)
    ]
    network = read(write_plan(tmp_path / "given", stops=rows))
    assert list(network.plan.station_names) == names
    timetable, table = solve(network).timetable, tmp_path / f"times{suffix or '.csv'}"
    write_timetable(timetable, table, network)
    files = [table, *write(network, tmp_path / f"copy{suffix}", "plan", timetable)]
    files += write(network, tmp_path / f"day{suffix}", "day", timetable)

    assert read(tmp_path / f"copy{suffix}").plan.stops == network.plan.stops
    assert read_timetable(table, network) == timetable
    for file in files:
        if suffix:
            cells = (c for sheet in openpyxl.load_workbook(file) for row in sheet for c in row)
            assert {cell.data_type for cell in cells} <= {"s", "n"}
        else:
            assert not [
                c for row in rows_in(file) for c in row.values() if c.startswith(tuple("=+-@"))
            ]


def test_no_table_of_the_plan_is_overwritten_or_left_behind(cli, tmp_path):
    cli("generate", "plan", "-o", "plan")
    assert cli("solve", "plan", "-o", "plan/timetable.csv").code == 0
    assert cli("solve", "plan", "-o", "plan/timetable.csv").code == 2
    assert cli("convert", "plan", "--to", "plan", "-o", "plan").code == 2
    assert "would become part of the new plan" in cli("generate", "plan", "-o", "plan").err


def test_an_edited_plan_is_not_generated_over(cli, tmp_path):
    assert (
        cli("generate", "plan", "-o", "plan").code
        == cli("generate", "plan", "-o", "plan").code
        == 0
    )
    (tmp_path / "plan" / "hours.csv").write_text("mine")
    assert cli("generate", "plan", "-o", "plan").code == 2
    assert (tmp_path / "plan" / "hours.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"fixed": "line,station,earliest\nR,A,07:15"}, "read as minutes and seconds"),
        ({"lines": "line,every\nR,1:00"}, "read as minutes and seconds"),
        ({"settings": "setting,value\nheadway,2"}, "IC is taken to have tracks of its own"),
        (
            {
                "lines": "line,every\nIC,15\nR,15",
                "timetable": "line,station,arrival,departure\nIC,A,,0\nIC,C,23",
            },
            "another train",
        ),
    ],
)
def test_what_was_probably_meant_otherwise_is_questioned(tmp_path, tables, doubt):
    stops = "line,station,run_min\nR,A,\nR,B,5\nR,C,5\nIC,A,\nIC,C,8"
    with pytest.warns(InputWarning, match=doubt):
        read(write_plan(tmp_path, stops=stops, **tables))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("seats;1.000", "ambiguous"),
        ("transfer (s);120", "in minutes"),
        ("step (min);1", "in seconds"),
    ],
)
def test_a_setting_is_not_read_in_another_unit(tmp_path, row, message):
    (tmp_path / "settings.csv").write_text(f"setting;value\n{row}\n")
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        read_stops(tmp_path, CLEAN.encode())


@pytest.mark.parametrize("name", ["trips.csv", "events.csv"])
def test_a_planners_own_table_does_not_make_it_another_format(tmp_path, name):
    (tmp_path / name).write_text("what,when\nfair,May\n")
    with pytest.warns(InputWarning, match="ignored"):
        assert len(read_stops(tmp_path, CLEAN.encode())) == 3


def test_one_pattern_is_written_as_a_plan_of_its_own(cli, tmp_path):
    plan = shutil.copytree(ROOT / "instances/prague", tmp_path / "prague")
    (plan / "cancelled.csv").write_text("line,direction,departure\nA,out,12:00\n")
    assert cli("convert", plan, "--pattern", "peak", "--to", "plan", "-o", "peak").code == 0
    assert read("peak").activities == read(plan, pattern="peak").activities
    assert cli("solve", "peak", "-o", "times.tsv").code == 0
    assert (tmp_path / "times.tsv").read_text().startswith("line\tdirection\t")
    assert (
        cli("convert", plan, "times.tsv", "--pattern", "peak", "--to", "day", "-o", "day").code == 0
    )


def test_a_timetable_may_come_through_a_pipe(cli, tmp_path):
    cli("solve", plan := ROOT / "instances/single-track", "-o", "times.csv")
    reading, writing = os.pipe()
    with os.fdopen(writing, "wb") as pipe:
        pipe.write((tmp_path / "times.csv").read_bytes())
    with os.fdopen(reading):
        assert cli("check", plan, f"/dev/fd/{reading}").code == 0


def test_a_line_that_rests_in_the_pattern_is_left_out_of_its_plan(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nS,A\nS,B,9\nX,B\nX,Zoo,5",
        lines="line,every,pattern\nS,30,\nX,60,peak",
        patterns="pattern,from,to\npeak,06:00,09:00\ncalm,09:00,20:00",
        demand="origin,destination,passengers\nA,Zoo,5\nA,B,7",
    )
    assert cli("convert", plan, "--pattern", "calm", "--to", "plan", "-o", "calm").code == 0
    assert {row["line"] for row in rows_in(tmp_path / "calm/stops.csv")} == {"S"}
    assert cli("solve", "calm", "--feasible").code == 0
