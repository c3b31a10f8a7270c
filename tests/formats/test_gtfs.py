"""Feeds are read back by gtfs-kit, which shares nothing with our reader."""

import datetime

import gtfs_kit
import pytest

from pesp_sat import read
from tests.railway.support import rows_in, write_plan
from tests.support import SHARED, needs_shared

FEED = {
    "agency": "agency_name,agency_url,agency_timezone\nValley,https://example.com,Europe/Vienna",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nweek,1,1,1,1,1,0,0,20240101,20241231",
    "calendar_dates": "service_id,date,exception_type\nweek,20240501,2",
    "routes": "route_id,route_short_name,route_type\nr,R1,106\nb,Bus,714",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "a,Au,47,11,\na1,Au 1,47,11,a\na2,Au 2,47,11,a\nb,Berg,47.1,11,\nc,Celle,47.2,11,",
    "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\na1,a2,2,150",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nbus,6:00:00,8:00:00,1200",
    "trips": "route_id,service_id,trip_id\nb,week,bus\nr,week,odd\n"
    + "".join(f"r,week,t{hour}\n" for hour in range(21, 25)),
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "bus,0:00:00,0:00:00,b,1\nbus,,,a2,2\nbus,0:09:00,0:09:00,c,3\n"
    "odd,5:16:00,5:16:00,a1,1\nodd,5:30:00,5:30:00,b,2\n"
    + "".join(
        f"t{h},{h + 1}:05:30,{h + 1}:05:30,b,7\nt{h},{h}:50:00,{h}:50:00,a{h % 2 + 1},0\n"
        for h in range(21, 25)
    ),
}


def feed_in(folder, **changes):
    folder.mkdir()
    for name, text in (FEED | changes).items():
        (folder / f"{name}.txt").write_text(text, encoding="utf-8-sig")
    return folder


def trips_on(path, date):
    feed = gtfs_kit.read_feed(path, dist_units="km")
    calls = feed.get_stop_times(date).merge(feed.stops).sort_values("stop_sequence")
    columns = ["stop_name", "arrival_time", "departure_time"]
    return {
        trip: tuple(map(tuple, rows[columns].values)) for trip, rows in calls.groupby("trip_id")
    }


def test_the_periodic_lines_are_found_and_the_rest_listed(cli, tmp_path):
    found = cli(
        "convert",
        feed_in(tmp_path / "feed"),
        "--to",
        "plan",
        "-o",
        "plan",
        "--date",
        "2024-05-02",
        "--json",
    )
    assert [trip["trip"] for trip in found.json["irregular_trips"]] == ["odd"]
    lines = rows_in(tmp_path / "plan" / "lines.csv")
    assert [(row["line"], row["every"], row["mode"]) for row in lines] == [
        ("Bus", "20", "714"),
        ("R1", "60", "106"),
    ]
    assert rows_in(tmp_path / "plan" / "stations.csv")[0]["transfer"] == "2.5"
    assert cli("check", "plan").code == 0

    assert cli("convert", "plan", "--to", "gtfs", "-o", "out.zip", "--date", "2024-05-02").code == 0
    trips = trips_on(tmp_path / "out.zip", "20240502")
    assert len(trips) == 10
    assert trips["R1 out 24:50"] == (
        ("Au", "24:50:00", "24:50:00"),
        ("Berg", "25:05:30", "25:05:30"),
    )
    assert trips["Bus out 07:40"][1] == ("Au", "07:44:30", "07:44:30")


@pytest.mark.parametrize(
    ("options", "line"),
    [(("--mode", "rail"), "R1"), (("--mode", "3"), "Bus"), (("--window", "6:00-6:30"), "Bus")],
)
def test_modes_and_a_window_choose_the_trips(cli, tmp_path, options, line):
    solved = cli(
        "solve", feed_in(tmp_path / "feed"), "--date", "2024-05-02", *options, "--json"
    ).json
    assert {row["line"] for row in solved["timetable"]} == {line}


@pytest.mark.parametrize(
    ("date", "changes", "cause"),
    [
        ("2024-05-01", {}, "no trip runs on 2024-05-01; the feed covers 2024-01-01 to 2024-12-31"),
        (
            "2024-05-02",
            {"stop_times": FEED["stop_times"].replace("5:30:00,b", "5:30:00,z")},
            "row 6: the stop 'z'",
        ),
        (
            "2024-05-02",
            {"stop_times": FEED["stop_times"].replace("5:30", "5:03")},
            "row 6: the trip's times run backwards",
        ),
        ("2024-05-02", {"routes": "route_id\nr"}, "the column route_type is missing"),
    ],
)
def test_a_feed_that_will_not_do_says_why(cli, tmp_path, date, changes, cause):
    found = cli("check", feed_in(tmp_path / "feed", **changes), "--date", date)
    assert (found.code, cause in found.err) == (2, True)


def test_stations_without_coordinates_are_named(cli, tmp_path):
    write_plan(tmp_path / "plan", stops="line,station,run_min\nA,X,\nA,Y,5")
    cli("solve", "plan", "-o", "t.csv")
    assert (
        "written as 0 for X and Y"
        in cli("convert", "plan", "t.csv", "--to", "gtfs", "-o", "feed").err
    )


@needs_shared
@pytest.mark.parametrize("date", ["2023-05-10", "2023-06-08"])
def test_the_warsaw_feed_comes_back_with_the_same_times(cli, tmp_path, date):
    feed = SHARED / "gtfs" / "wkd-2023.zip"
    irregular = cli(
        "convert", feed, "--to", "plan", "-o", "plan.xlsx", "--date", date, "--json"
    ).json["irregular_trips"]
    assert cli("convert", "plan.xlsx", "--to", "gtfs", "-o", "out.zip", "--date", date).code == 0
    given, written = (
        trips_on(path, date.replace("-", "")) for path in (feed, tmp_path / "out.zip")
    )
    periodic = [
        calls for trip, calls in given.items() if trip not in {t["trip"] for t in irregular}
    ]
    assert sorted(written.values()) == sorted(periodic)
    assert len(periodic) > 2 * len(irregular)


def test_a_line_that_is_moved_keeps_its_number_of_trains(cli, tmp_path):
    cli("convert", feed_in(tmp_path / "feed"), "--to", "plan", "-o", "plan", "--date", "2024-05-02")
    write_plan(tmp_path / "plan", fixed="line,station,earliest\nR1,Au,13\nBus,Berg,19.5")
    assert cli("solve", "plan", "-o", "moved.csv").code == 0
    assert (
        cli("convert", "plan", "moved.csv", "--to", "day", "-o", "day", "--json").json["trains"]
        == 10
    )


def test_the_repeats_of_a_trip_and_the_areas_of_a_platform_keep_their_names(tmp_path):
    changes = {
        "frequencies": "trip_id,start_time,end_time,headway_secs\nbus,6:00:00,6:10:00,420",
        "stops": FEED["stops"].replace("Au 1", "Au") + "\nfront,Au,47,11,a1",
    }
    plan = read(feed_in(tmp_path / "feed", **changes), date=datetime.date(2024, 5, 2)).plan
    assert {row.train for row in plan.trains} == {"odd", "bus 06:00", "bus 06:07"}
    assert "Au" in plan.station_names
