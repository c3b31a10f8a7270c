from pathlib import Path

import click

from pesp_sat.auditing import complete, repair
from pesp_sat.cli import audits, options, results
from pesp_sat.cli.output import Exit, exit_for, file_keys, print_json
from pesp_sat.cli.progress import seconds_left, stop_on_signals, working
from pesp_sat.cli.source import Source
from pesp_sat.formats.timetable import require_suitable, write_timetable
from pesp_sat.formats.violations import write_violations
from pesp_sat.model import Id, InputError, Network
from pesp_sat.passengers.objectives import Objective, chosen_objective
from pesp_sat.railway.mistakes import nearest, spelling, suggesting
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.report.writing import write_report


@click.command("check")
@options.network
@options.timetable
@click.option(
    "--violations",
    "violations_path",
    type=options.PATH,
    metavar="FILE",
    help="Write the violations as a table: CSV, or a workbook (.xlsx).",
)
@click.option(
    "--repair",
    "repair_path",
    type=options.PATH,
    metavar="OUT",
    help="Write the feasible timetable that moves the fewest events, by the fewest minutes.",
)
@click.option(
    "--lock",
    multiple=True,
    callback=options.split_lists,
    metavar="EVENTS",
    help="Events that the repair must not move, as in 1,2,17. In a plan: LINE or LINE@STATION.",
)
@options.objective
@options.report
@options.limits
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    violations_path: Path | None,
    repair_path: Path | None,
    lock: list[str],
    objective: Objective | None,
    report_path: Path | None,
    time_limit: float,
    workers: int | None,
    seed: int,
    as_json: bool,
) -> Exit:
    """Audit a timetable, and repair it if asked.

    TIMETABLE is a plan's table 'timetable', or has rows of 'event; time' or 'activity; duration'.
    By default it is NETWORK's own. If it lacks events, the answer says whether it can be completed.

    With --repair, the exit code is that of the repair: 0 if one was written.
    """
    if lock and not repair_path:
        raise click.UsageError("--lock needs --repair")
    network = source.read(timetable_path)
    timetable = source.required_timetable(network, timetable_path)
    source.require_outputs([violations_path, repair_path, report_path], timetable_path, own=True)
    if repair_path:
        require_suitable(repair_path, network)
    locked = [
        event
        for name in lock
        for event in _events(network, name)
        if event in timetable or str(event) == name
    ]

    time_limit -= results.report_seconds(network, report_path, time_limit)
    objective = chosen_objective(network, objective)
    found, completion, repaired = audits.priced_audit(network, timetable, objective), None, None
    with stop_on_signals() as stop:
        if found.check.missing_events:
            seconds = seconds_left(time_limit) / (2 if repair_path else 1)
            with working("completing the timetable"):
                completion = complete(
                    network, timetable, time_limit=seconds, workers=workers, seed=seed, stop=stop
                )
        if repair_path:
            with working("repairing the timetable"):
                seconds = seconds_left(time_limit)
                repaired = repair(
                    network,
                    timetable,
                    locked=locked,
                    time_limit=seconds,
                    workers=workers,
                    seed=seed,
                    stop=stop,
                )
            if repaired.timetable is not None:
                write_timetable(repaired.timetable, repair_path, network)
        if violations_path:
            write_violations(network, found, violations_path)
        if report_path:
            write_report(
                network,
                report_path,
                timetable,
                completion=completion,
                repair=repaired,
                objective=objective,
            )

    if as_json:
        keys = audits.audit_keys(network, found, timetable, objective)
        is_repaired = repaired and repaired.timetable is not None
        keys |= file_keys(repair_path if is_repaired else None, violations_path, report_path)
        keys |= audits.completion_keys(completion) if completion else {}
        print_json(keys | (audits.repair_keys(network, repaired) if repaired else {}))
    else:
        audits.print_audit(network, found, timetable, objective)
        if completion:
            audits.print_completion(network, completion)
        if repaired:
            audits.print_repair(network, repaired)
    if repaired:
        return exit_for(repaired.status)
    return Exit.GOOD if found.check.feasible else Exit.PROVEN_NO


def _events(network: Network, name: str) -> list[Id]:
    by_name: dict[str, list[Id]] = {}
    for event in network.events:
        names = [str(event.id)]
        if isinstance(network, PlanNetwork) and not event.helper:
            names += [f"{event.line}", f"{event.line}@{event.station}"]
        for own in names:
            by_name.setdefault(spelling(own), []).append(event.id)
    if spelling(name) not in by_name:
        near = nearest(name, by_name, 0.6) if isinstance(network, PlanNetwork) else None
        raise InputError(f"--lock names the unknown event {name}{suggesting(near)}")
    return by_name[spelling(name)]
