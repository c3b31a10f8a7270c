"""The methods against each other, and against baseline scripts, on three PESPlib instances.

A baseline is run as `python SCRIPT INSTANCE SECONDS`, and prints its value first.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from harness import header, parser, pesp_sat, row, solve_and_check

INSTANCES = ("R1L1", "R4L4", "BL1")


def baseline(script: Path | None, network: Path, seconds: float) -> int | str:
    if script is None:
        return "-"
    command = [sys.executable, script, network, str(seconds)]
    return int(subprocess.run(command, check=True, capture_output=True).stdout.split()[0])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seconds", type=float, default=60)
    arguments.add_argument("--search-baseline", type=Path)
    arguments.add_argument("--bound-baseline", type=Path)
    given = arguments.parse_args()
    networks = [given.data / "pesplib" / f"{name}.txt" for name in INSTANCES]
    limit = ["--time-limit", given.seconds]
    for script in (given.search_baseline, given.bound_baseline):
        baseline(script, networks[0], 1)  # lets it compile

    header("Slack", "auto, 1 worker", "Baseline", "cpsat, 2 workers", "sat")
    with tempfile.TemporaryDirectory() as scratch:
        for network in networks:
            auto, cpsat, sat = (
                solve_and_check(
                    network, Path(scratch), *limit, "--method", method, "--workers", workers
                ).result["objective"]
                for method, workers in (("auto", 1), ("cpsat", 2), ("sat", 1))
            )
            other = baseline(given.search_baseline, network, given.seconds)
            row(network.stem, auto, other, cpsat, sat)

    header("Bound", "bound, 1 worker", "Baseline")
    for network in networks:
        ours = pesp_sat("bound", network, *limit, "--workers", 1).result["lower_bound"]
        row(network.stem, ours, baseline(given.bound_baseline, network, given.seconds))


if __name__ == "__main__":
    main()
