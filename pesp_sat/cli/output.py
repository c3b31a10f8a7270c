"""Exit codes, and results for people and for scripts."""

import json
import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from pesp_sat.model import Exact, Status
from pesp_sat.model.numbers import spell

_MOST_LISTED, _MOST_ROWS = 10, 20
_NUMBER = re.compile(r"[-+]?[\d.,:]+( %)?")


class Exit(IntEnum):
    GOOD = 0
    PROVEN_NO = 1
    BAD_INPUT = 2
    NO_ANSWER = 3
    BUG = 70
    READER_GONE = 141  # as if by SIGPIPE


def exit_for(status: Status) -> Exit:
    exits = {Status.INFEASIBLE: Exit.PROVEN_NO, Status.UNKNOWN: Exit.NO_ANSWER}
    return exits.get(status, Exit.GOOD)


def exact_keys(**values: Exact | None) -> dict[str, Any]:
    """Each value as a JSON number, and under NAME_exact as a string that loses nothing."""
    return values | {
        f"{name}_exact": None if value is None else spell(value) for name, value in values.items()
    }


def print_json(document: dict[str, Any]) -> None:
    click.echo(json.dumps(document, default=Fraction.__float__))


def print_summary(rows: Iterable[tuple[str, object]]) -> None:
    """Label and value in two columns. Rows whose value is None are left out."""
    shown = [(label, value) for label, value in rows if value is not None]
    width = max(len(label) for label, _ in shown)
    for label, value in shown:
        click.echo(f"{label:<{width}}  {value}")


def print_list(title: str, lines: Sequence[str]) -> None:
    if lines:
        click.echo("\n  ".join([f"\n{title}:", *_first(lines, _MOST_LISTED)]))


def print_table(
    columns: Sequence[str], rows: Sequence[Sequence[str | None]], most: int = _MOST_ROWS
) -> None:
    """Columns of numbers are aligned to the right, and empty ones left out."""
    lines = [""] * (len(rows) + 1)
    for title, *cells in zip(columns, *rows, strict=True):
        if any(cells):
            texts = [title, *(cell or "" for cell in cells)]
            is_number = all(_NUMBER.fullmatch(text) for text in texts[1:] if text)
            pad, width = (
                str.rjust if is_number else str.ljust,
                max(map(len, texts[: most + 1])),
            )
            lines = [f"{line}  {pad(text, width)}" for line, text in zip(lines, texts, strict=True)]
    if rows:
        click.echo("\n".join(["", *_first([line[2:].rstrip() for line in lines], most + 1)]))


def _first(lines: Sequence[str], most: int) -> list[str]:
    more = len(lines) - most
    return [*lines[:most], *[f"and {more:,} more; -o or --json has all"] * (more > 0)]


def file_keys(*written: Path | None) -> dict[str, list[str]]:
    return {"files": [str(path) for path in written if path]}
