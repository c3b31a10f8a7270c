from pathlib import Path

import click
from attrs import evolve

from pesp_sat.api import objective_value, verify
from pesp_sat.checking import check
from pesp_sat.cli import options
from pesp_sat.cli.output import Exit
from pesp_sat.cli.source import Source
from pesp_sat.cli.written import print_written
from pesp_sat.formats.certificate import read_certificate
from pesp_sat.model import InputError, Network, Result, Status, Timetable
from pesp_sat.model.errors import located
from pesp_sat.passengers.objectives import Objective, chosen_objective, objective_of
from pesp_sat.report.writing import write_report


@click.command("report")
@options.network
@options.timetable
@options.output("FILE.html", "The report to write.", required=True)
@click.option(
    "--corridor",
    "corridors",
    multiple=True,
    metavar="STATIONS",
    help="Also draw the way through these stations, as in Bern,Olten,Basel. Repeatable.",
)
@click.option(
    "--certificate",
    "certificate_path",
    type=options.PATH,
    metavar="FILE",
    help="Verify this certificate, and show the gap that it proves.",
)
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    output: Path,
    corridors: list[str],
    certificate_path: Path | None,
    as_json: bool,
) -> Exit:
    """Show a timetable in one HTML file, which opens offline.

    It has time-distance diagrams, station clocks, a map, tables, and any violations. The timetable
    is TIMETABLE, or else NETWORK's own.
    """
    source.require_outputs([output], timetable_path, own=True, also=certificate_path)
    network = source.read(timetable_path)
    timetable = source.timetable(network, timetable_path)
    result, objective = None, chosen_objective(network, None)
    if certificate_path:
        result, objective = _proved(network, timetable, certificate_path)
    # A semicolon lets a name have a comma in it.
    routes = [
        [name.strip() for name in text.split(";" if ";" in text else ",")] for text in corridors
    ]
    write_report(network, output, timetable, result=result, corridors=routes, objective=objective)
    print_written(network, [output], as_json)
    return Exit.GOOD


def _proved(network: Network, timetable: Timetable | None, path: Path) -> tuple[Result, Objective]:
    certificate = read_certificate(path)
    with located(path):
        proved = verify(network, certificate)
    if not proved.valid:
        raise InputError(f"the certificate is rejected: {proved.reason}", path)
    timetable = certificate.timetable if timetable is None else timetable
    objective = objective_of(certificate)
    bound = proved.lower_bound
    bounded = Result(status=Status.UNKNOWN, lower_bound=bound, certified_lower_bound=bound)
    if timetable is None or not check(network, timetable).feasible:
        infeasible = proved.status is Status.INFEASIBLE
        return evolve(bounded, status=Status.INFEASIBLE) if infeasible else bounded, objective
    value = objective_value(network, timetable, objective)
    status = Status.OPTIMAL if value == bound else Status.FEASIBLE
    return evolve(bounded, status=status, timetable=timetable, objective=value), objective
