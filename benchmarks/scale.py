"""Networks of up to ten times R4L4, and what the islands of a cluster gain."""

import random
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from harness import best_known, header, pesp_sat, row, run_parts

from pesp_sat import Activity, Network, read, write
from pesp_sat.budget import Budget
from pesp_sat.search.settings import Settings
from pesp_sat.search.tree_annealer import TreeAnnealer
from pesp_sat.solving.warm_up import load_search
from pesp_sat.tables import cost_unit, reduce, tabulate

TRANSFERS_A_COPY = 500
CROSSOVERS = 6000


def joined_copies(network: Network, copies: int) -> Network:
    """Some transfers of each copy are repeated, as transfers to the copy before it."""
    size, chance = len(network.events), random.Random(0)
    free = [a for a in network.activities if a.weight and not network.constrains(a)]
    links = [(a, n, n) for n in range(copies) for a in network.activities]
    links += (
        (a, n, n - 1) for n in range(1, copies) for a in chance.sample(free, TRANSFERS_A_COPY)
    )
    return Network(
        network.period,
        (
            Activity(n, a.source + one * size, a.target + other * size, a.lower, a.upper, a.weight)
            for n, (a, one, other) in enumerate(links, 1)
        ),
    )


def set_up_and_sweep(network: Network) -> tuple[float, float]:
    began = time.perf_counter()
    ((_, graph),) = reduce(tabulate(network, cost_unit(network))).graph.split()
    annealer = TreeAnnealer(graph, Settings(), np.random.default_rng(0))
    return time.perf_counter() - began, annealer.quick_times(Budget(60))[1]


def sizes(data: Path, scratch: Path) -> None:
    load_search()
    one, best = read(data / "pesplib/R4L4.txt"), best_known(data)["R4L4"]
    steps = "Set-up, s", "Sweep, ms", "`check`, s", "`verify`, s"
    header("Copies", "Events", *steps, "First timetable, s", "Slack a copy, over best known", "MB")
    for copies in (1, 3, 10):
        write(network := joined_copies(one, copies), path := scratch / f"{copies}.txt")
        set_up, sweep = set_up_and_sweep(network)
        times, proof = scratch / "times", scratch / "proof.json"
        solved = pesp_sat("solve", path, "--time-limit", 58, "-o", times, "--certificate", proof)
        first = next(step["seconds"] for step in solved.result["history"] if step["objective"])
        seconds = (
            pesp_sat(*command).seconds
            for command in (("check", path, times), ("verify", path, proof))
        )
        row(
            *(copies, len(network.events), f"{set_up:.1f}", f"{1000 * sweep:.1f}"),
            *(f"{own:.1f}" for own in (*seconds, first)),
            *(f"{solved.result['objective'] / copies / best:.3f}", round(solved.megabytes)),
        )


def islands(data: Path, scratch: Path) -> None:
    names, best = ("R1L1", "R3L1", "BL1"), best_known(data)
    header("Islands", *names, "Geometric mean")
    for count in (1, 2, 4, 8):
        options = "--cluster", "local", "--islands", count, "--iterations", CROSSOVERS
        options += "--method", "search", "--time-limit", 600
        ratios = [
            pesp_sat("solve", data / f"pesplib/{name}.txt", *options).result["objective"]
            / best[name]
            for name in names
        ]
        row(count, *(f"{ratio:.4f}" for ratio in (*ratios, geometric_mean(ratios))))


if __name__ == "__main__":
    run_parts(__doc__, sizes, islands)
