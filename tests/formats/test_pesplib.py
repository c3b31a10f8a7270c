import csv
from fractions import Fraction

import pytest

from pesp_sat import Activity, InputError, InputWarning, Network, read, write
from tests.support import SHARED, needs_shared

ROWS = "1; 1; 2; 5; 7; 10\n2; 2; 3; -3; 70; 2.5\n3; 3; 3; 0; 0; 0\n"
EXPECTED = Network(
    60,
    [Activity(1, 1, 2, 5, 7, 10), Activity(2, 2, 3, -3, 70, 2.5), Activity(3, 3, 3, 0, 0, 0)],
)
HEADER = "id; from; to; lower; upper; weight\n"


@pytest.fixture
def read_text(tmp_path):
    def reader(text, period=None):
        path = tmp_path / "network.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(path, period)

    return reader


SAVED_AS = {
    "bare": ROWS,
    "count line": "3 3 60\n" + ROWS,
    "count line in cells": "3;3;60;;;\n" + ROWS,
    "count line padded": "3 3 60,,,,,\n" + ROWS.replace("; ", ","),
    "comments": "# R1L1; made 2012\n" + ROWS.replace("\n", " # note\n", 1) + "# end",
    "quoted comment": '"# id; from",,,\n' + ROWS.replace("; ", ","),
    "header": HEADER.upper() + ROWS,
    "title": "Zürich, 2026 timetable\n\n" + HEADER + ROWS,
    "reordered": "weight,upper,lower,to,from,# id\n10,7,5,2,1,1\n2.5,70,-3,3,2,2\n0,0,0,3,3,3",
    "extra column": "note;" + HEADER + "".join("x;" + row for row in ROWS.splitlines(True)),
    "empty rows": "\n" + ROWS.replace("\n", "\n;;;;;\n \n"),
    "empty first column": "".join(";" + row for row in ROWS.splitlines(True)),
    "tabs": ROWS.replace("; ", "\t"),
    "spaces": ROWS.replace(";", " "),
    "declared separator": "sep=,\n" + ROWS.replace("; ", ","),
    "decimal comma": ROWS.replace("2.5", "2,5"),
    "quoted decimal comma": ROWS.replace("; ", ",").replace("2.5", '"2,5"'),
    "whole decimals": ROWS.replace("; 7;", "; 7.0;").replace("10", "1E1"),
    "typographic minus": ROWS.replace("-", "\u2212"),
    "windows": ROWS.replace("\n", "\r\n"),
    "old mac": ROWS.replace("\n", "\r"),
    "utf-8 mark": ROWS.encode("utf-8-sig"),
    "utf-16": ROWS.encode("utf-16"),
    "utf-16 unmarked": ROWS.encode("utf-16-be"),
    "code page": ("# Zürich\n" + ROWS).encode("cp1252"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_files_as_people_save_them(read_text, name):
    assert read_text(SAVED_AS[name]) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROWS + "4; 1; 2; 5; 7\n", "row 4: the row is short"),
        ("1; 1; 2\n" + ROWS, "row 1: the row is short"),
        (ROWS + "4; 1; 2; 5; 7; 2; 5\n", "row 4: the row has 7 cells"),
        ("1; 1; 2; five; 7; 10\n", "row 1: lower bound is 'five'"),
        ("one; 1; 2; 5; 7; 10\n", "row 1: activity is 'one'"),
        (ROWS + "4; 1; 2; 5; ; 1\n", "row 4: upper bound is empty"),
        ("1; 1; 2; 5.5; 7; 10\n", "row 1: lower bound is '5.5', but must be a whole number"),
        ("1; 1; 2; 5; 1.000; 10\n", "row 1: upper bound '1.000' is ambiguous"),
        ("1; 1; 2; 5; 7; 7,498\n", "row 1: weight '7,498' is ambiguous"),
        ("0, 1, 2, 5, 10, 3\n" + ROWS, "row 1: the row is short"),
        ("a0; 1; 2; 5; 10\n" + ROWS, "row 1: the row is short"),
        ("id;from;to;weight;least;most\n" + ROWS, "row 1: the column 'weight' is not in its usual"),
        (ROWS + "#REF!; 1; 2; 5; 7; 1\n", "row 4: activity is '#REF!'"),
        ("1; 1; 2; 5; 7; #N/A\n", "row 1: weight is '#N/A'"),
        ("1; 1; 2; 5; 7; nan\n", "row 1: weight is 'nan'"),
        ("1; 1; 2; 5; 7; 1e99\n", "row 1: activity 1 has a weight past the limit"),
        ("1; 1; 2; 5; 7; 1e999999999\n", "row 1: weight is"),
        ("# c\n\n1; 1; 2; 8; 7; 10\n", "row 3: activity 1 has its lower bound 8 above"),
        (ROWS + "2; 1; 2; 5; 7; 1\n", "row 4: activity 2 is listed twice"),
        ("3 2 60\n" + ROWS, "row 3: activity 2 names the unknown event 3"),
        ("4 3 60\n" + ROWS, "row 1: the count line announces 4 activities"),
        ("3 3 0\n" + ROWS, "row 1: the period is 0"),
        ("3 3 999999999\n" + ROWS, "row 1: the period is 999999999"),
        ("3 99999999999 60\n" + ROWS, "row 1: more events than the limit"),
        ("", "the file is empty"),
        (" \n\n", "the file is empty"),
        ("# nothing\n", "no activities"),
        ("Dear planner,\nplease find attached\n", "no activities"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04rest", "workbook"),
    ],
)
def test_bad_files_are_refused_with_file_row_and_cause(read_text, text, message):
    with pytest.raises(InputError, match=r"network\.txt") as raised:
        read_text(text)
    assert message in str(raised.value)


def test_other_cells_settle_whether_a_mark_is_decimal(read_text):
    network = read_text("1; 1; 2; 5; 7; 7,498\n2; 1; 2; 5; 7; 1.200,5\n")
    assert [a.weight for a in network.activities] == [Fraction("7.498"), Fraction("1200.5")]
    with pytest.warns(InputWarning, match="read as a decimal"):
        assert read_text("1; 1; 2; 5; 7; 7.498\n").activities[0].weight == Fraction("7.498")


def test_the_period_comes_from_the_count_line_or_the_caller(read_text):
    assert read_text("3 3 20\n" + ROWS).period == read_text(ROWS, 20).period == 20
    with pytest.raises(InputError, match="the period is 20 here, but 30"):
        read_text("3 3 20\n" + ROWS, 30)


def test_isolated_events_and_no_activities_are_valid(read_text):
    assert len(read_text("3 5 60\n" + ROWS).events) == 5
    assert read_text("0 2 60\n") == Network(60, [], [1, 2])


def test_writing_numbers_named_events(tmp_path):
    with pytest.warns(InputWarning, match="numbered anew"):
        write(Network(30, [Activity(1, "a", "b", 1, 2, Fraction(1, 3))]), tmp_path / "n.txt")
    assert read(tmp_path / "n.txt") == Network(30, [Activity(1, 1, 2, 1, 2, Fraction(1, 3))])


@pytest.mark.parametrize("extra", [{"period": 30}, {"costs": [0, 4]}])
def test_writing_refuses_what_the_format_would_lose(tmp_path, extra):
    with pytest.raises(InputError, match="activity 1"):
        write(Network(60, [Activity(1, 1, 2, 1, 2, **extra)]), tmp_path / "n.txt")


@needs_shared
def test_the_library_has_its_published_sizes():
    with (SHARED / "pesplib" / "records.csv").open() as file:
        records = list(csv.DictReader(file))
    assert len(records) == 18
    for record in records:
        network = read(SHARED / "pesplib" / f"{record['instance']}.txt")
        assert len(network.events) == int(record["events"])
        assert len(network.activities) == int(record["activities"])
