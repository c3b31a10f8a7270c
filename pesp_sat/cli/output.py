"""Exit codes, and results for people and for scripts."""

import json
from collections.abc import Iterable
from enum import IntEnum
from fractions import Fraction
from typing import Any

import click

from pesp_sat.model import Exact, Status
from pesp_sat.model.numbers import spell


class Exit(IntEnum):
    GOOD = 0
    PROVEN_NO = 1
    BAD_INPUT = 2
    NO_ANSWER = 3
    BUG = 70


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
