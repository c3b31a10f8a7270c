"""An audit, a completion and a repair, for people and for scripts."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import click

from pesp_sat.api import objective_value
from pesp_sat.auditing import Audit, Completion, Repair, audit
from pesp_sat.auditing.findings import Fault
from pesp_sat.auditing.pins import name_of
from pesp_sat.cli.conflicts import conflict_keys, print_conflicts
from pesp_sat.cli.output import exact_keys, print_summary
from pesp_sat.cli.results import vehicle_keys
from pesp_sat.formats.violations import fault_record
from pesp_sat.model import Id, Network, Status
from pesp_sat.model.rules import cite, rule_of
from pesp_sat.passengers.objectives import Objective
from pesp_sat.railway.network import PlanNetwork, in_units, in_words
from pesp_sat.wording.results import (
    counted,
    describe_activity,
    describe_objective,
    describe_vehicles,
    number,
)

_IDS_SHOWN = 10
_TIGHT_SHOWN = 10
_COMPLETABLE = {Status.FEASIBLE: True, Status.INFEASIBLE: False, Status.UNKNOWN: None}


def priced_audit(network: Network, timetable: Mapping[Id, int], objective: Objective) -> Audit:
    """With this objective in place of the slack."""
    found = audit(network, timetable)
    if objective == "slack" or found.check.missing_events:
        return found
    value = objective_value(network, timetable, objective)
    return attrs.evolve(found, check=attrs.evolve(found.check, objective=value))


def audit_keys(
    network: Network, found: Audit, timetable: Mapping[Id, int], objective: Objective
) -> dict[str, Any]:
    check = found.check
    return {
        "feasible": check.feasible,
        **exact_keys(objective=check.objective, weighted_duration=check.weighted_duration),
        "objective_name": objective,
        **vehicle_keys(network, timetable),
        "violations": [fault_record(network, fault) for fault in found.faults],
        "totals": [
            {"kind": kind, "count": total.violations, "size": in_units(network, total.size)}
            for kind, total in found.totals.items()
        ],
        "no_buffer": [
            {
                "activity": tight.activity.id,
                "kind": tight.kind,
                "rule": rule_of(tight.activity).text,
                "duration": in_units(network, tight.duration),
            }
            for tight in found.tight
        ],
        "missing_events": check.missing_events,
        "unknown_events": check.unknown_events,
    }


def completion_keys(completion: Completion) -> dict[str, Any]:
    completable = _COMPLETABLE[completion.status]
    return {"completable": completable, "conflicts": conflict_keys(completion.conflicts)}


def repair_keys(network: Network, repair: Repair) -> dict[str, Any]:
    found = repair.timetable is not None
    return {
        "repair_status": repair.status,
        "moved_events": len(repair.moves) if found else None,
        "moved_total": in_units(network, sum(abs(move.by) for move in repair.moves))
        if found
        else None,
        "moves": [
            {"event": move.event}
            | {key: in_units(network, getattr(move, key)) for key in ("old", "new", "by")}
            for move in repair.moves
        ],
        "repair_conflicts": conflict_keys(repair.conflicts),
    }


def print_audit(
    network: Network, found: Audit, times: Mapping[Id, int], objective: Objective = "slack"
) -> None:
    check, total = found.check, sum(not event.helper for event in network.events)
    faults = [counted(len(found.faults), "violation")] if found.faults else []
    if check.missing_events:
        faults.append(f"it times only {total - len(check.missing_events):,} of {total:,} events")
    if check.unknown_events:
        faults.append(counted(len(check.unknown_events), "unknown event"))
    by_kind = (
        f"{kind or 'no kind'}: {own.violations:,}, by {in_words(network, own.size)} in all"
        for kind, own in found.totals.items()
    )
    denial = "no" if found.faults or check.unknown_events else "not yet"
    priced = (
        check.objective is not None
        and objective == "slack"
        and not isinstance(network, PlanNetwork)
    )
    print_summary(
        [
            (
                "feasible",
                f"{denial}: {'; '.join(faults)}" if faults else "yes",
            ),
            ("objective", describe_objective(network, check.objective, objective)),
            ("weighted duration", number(check.weighted_duration) if priced else None),
            ("vehicles", describe_vehicles(network, times)),
            ("violations", "; ".join(by_kind) or None),
            ("missing events", _some(check.missing_events)),
            ("unknown events", _some(check.unknown_events)),
        ]
    )
    if found.faults:
        click.echo("\nviolations, worst first:")
    for fault in found.faults:
        click.echo(_fault_lines(network, fault))
    if found.tight:
        headways = sum(tight.kind == "headway" for tight in found.tight)
        transfers = counted(len(found.tight) - headways, "transfer")
        click.echo(
            f"\nno buffer: {counted(headways, 'headway')} and {transfers}, kept to the minute"
        )
    for tight in sorted(found.tight, key=lambda t: -t.activity.weight)[:_TIGHT_SHOWN]:
        click.echo(f"  {describe_activity(network, tight.activity)}")
    if len(found.tight) > _TIGHT_SHOWN:
        click.echo(f"  and {len(found.tight) - _TIGHT_SHOWN:,} more; --json lists all")


def _fault_lines(network: Network, fault: Fault) -> str:
    activity = fault.activity
    if fault.message:
        return f"  {cite(rule_of(activity), fault.message)}"
    text = (
        f"  activity {activity.id} lasts {fault.duration}, allowed {activity.lower} to "
        f"{activity.upper}: {cite(rule_of(activity))}\n"
        f"    {in_words(network, fault.size)} too {'short' if fault.change > 0 else 'long'}; "
    )
    if fault.source_time is None:
        return text + "no times mend it"
    return (
        f"{text}mended by event {activity.source} at {fault.source_time}, "
        f"or event {activity.target} at {fault.target_time}"
    )


def print_completion(network: Network, completion: Completion) -> None:
    said = {True: "yes", False: "no", None: "not settled in time"}[_COMPLETABLE[completion.status]]
    click.echo(f"\ncan be completed: {said}")
    if completion.status is Status.INFEASIBLE:
        print_conflicts(network, completion.conflicts, completion.conflicts_complete)


def print_repair(network: Network, repair: Repair) -> None:
    if repair.status is Status.INFEASIBLE:
        click.echo("\nrepair: none exists")
        print_conflicts(network, repair.conflicts, repair.conflicts_complete)
    elif repair.status is Status.UNKNOWN:
        click.echo("\nrepair: none found in time")
    else:
        ticks = in_words(network, sum(abs(move.by) for move in repair.moves))
        proved = "proved least" if repair.status is Status.OPTIMAL else "not proved least"
        click.echo(
            f"\nrepair: moves {counted(len(repair.moves), 'event')} by {ticks} in all, {proved}"
        )
    for move in repair.moves:
        by = f"{in_words(network, abs(move.by))} {'later' if move.by > 0 else 'earlier'}"
        old, new = (
            network.grid.text(time) if isinstance(network, PlanNetwork) else time
            for time in (move.old, move.new)
        )
        click.echo(f"  {name_of(move.event)}: {old} to {new}, {by}")


def _some(ids: Sequence[Id]) -> str | None:
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(map(str, ids[:_IDS_SHOWN])) + more or None
