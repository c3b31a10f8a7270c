from pathlib import Path
from typing import Any

import click

from pesp_sat.auditing import explain
from pesp_sat.auditing.widening import Relaxation
from pesp_sat.cli import options, results
from pesp_sat.cli.conflicts import conflict_keys, print_conflicts
from pesp_sat.cli.output import Exit, exit_for, file_keys, print_json, print_summary
from pesp_sat.cli.progress import elapsed, seconds_left, stop_on_signals, working
from pesp_sat.cli.source import Source
from pesp_sat.formats.output import require_writable
from pesp_sat.formats.reading import kind_of
from pesp_sat.formats.table import parse_number
from pesp_sat.formats.writing import files_of, format_for, write
from pesp_sat.model import Exact, Id, Network, Status
from pesp_sat.model.rules import cite
from pesp_sat.railway.network import PlanNetwork, in_units, in_words
from pesp_sat.report.writing import write_report
from pesp_sat.wording.results import describe_network, describe_widening, number


def _weights(
    _context: click.Context, _option: click.Parameter, given: list[str]
) -> dict[Id, Exact]:
    weights: dict[Id, Exact] = {}
    for name, _, text in (entry.rpartition("=") for entry in given):
        if not name or (weight := parse_number(text.strip())) is None:
            raise click.BadParameter("write it as in headway=10 or 17=2.5")
        weights[name.strip()] = weight
    return weights


@click.command("explain")
@options.network
@click.option(
    "--relaxed",
    "relaxed_path",
    type=options.PATH,
    metavar="OUT",
    help="Write the network with the wider bounds, in the form of NETWORK or as a plan.",
)
@click.option(
    "--keep",
    multiple=True,
    callback=options.split_lists,
    metavar="RULES",
    help="Never widen these: kinds or ids of activities, as in drive,headway,17.",
)
@click.option(
    "--weigh",
    "weights",
    multiple=True,
    callback=_weights,
    metavar="RULE=WEIGHT",
    help="What widening a kind or an id costs, as in turn=10. Repeatable.",
)
@click.option(
    "--cut",
    multiple=True,
    callback=options.split_lists,
    metavar="KINDS",
    help="Plan: minima that may be cut, of ride, dwell, turn, connection and headway.",
)
@options.certificate
@options.report
@options.limits
@options.printing
def command(
    source: Source,
    relaxed_path: Path | None,
    keep: list[str],
    weights: dict[Id, Exact],
    cut: list[str],
    certificate_path: Path | None,
    report_path: Path | None,
    time_limit: float,
    workers: int | None,
    seed: int,
    as_json: bool,
) -> Exit:
    """Say why a network has no timetable, and what least change would help.

    Lists each independent conflict with its reason, then the least widening of bounds. For a
    plan that gives up wishes first, then lets trains run slower, and cuts no minimum.
    """
    inputs = source.require_outputs([certificate_path, report_path])
    network = source.read()
    if relaxed_path:
        to = format_for(network, relaxed_path, as_folder=kind_of(source.path) == "a network folder")
        # Also refuses a folder whose files are the input's.
        for path in files_of(network, relaxed_path, to):
            require_writable(path, inputs, new_folders=to != "pesplib")

    with stop_on_signals() as stop, working("looking for conflicts"):
        found = explain(
            network,
            keep=keep,
            weights=weights,
            cut=cut,
            certify=certificate_path is not None,
            time_limit=seconds_left(
                time_limit - results.report_seconds(network, report_path, time_limit)
            ),
            workers=workers,
            seed=seed,
            stop=stop,
        )
        relaxation = found.relaxation
        written = []
        if relaxed_path and relaxation.network is not None:
            written = write(relaxation.network, relaxed_path, to, inputs=inputs)
        certificate_path = results.save_certificate(
            found.certificate, found.status, certificate_path
        )
        if report_path:
            write_report(network, report_path, explanation=found)

    if as_json:
        print_json(
            {
                "status": found.status,
                "conflicts": conflict_keys(found.conflicts),
                "conflicts_complete": found.conflicts_complete,
                **_relaxation_keys(network, relaxation),
                "seconds": round(elapsed(), 3),
                **file_keys(*written, certificate_path, report_path),
            }
        )
        return exit_for(found.status)
    print_summary(
        [
            ("network", describe_network(network)),
            ("status", _VERDICTS[found.status]),
            ("time", f"{elapsed():.1f} s"),
            ("relaxed network", relaxed_path and (relaxed_path if written else "not written")),
            ("certificate", certificate_path),
            ("report", report_path),
        ]
    )
    if found.status is Status.INFEASIBLE:
        print_conflicts(network, found.conflicts, found.conflicts_complete)
        _print_relaxation(network, relaxation)
    return exit_for(found.status)


_VERDICTS = {
    Status.FEASIBLE: "feasible: there is a timetable, so no conflict",
    Status.INFEASIBLE: "infeasible: no timetable keeps every rule",
    Status.UNKNOWN: "unknown: neither a timetable nor a conflict was found in time",
}


def _relaxation_keys(network: Network, relaxation: Relaxation) -> dict[str, Any]:
    return {
        "relaxation": [
            {
                "activity": activity.id,
                "rule": cite(widening.rule),
                "lower": in_units(network, activity.lower - widening.less),
                "upper": in_units(network, activity.upper + widening.more),
                "old_lower": in_units(network, activity.lower),
                "old_upper": in_units(network, activity.upper),
            }
            for widening in relaxation.widenings
            for activity in widening.activities
        ],
        "relaxation_status": relaxation.status,
        "relaxation_total": relaxation.total and in_units(network, relaxation.total),
        "relaxation_cost": relaxation.cost and relaxation.cost * in_units(network, 1),
        "advice": relaxation.advice,
    }


def _print_relaxation(network: Network, relaxation: Relaxation) -> None:
    if relaxation.total is None:
        said = f"none; {relaxation.advice}" if relaxation.advice else "none found in time"
        click.echo(f"\nrelaxation: {said}")
        return
    cost = (relaxation.cost or 0) * in_units(network, 1)
    weighted = (
        ""
        if relaxation.cost == relaxation.total or isinstance(network, PlanNetwork)
        else f", weighing {number(cost)}"
    )
    proved = "proved least" if relaxation.status is Status.OPTIMAL else "not proved least"
    click.echo(f"\nrelaxation: {in_words(network, relaxation.total)} in all{weighted}, {proved}")
    for widening in relaxation.widenings:
        click.echo(f"  {describe_widening(network, widening)}")
