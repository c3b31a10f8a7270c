"""What the commands of the studies share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from pesp_sat.cli.output import file_keys, print_json
from pesp_sat.cli.progress import elapsed, seconds_left

_SECONDS_A_FILE = 0.6
_MOST_NAMED = 6


def seconds_to_search(
    time_limit: float, *outputs: Path | None, each: float = _SECONDS_A_FILE
) -> float:
    """What is left of the limit, after time is kept back to write each output."""
    left = seconds_left(time_limit)
    return max(left - each * sum(map(bool, outputs)), left / 4)


def print_outcome(
    keys: Callable[[], dict[str, Any]],
    summary: Callable[[], None],
    written: Iterable[Path | None],
    as_json: bool,
) -> None:
    if as_json:
        print_json(keys() | {"seconds": round(elapsed(), 3)} | file_keys(*written))
        return
    summary()
    files = [str(file) for file in written if file]
    if len(files) > _MOST_NAMED:
        files[_MOST_NAMED - 2 : -1] = [f"{len(files) - _MOST_NAMED + 1:,} more"]
    click.echo("".join(f"\nwritten: {file}" for file in files), nl=bool(files))
