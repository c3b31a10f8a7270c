from pathlib import Path

import pytest
from pysat.formula import CNF
from pysat.solvers import Minisat22

from pesp_sat import read, write
from tests.support import ROOT, odd_wheel, too_hard_for_sat

# The rides add up to 55 at least, so 5 minutes are slack: 2 at weight 1/2, and 3 at weight 3.
RING = "1; 1; 2; 20; 22; 0.5\n2; 2; 3; 20; 30; 3\n3; 3; 1; 15; 15; 9\n"
NO_RING = RING.replace("30", "21")


@pytest.fixture
def ring(cli):
    Path("ring.txt").write_text(RING)
    return "ring.txt"


def test_solve_check_and_verify(cli, ring):
    solved = cli("solve", ring, "-o", "t.tim", "--certificate", "c.json", "--json")
    assert solved.code == 0
    assert (solved.json["status"], solved.json["objective"]) == ("optimal", 10)
    assert solved.json["lower_bound"] == solved.json["history"][-1]["lower_bound"] == 10
    checked = cli("check", ring, "t.tim", "--json")
    assert (checked.code, checked.json["feasible"], checked.json["objective"]) == (0, True, 10)

    Path("renamed.csv").write_bytes(RING.replace("\n", "\r\n").encode("utf-16"))
    proved = cli("verify", "renamed.csv", "c.json", "--json")
    assert (proved.code, proved.json["valid"], proved.json["status"]) == (0, True, "optimal")
    Path("other.txt").write_text(NO_RING)
    rejected = cli("verify", "other.txt", "c.json")
    assert (rejected.code, "another network" in rejected.out) == (1, True)
    assert cli("verify", ring, "t.tim").code == 2


def test_an_infeasible_network_exits_1_with_a_proof_that_can_be_exported(cli):
    write(odd_wheel(), "n.txt")
    solved = cli("solve", "n.txt", "-o", "t.tim", "--certificate", "c.json", "--json")
    assert (solved.code, solved.json["status"]) == (1, "infeasible")
    assert not Path("t.tim").exists()
    assert cli("bound", "n.txt").code == 1
    proved = cli("verify", "n.txt", "c.json", "--export-drat", "proofs", "--json")
    assert (proved.code, proved.json["status"]) == (0, "infeasible")
    with Minisat22(bootstrap_with=CNF(from_file="proofs/conflict-1.cnf").clauses) as solver:
        assert solver.solve() is False
    assert Path("proofs/conflict-1.drat").read_text().splitlines()[-1] == "0"


def test_no_answer_exits_3(cli):
    write(too_hard_for_sat(), "n.txt")
    solved = cli("solve", "n.txt", "--method", "sat", "--time-limit", 0.5, "--json")
    assert (solved.code, solved.json["status"], solved.json["objective"]) == (3, "unknown", None)


def test_a_solvers_word_is_shown_as_uncertified(cli):
    example = ROOT / "instances" / "regional"
    solved = cli("solve", example, "--method", "cpsat", "--quiet")
    assert ("optimal" in solved.out, "uncertified" in solved.out, solved.err) == (True, True, "")


def test_bound_writes_a_certificate(cli):
    example = ROOT / "instances" / "regional"
    found = cli("bound", example, "--iterations", 30, "--certificate", "c.json", "--json")
    proved = cli("verify", example, "c.json", "--json")
    assert (found.code, proved.code) == (0, 0)
    assert found.json["lower_bound"] == proved.json["lower_bound"] > 0


def test_check_lists_violations(cli, ring):
    Path("t.tim").write_text("event; time\n1; 0\n2; 24\n3; 45\n")
    checked = cli("check", ring, "t.tim")
    assert checked.code == 1
    assert "activity 1 lasts 24, allowed 20 to 22" in checked.out
    (violation,) = cli("check", ring, "t.tim", "--json").json["violations"]
    assert violation.items() >= {"activity": 1, "duration": 24, "lower": 20, "upper": 22}.items()
    assert violation["rule"] == "from event 1 to event 2"


def test_check_names_missing_and_unknown_events(cli, ring):
    Path("t.tim").write_text("1; 0\n2; 20\n9; 0\n")
    checked = cli("check", ring, "t.tim")
    assert checked.code == 1
    assert "it times only 2 of 3 events; 1 unknown event" in checked.out


def test_an_infeasible_start_warns(cli, ring):
    Path("t.tim").write_text("event; time\n1; 0\n2; 0\n3; 0\n")
    solved = cli("solve", ring, "--start", "t.tim")
    assert (solved.code, "warning: the start is infeasible" in solved.err) == (0, True)


def test_encode_and_decode(cli, ring):
    assert cli("encode", ring, "-o", "n.cnf").code == 0
    with Minisat22(bootstrap_with=CNF(from_file="n.cnf").clauses) as solver:
        solver.solve()
        Path("model").write_text("v " + " ".join(map(str, solver.get_model())))
    assert cli("decode", ring, "model", "-o", "t.tim").code == 0
    assert cli("check", ring, "t.tim").code == 0

    Path("model").write_text(" ".join(map(str, range(1, 178))))  # all events at time 0
    assert cli("decode", ring, "model", "-o", "bad.tim").code == 1
    assert not Path("bad.tim").exists()


def test_convert_there_and_back_keeps_network_and_timetable(cli, ring):
    cli("solve", ring, "-o", "t.tim")
    assert cli("convert", ring, "t.tim", "--to", "lintim", "-o", "data").code == 0
    assert cli("check", "data", "--json").json["objective"] == 10
    assert cli("convert", "data", "t.tim", "--to", "pesplib", "-o", "back.txt").code == 0
    assert read("back.txt") == read(ring)
    assert cli("check", "back.txt", "back.solution.txt", "--json").json["objective"] == 10


def test_the_bundled_example_is_what_generate_writes(cli):
    assert cli("generate", "railway", "-o", "example").code == 0
    assert read("example") == read(ROOT / "instances" / "regional")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.txt"], "absent.txt: there is no such file"),
        (["solve", "ring.txt", "-o", "ring.txt"], "already uses"),
        (["solve", "ring.txt", "-o", "a", "--certificate", "a"], "already uses"),
        (["solve", "ring.txt", "-o", "absent/t.tim"], "there is no folder"),
        (["solve", "ring.txt", "-o", "."], "this is a folder"),
        (["solve", "ring.txt", "--period", "0"], "the period is 0"),
        (["solve", "ring.txt", "--time-limit", "0"], "--time-limit"),
        (["solve", "ring.txt", "--time-limit", "nan"], "time limit"),
        (["check", "ring.txt"], "name one, or make one"),
        (["encode", "ring.txt", "-o", "n.sat"], "must end in .cnf"),
        (["convert", "ring.txt", "--to", "pesplib", "-o", "ring.txt"], "already uses"),
        (["convert", "ring.txt", "--to", "lintim", "-o", "ring.txt"], "cannot be written"),
    ],
)
def test_bad_usage_exits_2_and_touches_nothing(cli, ring, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [(ring, RING)]
