"""Saved states and clusters. Every scheduler and worker here is the test's own, on loopback."""

import json
import signal
import socket
import subprocess
import sys
import threading

import numpy as np
import pytest

from pesp_sat import InputError, Network, check, read, read_timetable, solve, write
from pesp_sat.examples.network import railway
from pesp_sat.solving import islands
from pesp_sat.solving.state import StateFile
from tests.support import running, wait_for

LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def network():
    return railway(30)


def test_a_killed_run_resumes_with_its_timetable_and_population(cli, network, tmp_path):
    write(network, tmp_path / "n.txt")
    hasty = "from pesp_sat import cli; from pesp_sat.solving import state as s\n"
    hasty += "s.SAVING_SECONDS = 0.2; cli.main()"
    arguments = "solve", "n.txt", "-o", "t", "--method", "search", "--time-limit", "600", "-q"
    process = subprocess.Popen([sys.executable, "-c", hasty, *arguments], cwd=tmp_path)
    state = StateFile(tmp_path / "t.state", read(tmp_path / "n.txt"), "slack")
    wait_for(lambda: any(len(stock.members) > 4 for stock in state.load()[1].values()))
    process.kill()
    process.wait()
    saved = check(network, state.load()[0]).objective

    outcome = cli("solve", "n.txt", "-o", "t", "--time-limit", 600, "--gap", 100, "--json")
    assert "resuming from t.state" in outcome.err
    assert check(network, read_timetable(tmp_path / "t", network)).objective <= saved
    assert not (tmp_path / "t.state").exists()


def test_a_population_is_taken_up_as_it_was_saved(network, tmp_path):
    """The run is stopped while it founds its members, which must all be there afterwards."""
    path, stop = tmp_path / "state", threading.Event()
    file = StateFile(path, network, "slack")
    options = {"method": "search", "workers": 1, "state": path}
    solve(
        network,
        **options,
        time_limit=600,
        stop=stop,
        on_progress=lambda p: p.seconds > 1 and stop.set(),
    )
    timetable, stocks = file.load()
    key, stock = max(stocks.items(), key=lambda own: own[1].members.size)
    members = stock.members[:3]
    file.save(timetable, {key: stock._replace(members=members, size=20)})
    stop.clear()
    solve(network, **options, iterations=1)
    with np.load(path) as arrays:
        kept = arrays[f"members {key}"].tolist()
    assert len(kept) == 20
    assert sum(member in kept for member in members.tolist()) >= 2


def test_a_state_serves_only_its_network_in_any_order_of_rows(cli, network, tmp_path):
    first = solve(network, iterations=50, workers=1, state=tmp_path / "t.state")
    turned = Network(network.period, network.activities[::-1], network.events[::-1])
    assert solve(turned, feasible=True, state=tmp_path / "t.state").objective == first.objective
    poor = solve(network, feasible=True, state=tmp_path / "poor")
    again = solve(network, feasible=True, state=tmp_path / "poor", start=first.timetable)
    assert again.objective == first.objective < poor.objective
    with pytest.raises(InputError, match="another network"):
        solve(railway(3), state=tmp_path / "t.state")
    write(railway(3), tmp_path / "n.txt")
    outcome = cli("solve", "n.txt", "-o", "t", "--time-limit", 600)
    assert (outcome.code, "starts anew" in outcome.err) == (0, True)
    assert cli("solve", "n.txt", "--state", "t").code == 2
    assert read_timetable(tmp_path / "t", railway(3))


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster():
    """Its address, its scheduler, and a function that starts a worker."""
    address, processes = f"tcp://{LOOPBACK}:{free_port()}", []

    def start(program, *arguments):
        quiet = "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *quiet]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        return processes[-1]

    scheduler = start("scheduler", "--host", LOOPBACK, "--port", address.rpartition(":")[2])

    def is_up():
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, int(address.rpartition(":")[2]))) == 0

    wait_for(is_up)
    yield (
        address,
        scheduler,
        lambda: start("worker", address, "--host", LOOPBACK, "--nthreads", "1", "--no-nanny"),
    )
    for process in processes:
        process.kill()
        process.wait()


def solve_in_acts(network, address, monkeypatch, *acts):
    """Each act waits for so many epochs, from the cluster or from here, and then does something."""
    acts, stop, counts = list(acts), threading.Event(), {"cluster": 0, "here": 0}
    for method, where in (("_note_return", "cluster"), ("_breed_here", "here")):
        original = getattr(islands.Archipelago, method)

        def counting(*given, original=original, where=where):
            counts[where] += where == "here" or isinstance(given[-1], islands.Harvest)
            return original(*given)

        monkeypatch.setattr(islands.Archipelago, method, counting)
    monkeypatch.setattr(islands, "_LONGEST_SECONDS", 0.2)

    def play(_):
        if acts and counts[acts[0][0]] >= acts[0][1]:
            acts.pop(0)[2]()
            counts.update(cluster=0, here=0)
        elif not acts:
            stop.set()

    result = solve(
        network, method="search", cluster=address, time_limit=60, on_progress=play, stop=stop
    )
    assert not acts
    assert check(network, result.timetable).objective == result.objective
    assert result.objective < solve(network, feasible=True).objective / 2


def test_workers_may_join_and_die_and_the_scheduler_may_be_lost(
    network, cluster, monkeypatch, caplog
):
    address, scheduler, new_worker = cluster
    workers = []
    solve_in_acts(
        *(network, address, monkeypatch),
        ("here", 1, lambda: workers.extend([new_worker(), new_worker()])),
        ("cluster", 8, lambda: workers[0].kill()),
        ("cluster", 4, scheduler.kill),
        ("here", 2, lambda: None),
    )
    assert "scheduler is lost" in caplog.text


def test_an_unreachable_scheduler_is_an_error(cli, network, tmp_path, monkeypatch):
    monkeypatch.setattr("pesp_sat.solving.cluster._CONNECT_SECONDS", 0.3)
    write(network, tmp_path / "n.txt")
    outcome = cli("solve", "n.txt", "--cluster", f"tcp://{LOOPBACK}:{free_port()}")
    assert (outcome.code, "no scheduler answers" in outcome.err) == (2, True)


def test_a_local_cluster_routes_passengers_and_leaves_no_process_after_ctrl_c(cli, tmp_path):
    cli("generate", "national", "--lines", 6, "-o", "plan")
    arguments = (
        "solve",
        "plan",
        "--objective",
        "travel-time",
        "--cluster",
        "local",
        "--workers",
        "2",
        "--json",
    )
    command = [sys.executable, "-m", "pesp_sat", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    next(line for line in process.stderr if "threads on the cluster: 2" in line)
    next(line for line in process.stderr if "best" in line)
    children = {pid for pid, parent in running().items() if parent == process.pid}
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, json.loads(out)["interrupted"], "warning" in err) == (
        0,
        True,
        False,
    )
    assert len(children) >= 2
    assert wait_for(lambda: not children & running().keys())
