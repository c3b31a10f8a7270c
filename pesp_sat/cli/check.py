from pathlib import Path

import click

from pesp_sat.auditing import audit, complete, repair
from pesp_sat.cli import audits, options
from pesp_sat.cli.output import Exit, exit_for, print_json
from pesp_sat.cli.progress import seconds_left, stop_on_signals, working
from pesp_sat.formats.reading import own_timetable, read
from pesp_sat.formats.timetable import read_timetable, write_timetable
from pesp_sat.formats.violations import write_violations
from pesp_sat.model import Id, InputError, Network


@click.command("check")
@options.network
@click.argument("timetable_path", metavar="[TIMETABLE]", type=options.PATH, required=False)
@click.option(
    "--violations",
    "violations_path",
    type=options.PATH,
    metavar="FILE.csv",
    help="Write the violations as a table.",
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
    help="Events that the repair must not move, as in 1,2,17.",
)
@options.limits
@options.printing
def command(
    network_path: Path,
    period: int | None,
    timetable_path: Path | None,
    violations_path: Path | None,
    repair_path: Path | None,
    lock: list[str],
    time_limit: float,
    workers: int | None,
    seed: int,
    as_json: bool,
) -> Exit:
    """Audit a timetable, and repair it if asked.

    TIMETABLE has rows of 'event; time' or 'activity; duration'. By default it is the one in
    NETWORK's folder. If it lacks events, the answer says whether it can be completed.

    With --repair, the exit code is that of the repair: 0 if one was written.
    """
    if lock and not repair_path:
        raise click.UsageError("--lock needs --repair")
    network = read(network_path, period)
    timetable_path = timetable_path or own_timetable(network_path)
    if timetable_path is None:
        raise InputError("there is no timetable with this network; name one to check", network_path)
    options.require_outputs([violations_path, repair_path], network_path, timetable_path)
    timetable, locked = read_timetable(timetable_path, network), _events(network, lock)

    found, completion, repaired = audit(network, timetable), None, None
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
                write_timetable(repaired.timetable, repair_path)
        if violations_path:
            write_violations(found, violations_path)

    if as_json:
        keys = audits.audit_keys(found)
        keys |= audits.completion_keys(completion) if completion else {}
        print_json(keys | (audits.repair_keys(repaired) if repaired else {}))
    else:
        audits.print_audit(network, found)
        if completion:
            audits.print_completion(network, completion)
        if repaired:
            audits.print_repair(network, repaired)
    if repaired:
        return exit_for(repaired.status)
    return Exit.GOOD if found.check.feasible else Exit.PROVEN_NO


def _events(network: Network, names: list[str]) -> list[Id]:
    ids = {str(event.id): event.id for event in network.events}
    for name in names:
        if name not in ids:
            raise InputError(f"--lock names the unknown event {name}")
    return [ids[name] for name in names]
