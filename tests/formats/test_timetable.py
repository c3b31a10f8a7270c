import pytest

from pesp_sat import Activity, InputError, InputWarning, Network, read_timetable, write_timetable

RIDES = [Activity(1, 1, 2, 10, 12), Activity(2, 2, 3, 20, 22), Activity(3, 3, 1, 25, 35)]
RING = Network(60, RIDES)
CHORDED = Network(60, [*RIDES, Activity(4, 1, 3, 3, 62)])
TIMES = {1: 0, 2: 10, 3: 31}


@pytest.fixture
def read_text(tmp_path):
    def reader(text, network=CHORDED):
        (tmp_path / "t.tim").write_text(text)
        return read_timetable(tmp_path / "t.tim", network)

    return reader


@pytest.mark.parametrize(
    "text",
    [
        "1; 0\n2; 10\n3; 31\n",
        "#event-id; time\n1;0\n2;10\n3;31",
        "My timetable\nTime,Event\n0,1\n10,2\n31,3\n",
        "1 0\n2 10\n3 31\n",
        "# activity; duration\n1; 10\n2; 21\n3; 29\n4; 31\n",
        "1; 10\n2; 21\n3; 29\n4; 31\n",
    ],
)
def test_times_and_durations(read_text, text):
    assert read_text(text) == TIMES


def test_an_extra_event_is_not_mistaken_for_durations(read_text):
    assert read_text("1; 0\n2; 10\n3; 31\n4; 0\n") == TIMES | {4: 0}


def test_where_the_ids_fit_both_the_values_decide(read_text):
    assert read_text("1; 0\n2; 10\n3; 31\n", RING) == TIMES
    with pytest.warns(InputWarning, match="read as 'activity; duration'"):
        assert read_text("1; 10\n2; 21\n3; 29\n", RING) == TIMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1; 0\n1; 5\n", "row 2: event 1 is listed twice"),
        ("1; 0\n2; noon\n", "row 2: time is 'noon'"),
        ("x; 0\n2; 5\n", "row 1: event is 'x'"),
        ("1; 0\n2\n", "row 2: the row is short"),
        ("hello", "no times"),
        ("activity; duration\n1; 10\n2; 21\n3; 29\n", "activity 4 has no duration"),
        ("activity; duration\n1; 10\n2; 21\n3; 29\n4; 32\n", "are no timetable"),
        ("activity; duration\n1; 70\n2; 21\n3; 29\n4; 31\n", "row 2: activity 1 lasts 70"),
    ],
)
def test_bad_timetables(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_named_events_survive_a_round_trip(tmp_path):
    names = ["Zürich dep", "a; b", 'the "fast" one', "#1", "7", "x, y"]
    times = {name: minute for minute, name in enumerate(names)}
    write_timetable(times, tmp_path / "t.tim")
    assert read_timetable(tmp_path / "t.tim", Network(60, [], names)) == times
