"""Conflicts, for people and for scripts."""

from collections.abc import Sequence
from typing import Any

import click

from pesp_sat.model import Conflict, Network
from pesp_sat.model.rules import by_rule, cite
from pesp_sat.wording.results import counted, describe_activity

_CONFLICTS_SHOWN = 50
_RULES_SHOWN = 40
_OVERLOAD_RULES_SHOWN = 5


def conflict_keys(conflicts: Sequence[Conflict]) -> list[dict[str, Any]]:
    return [
        {
            "kind": conflict.kind,
            "reason": conflict.reason,
            "minimal": conflict.minimal,
            "activities": [activity.id for activity in conflict.activities],
            "rules": [cite(rule) for rule in conflict.rules],
            "events": conflict.events,
        }
        for conflict in conflicts
    ]


def print_conflicts(network: Network, conflicts: Sequence[Conflict], complete: bool) -> None:
    for number, conflict in enumerate(conflicts[:_CONFLICTS_SHOWN], 1):
        note = "" if conflict.minimal else " (not yet minimal)"
        click.echo(f"\nconflict {number}{note}: {conflict.reason}")
        rules = list(by_rule(conflict.activities).values())
        shown = _OVERLOAD_RULES_SHOWN if conflict.kind == "overload" else _RULES_SHOWN
        for activity, *_ in rules[:shown]:
            click.echo(f"  {describe_activity(network, activity)}")
        if len(rules) > shown:
            click.echo(f"  and {counted(len(rules) - shown, 'more rule')}; --json lists all")
    if len(conflicts) > _CONFLICTS_SHOWN:
        more = counted(len(conflicts) - _CONFLICTS_SHOWN, "more conflict")
        click.echo(f"\nand {more}; --json lists all")
    if any(activity.kind == "lock" for conflict in conflicts for activity in conflict.activities):
        click.echo("\n--as-drawn accepts the drawn stops and rides, and --unlock ignores the locks")
    if not conflicts:
        click.echo("\nno conflict was isolated within the limits")
    elif not complete:
        click.echo("\nthe other rules may hold more conflicts; that was not settled in time")
