"""What only a real process shows: its imports, its signals and its children."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pesp_sat import check, read_timetable, write
from pesp_sat.examples.network import railway
from tests.support import ROOT, running, too_hard_for_sat, wait_for

EXAMPLE = ROOT / "instances" / "regional"
SOLVERS = {"numba", "pysat", "ortools", "pesp_sat.search", "pesp_sat.bounds", "pesp_sat.sat"}


def start(*arguments, flags=()):
    command = [sys.executable, *flags, "-m", "pesp_sat", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def imports_of(*arguments):
    process = start(*arguments, flags=["-X", "importtime"])
    _, err = process.communicate()
    assert process.returncode == 0
    modules = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert "click" in modules
    return modules


def test_help_check_and_verify_load_no_solver(cli, tmp_path):
    cli("solve", EXAMPLE, "-o", "t.tim", "--certificate", "c.json", "--iterations", 5000)
    assert not imports_of("--help") & (SOLVERS | {"numpy"})
    assert not imports_of("check", EXAMPLE, tmp_path / "t.tim") & (SOLVERS | {"numpy"})
    assert not imports_of("verify", EXAMPLE, tmp_path / "c.json") & SOLVERS


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_search_and_the_best_timetable_is_written(tmp_path, number):
    network = railway(30)
    write(network, tmp_path / "n.txt")
    process = start(
        "solve", tmp_path / "n.txt", "-o", tmp_path / "t", "--time-limit", 1e6, "--json"
    )
    next(line for line in process.stderr if "best" in line and "best -" not in line)
    process.send_signal(number)
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["interrupted"]) == (0, True)
    assert check(network, read_timetable(tmp_path / "t", network)).objective == result["objective"]


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="finds processes in /proc")
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 3), (signal.SIGKILL, -9)])
def test_no_sat_child_outlives_the_command(tmp_path, number, code):
    write(too_hard_for_sat(), tmp_path / "n.txt")
    process = start("solve", tmp_path / "n.txt", "--method", "sat", "--time-limit", 1e6)
    (child,) = wait_for(lambda: [pid for pid, up in running().items() if up == process.pid])
    process.send_signal(number)
    process.communicate()
    assert process.returncode == code
    assert wait_for(lambda: child not in running())


def test_a_closed_pipe_does_not_read_as_a_proven_no():
    process = start("solve", EXAMPLE, "--feasible", "--json", "--quiet")
    process.stdout.close()
    with process.stderr:
        assert (process.stderr.read(), process.wait()) == ("", 141)
