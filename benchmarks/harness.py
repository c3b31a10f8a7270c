"""Run the commands as a user would, one at a time, and print Markdown tables."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Run(NamedTuple):
    result: dict[str, Any]
    seconds: float  # of the whole process
    megabytes: float  # peak resident memory of its largest process


def pesp_sat(
    *arguments: object, env: dict[str, str] | None = None, exit_code: int | tuple[int, ...] = 0
) -> Run:
    """Run a command, which must end with that exit code, or one of them."""
    command = [sys.executable, "-m", "pesp_sat", *map(str, arguments), "--json", "--quiet"]
    started = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | (env or {}))
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (
        [exit_code] if isinstance(exit_code, int) else exit_code
    ):
        raise SystemExit(f"exit {os.waitstatus_to_exitcode(status)}: {' '.join(command)}")
    return Run(json.loads(output), time.monotonic() - started, usage.ru_maxrss / 1024)


def solve_and_check(network: Path, scratch: Path, *options: object, period: int = 0) -> Run:
    """Solve, and have `check` confirm the objective."""
    given = ["--period", period] if period else []
    timetable = scratch / "timetable.tim"
    run = pesp_sat("solve", network, "-o", timetable, *given, *options)
    if pesp_sat("check", network, timetable, *given).result["objective"] != run.result["objective"]:
        raise SystemExit(f"check disagrees with solve on {network}")
    return run


def parser(description: str | None, needs_data: bool = True) -> argparse.ArgumentParser:
    """Also compiles, so that no measurement includes that."""
    subprocess.run([sys.executable, "-m", "pesp_sat.warm_up"], check=True)
    arguments = argparse.ArgumentParser(description=description)
    if needs_data:
        arguments.add_argument(
            "data", type=Path, help="the folder with pesplib, lintim and timpasslib"
        )
    return arguments


def best_known(data: Path) -> dict[str, int]:
    with (data / "pesplib" / "records.csv").open() as file:
        rows = csv.DictReader(file)
        return {row["instance"]: int(row["best_known_weighted_slack"]) for row in rows}


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}", flush=True)


def row(*cells: object) -> None:
    shown = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells)
    print(f"| {' | '.join(shown)} |", flush=True)


def run_parts(description: str | None, *parts: Callable[[Path, Path], None]) -> None:
    """Each part gets the data and a scratch folder. `--only` chooses among them by name."""
    by_name, arguments = {part.__name__: part for part in parts}, parser(description)
    arguments.add_argument("--only", choices=by_name, action="append")
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.only or by_name:
            by_name[name](given.data, Path(scratch))
