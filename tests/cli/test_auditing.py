import csv
from pathlib import Path

import pytest

from pesp_sat import Activity, Event, Network, read, write
from tests.support import ROOT, SHARED, needs_shared

INSTANCES = ROOT / "instances"
REGIONAL, DRAFT = INSTANCES / "regional", INSTANCES / "hand-made" / "draft.tim"


@pytest.mark.parametrize(
    ("name", "kind", "total"), [("short-turn", "cycle", 2), ("full-track", "overload", 3)]
)
def test_explain_relax_and_verify(cli, name, kind, total):
    network = INSTANCES / name
    found = cli("explain", network, "--relaxed", "wider", "--certificate", "c.json", "--json")
    assert (found.code, found.json["status"]) == (1, "infeasible")
    (conflict,) = found.json["conflicts"]
    assert (conflict["kind"], conflict["minimal"]) == (kind, True)
    assert (found.json["relaxation_total"], found.json["relaxation_status"]) == (total, "optimal")
    wider = {activity.id: activity for activity in read("wider").activities}
    for change in found.json["relaxation"]:
        activity = wider[change["activity"]]
        assert (activity.lower, activity.upper) == (change["lower"], change["upper"])
    assert cli("solve", "wider", "--feasible").code == 0
    assert cli("verify", network, "c.json", "--json").json["status"] == "infeasible"
    assert cli("solve", network, "--json").json["conflicts"] == found.json["conflicts"]


def test_explain_speaks_in_rules(cli):
    said = cli("explain", INSTANCES / "short-turn", "--keep", "drive").out
    assert "add up to between 52 and 58 min, but must be a multiple of 60" in said
    assert "allow 2 min more for activity" in said
    assert "turnaround of line 1" in said.partition("relaxation:")[2]


def test_explain_when_all_is_kept_or_all_is_well(cli):
    kept = cli("explain", INSTANCES / "full-track", "--keep", "headway", "--relaxed", "wider")
    assert (kept.code, "clash among themselves" in kept.out, Path("wider").exists()) == (
        1,
        True,
        False,
    )
    fine = cli("explain", REGIONAL, "--json")
    assert (fine.code, fine.json["conflicts"], fine.json["relaxation_total"]) == (0, [], 0)


def test_a_relaxed_multi_period_network_keeps_its_periods(cli):
    events = [Event(1, period=20), Event(2, period=30)]
    clash = [Activity(1, 1, 2, 1, 2, period=10), Activity(2, 1, 2, 5, 6, period=10)]
    write(Network(60, clash, events), "mixed", "multiperiod")
    assert cli("explain", "mixed", "--relaxed", "wider", "--json").json["relaxation_total"] == 3
    assert [event.period for event in read("wider").events] == [20, 30]
    assert cli("solve", "wider").code == 0


def test_audit_and_repair(cli):
    audited = cli("check", REGIONAL, DRAFT, "--violations", "v.csv", "--json")
    sizes = [violation["size"] for violation in audited.json["violations"]]
    assert (audited.code, sizes) == (1, sorted(sizes, reverse=True))
    with Path("v.csv").open() as file:
        assert [int(row["size"]) for row in csv.DictReader(file)] == sizes != []

    repaired = cli("check", REGIONAL, DRAFT, "--repair", "r.tim", "--json")
    assert (repaired.code, repaired.json["repair_status"]) == (0, "optimal")
    assert repaired.json["moved_events"] == len(repaired.json["moves"]) > 0
    assert cli("check", REGIONAL, "r.tim").code == 0

    moved = repaired.json["moves"][0]["event"]
    around = cli("check", REGIONAL, DRAFT, "--repair", "r.tim", "--lock", moved, "--json")
    assert moved not in [move["event"] for move in around.json["moves"]]
    ends = "{source},{target}".format(**audited.json["violations"][0])
    stuck = cli("check", REGIONAL, DRAFT, "--repair", "none.tim", "--lock", ends)
    assert (stuck.code, "is locked at" in stuck.out, Path("none.tim").exists()) == (1, True, False)


def test_names_stay_text_in_the_table_of_violations(cli):
    write(Network(60, [Activity(1, 1, 2, 5, 6, kind="=1+1")]), "n", "lintim", {1: 0, 2: 0})
    cli("check", "n", "--violations", "v.csv")
    with Path("v.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["kind"], row["rule"][:5]) == ("'=1+1", "'=1+1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explain", REGIONAL, "--keep", "headways"], "did you mean 'headway'"),
        (["explain", REGIONAL, "--weigh", "headway"], "as in headway=10"),
        (["explain", REGIONAL, "--weigh", "headway=0"], "above 0"),
        (["explain", REGIONAL, "--relaxed", REGIONAL], "already uses"),
        (["check", REGIONAL, DRAFT, "--repair", DRAFT], "already uses"),
        (["check", REGIONAL, DRAFT, "--lock", "1"], "needs --repair"),
        (["check", REGIONAL, DRAFT, "--repair", "r", "--lock", "999"], "unknown event 999"),
    ],
)
def test_bad_usage(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.code, message in outcome.err) == (2, True)


@needs_shared
def test_lintims_partial_timetable_gets_an_answer(cli):
    checked = cli("check", SHARED / "lintim" / "ean" / "plot-periodic-ean", "--period", 60)
    assert (checked.code, "52 of 544 events" in checked.out) == (1, True)
    assert "can be completed: yes" in checked.out or "can be completed: no\n" in checked.out
