from fractions import Fraction

import pytest

from pesp_sat import Activity, Event, InputError, Network, read, read_timetable, write
from tests.support import SHARED, needs_shared

EVENTS = '1; "departure"; 7; 2; 40; >; 1\n2; "arrival"; 8; 2; 0; >; 1\n'
ACTIVITIES = '1; "drive"; 1; 2; 3; 4; 12.5\n'
LINTIM = {"Events-periodic.giv": EVENTS, "Activities-periodic.giv": ACTIVITIES}
CONFIG = {"Config.csv": "# config_key; value\nperiod_length; 60\n"}


@pytest.fixture
def folder(tmp_path):
    def make(files):
        for name, text in files.items():
            path = tmp_path / "in" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return tmp_path / "in"

    return make


def test_events_keep_their_labels_and_activities_their_row(folder):
    network = read(folder(LINTIM), 60)
    labels = {"kind": "departure", "station": 7, "line": 2, "direction": ">", "repetition": 1}
    assert network.events[0] == Event(1, passengers=40, **labels)
    assert network.activities == (Activity(1, 1, 2, 3, 4, Fraction(25, 2), kind="drive"),)
    rule = network.activities[0].rule
    assert (rule.text, rule.row) == ("drive of line 2 from stop 7 to stop 8", 1)


def test_a_data_set_follows_its_includes_and_later_values_win(folder):
    path = folder(
        {f"timetabling/{name.lower()}": text for name, text in LINTIM.items()}
        | {
            "basis/Config.cnf": 'include; "../../absent.cnf"\nperiod_length; 60\n'
            'include_if_exists; "Private-Config.cnf"\n',
            "basis/Private-Config.cnf": "period_length; 600\ntime_units_per_minute; 10\n"
            'include; "Config.cnf"\n',
        }
    )
    for given in (path, path / "timetabling", path / "timetabling" / "events-periodic.giv"):
        assert (read(given).period, read(given).tick_seconds) == (600, 6)


def test_timpasslib_has_no_weights(folder):
    events = '# of one period\n1; "departure"; 7; 2; >; 1\n2; "arrival"; 8; 2; <; 2\n'
    network = read(
        folder(CONFIG | {"Events.csv": events, "Activities.csv": "1; drive; 1; 2; 3; 4"})
    )
    assert (network.events[1].direction, network.events[1].repetition) == ("<", 2)
    assert network.activities[0].weight == 0


@pytest.mark.parametrize(
    "header", ["event_id; type; stop_id; line_id; line_direction; period\n", ""]
)
def test_multi_period_activities_repeat_with_the_gcd(folder, header):
    events = header + '1; "departure"; 7; 2; >; 20\n2; "arrival"; 8; 3; <; 30\n'
    network = read(folder(CONFIG | {"Events.csv": events, "Activities.csv": ACTIVITIES}))
    assert [event.period for event in network.events] == [20, 30]
    assert network.activities[0].period == 10


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (LINTIM, "the period is missing"),
        (LINTIM | {"Config.cnf": "a; b\nperiod_length; soon"}, "Config.cnf, row 2: period_length"),
        ({"Events-periodic.giv": EVENTS}, "Activities-periodic.giv is missing"),
        ({"notes.txt": "hello"}, "holds no network"),
        (CONFIG | LINTIM | {"Events-periodic.giv": EVENTS * 2}, "row 3: event 1 is listed twice"),
        (CONFIG | LINTIM | {"Activities-periodic.giv": ""}, "giv: the file is empty"),
        (
            CONFIG | LINTIM | {"Activities-periodic.giv": "1; x; 1; 2; 3; 4"},
            "row 1: the row is short",
        ),
        (
            CONFIG | LINTIM | {"Activities-periodic.giv": "#\n1; x; 1; 9; 3; 4; 0"},
            "Activities-periodic.giv, row 2: names the unknown event 9",
        ),
    ],
)
def test_bad_folders(folder, files, message):
    with pytest.raises(InputError, match=message):
        read(folder(files))


def test_written_folders_have_lintims_layout(folder, tmp_path):
    network = read(folder(LINTIM), 60)
    write(network, tmp_path / "out", "lintim", {1: 0, 2: 3})
    place = tmp_path / "out" / "timetabling"
    assert (place / "Events-periodic.giv").read_text().split("\n", 1)[1] == EVENTS
    assert (place / "Activities-periodic.giv").read_text().split("\n", 1)[1] == ACTIVITIES
    assert read(tmp_path / "out") == network
    assert read_timetable(place / "Timetable-periodic.tim", network) == {1: 0, 2: 3}


def test_a_data_sets_own_settings_are_never_replaced(folder):
    settings = "period_length; 60\nean_change_penalty; 5\n"
    path = folder(LINTIM | {"basis/Config.cnf": settings})
    network = read(path)
    write(network, path, "lintim")
    assert (path / "basis" / "Config.cnf").read_text() == settings
    (path / "basis" / "Config.cnf").write_text(settings.replace("60", "30"))
    with pytest.raises(InputError, match="not overwritten"):
        write(network, path, "lintim")


@needs_shared
def test_lintims_own_files_are_written_back_row_for_row(tmp_path):
    source = SHARED / "lintim" / "ean" / "match"
    write(read(source, 60), tmp_path, "lintim")
    for name in LINTIM:
        assert (tmp_path / "timetabling" / name).read_text() == (source / name).read_text()


def test_a_private_config_that_would_overrule_the_period_is_refused(folder):
    path = folder(
        {"basis/Private-Config.cnf": "period_length; 600\n", "basis/State-Config.cnf": "\n"}
    )
    with pytest.raises(InputError, match="lack period_length 60,"):
        write(Network(60, [Activity(1, 1, 2, 3, 4)]), path, "lintim")
    write(Network(600, [Activity(1, 1, 2, 3, 4)]), path, "lintim")
    assert read(path).period == 600
