from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pesp_sat.checking import Check, Violation, check
from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, counted, exact_keys, number, print_json, print_summary
from pesp_sat.formats.reading import own_timetable, read
from pesp_sat.formats.timetable import read_timetable
from pesp_sat.model import Id, InputError, Network

_IDS_SHOWN = 10


@click.command("check")
@options.network
@click.argument("timetable_path", metavar="[TIMETABLE]", type=options.PATH, required=False)
@options.printing
def command(
    network_path: Path, period: int | None, timetable_path: Path | None, as_json: bool
) -> Exit:
    """Check a timetable, and list the activities it violates.

    TIMETABLE has rows of 'event; time' or 'activity; duration'. By default it is the one in
    NETWORK's folder.
    """
    network = read(network_path, period)
    timetable_path = timetable_path or own_timetable(network_path)
    if timetable_path is None:
        raise InputError("there is no timetable with this network; name one to check", network_path)
    found = check(network, read_timetable(timetable_path, network))
    if as_json:
        print_json(check_keys(found))
    else:
        print_check(network, found)
    return Exit.GOOD if found.feasible else Exit.PROVEN_NO


def check_keys(found: Check) -> dict[str, Any]:
    return {
        "feasible": found.feasible,
        **exact_keys(objective=found.objective, weighted_duration=found.weighted_duration),
        "violations": [_violation_keys(violation) for violation in found.violations],
        "missing_events": found.missing_events,
        "unknown_events": found.unknown_events,
    }


def _violation_keys(violation: Violation) -> dict[str, Any]:
    activity, rule = violation.activity, violation.activity.rule
    return {
        "activity": activity.id,
        "rule": rule and rule.text,
        "file": rule and rule.file,
        "row": rule and rule.row,
        "source": activity.source,
        "target": activity.target,
        "duration": violation.duration,
        "lower": activity.lower,
        "upper": activity.upper,
    }


def print_check(network: Network, found: Check) -> None:
    total, timed = len(network.events), len(network.events) - len(found.missing_events)
    faults = []
    if found.violations:
        faults.append(counted(len(found.violations), "violation"))
    if found.missing_events:
        faults.append(f"it times only {timed:,} of {total:,} events")
    if found.unknown_events:
        faults.append(counted(len(found.unknown_events), "unknown event"))
    priced = found.objective is not None
    print_summary(
        [
            ("feasible", f"no: {'; '.join(faults)}" if faults else "yes"),
            ("objective", f"{number(found.objective)} (weighted slack)" if priced else None),
            ("weighted duration", number(found.weighted_duration) if priced else None),
            ("missing events", _some(found.missing_events)),
            ("unknown events", _some(found.unknown_events)),
        ]
    )
    for violation in found.violations:
        activity, rule = violation.activity, violation.activity.rule
        origin = f" ({rule.text}; {Path(rule.file or '').name}, row {rule.row})" if rule else ""
        click.echo(
            f"activity {activity.id} lasts {violation.duration}, "
            f"allowed {activity.lower} to {activity.upper}{origin}"
        )


def _some(ids: Sequence[Id]) -> str | None:
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(map(str, ids[:_IDS_SHOWN])) + more or None
