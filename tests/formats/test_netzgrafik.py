import json
from collections import Counter

import pytest

from tests.support import ROOT, SHARED, needs_shared

FILES = sorted((SHARED / "netzgrafik").glob("*.json"))
SWISS = ["netzgrafik_demo_standalone_github.json", "Demo_Netzgrafik_Fernverkehr_2024.json"]
MOMENTS = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")


def without_times(value):
    if isinstance(value, dict):
        return {
            k: without_times(v) for k, v in value.items() if k not in ("time", "consecutiveTime")
        }
    return list(map(without_times, value)) if isinstance(value, list) else value


def assert_retimed(old, new, allowance):
    """Judged from the JSON alone, as the editor would."""
    assert without_times(new) == without_times(old)
    for before, after in zip(old["trainrunSections"], new["trainrunSections"], strict=True):
        time = {key: float(after[key]["time"]) for key in (*MOMENTS, "travelTime")}
        for key in MOMENTS:
            moved = abs((time[key] - float(before[key]["time"]) + 30) % 60 - 30)
            assert moved <= (0 if before[key]["lock"] else allowance)
        assert (time["sourceDeparture"] + time["sourceArrival"]) % 60 == 0
        assert (time["targetDeparture"] + time["targetArrival"]) % 60 == 0
        assert not before["travelTime"]["lock"] or after["travelTime"] == before["travelTime"]


@pytest.fixture
def drawing(cli, tmp_path):
    """The single-track example, drawn by ourselves."""
    example = ROOT / "instances" / "single-track"
    assert cli("solve", example, "-o", "drawn.json").code == 0
    return json.loads((tmp_path / "drawn.json").read_text())


def test_a_new_drawing_holds_the_timetable(cli, drawing):
    assert cli("check", ROOT / "instances" / "single-track", "drawn.json").code == 0
    assert cli("check", "drawn.json").code == 0
    assert [run["name"] for run in drawing["trainruns"]] == ["RB", "RE"]


def test_a_repair_honours_locks_and_numbers_written_as_strings(cli, tmp_path, drawing):
    node = next(node for node in drawing["nodes"] if node["betriebspunktName"] == "Auwald")
    node["trainrunCategoryHaltezeiten"]["HaltezeitD"]["haltezeit"] = "1.5"
    last = drawing["trainrunSections"][5]
    last["targetArrival"]["lock"] = True
    drawing["trainrunSections"][0]["sourceDeparture"]["time"] = str(
        drawing["trainrunSections"][0]["sourceDeparture"]["time"]
    )
    (tmp_path / "edited.json").write_text(json.dumps(drawing), encoding="utf-16")
    (violation,) = cli("check", "edited.json", "--json").json["violations"]
    assert "at Auwald for 0.5 min; 1.5 are needed, in both directions" in violation["message"]

    assert (
        cli("check", "edited.json", "--repair", "mended.json", "--json").json["moved_events"] == 4
    )
    mended = json.loads((tmp_path / "mended.json").read_text())
    assert_retimed(drawing, mended, 1)
    assert isinstance(mended["trainrunSections"][0]["sourceDeparture"]["time"], str)
    assert cli("check", "mended.json").code == 0


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d["trainrunSections"][0].pop("travelTime"), "travelTime has no time"),
        (lambda d: d["trainrunSections"][0].update(sourceNodeId=999), "sourceNodeId is 999"),
        (lambda d: d["metadata"].clear(), "frequencyId is 0, which does not exist"),
        (lambda d: d.update(nodes=7), "nodes must be a list"),
    ],
)
def test_a_damaged_drawing_is_refused_with_its_place(cli, tmp_path, drawing, damage, cause):
    damage(drawing)
    (tmp_path / "damaged.json").write_text(json.dumps(drawing))
    found = cli("check", "damaged.json")
    assert (found.code, cause in found.err) == (2, True)


@needs_shared
@pytest.mark.parametrize("name", SWISS)
def test_the_swiss_audit_finds_the_short_stops_and_section_579(cli, name):
    violations = cli("check", SHARED / "netzgrafik" / name, "--json").json["violations"]
    assert Counter(violation["kind"] for violation in violations)["dwell"] == 35
    (wrong,) = (v for v in violations if v["file"].endswith("section 579"))
    assert (wrong["kind"], wrong["duration"], wrong["lower"]) == ("ride", 6, 10)


@needs_shared
def test_every_shared_file_is_written_back_byte_for_byte(cli, tmp_path):
    assert len(FILES) == 8
    for file in FILES:
        assert cli("convert", file, "--to", "netzgrafik", "-o", "back.json").code == 0
        assert (tmp_path / "back.json").read_bytes() == file.read_bytes()


@needs_shared
@pytest.mark.parametrize(
    "name", [SWISS[0], "Demo_LZ_netzgrafik.json", "netzgrafik_demo_takte.json"]
)
def test_optimising_keeps_the_allowance_the_locks_and_all_else(cli, tmp_path, name):
    file = SHARED / "netzgrafik" / name
    drawn = cli("check", file, "--as-drawn", "--json").json["objective"]
    options = "--as-drawn", "--allowance", 2, "--time-limit", 4, "--json"
    assert cli("solve", file, "-o", "new.json", *options).json["objective"] <= drawn
    assert_retimed(*(json.loads(path.read_text()) for path in (file, tmp_path / "new.json")), 2)
    assert cli("check", file, "new.json", *options).code == 0


@needs_shared
def test_a_drawing_as_a_plan_has_the_same_faults(cli):
    file = SHARED / "netzgrafik" / SWISS[0]
    assert cli("convert", file, "--to", "plan", "-o", "swiss.xlsx").code == 0
    totals = (cli("check", source, "--json").json["totals"] for source in (file, "swiss.xlsx"))
    assert next(totals) == next(totals)
