from pathlib import Path

import click

from pesp_sat.cli import options
from pesp_sat.cli.convert import print_written
from pesp_sat.cli.output import Exit
from pesp_sat.examples.national import national
from pesp_sat.examples.network import railway
from pesp_sat.examples.stations import country
from pesp_sat.examples.template import template
from pesp_sat.formats.output import write_files
from pesp_sat.formats.writing import files_of, format_for
from pesp_sat.model import InputError
from pesp_sat.railway.network import PlanNetwork

_KINDS = "plan", "national", "railway", "stations"


@click.command("generate")
@click.argument("kind", metavar="KIND", type=click.Choice(_KINDS, case_sensitive=False))
@options.output(
    "OUT", "A folder; or a plan's workbook (.xlsx), or a PESPlib file (.txt).", required=True
)
@click.option(
    "--lines",
    type=click.IntRange(1, 2000),
    metavar="N",
    help="How many lines to run: by default 100 for 'national', 3 for 'railway'.",
)
@click.option(
    "--stations",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="By default 530 for 'stations'; else they grow with the lines, and fewer are busier.",
)
@click.option(
    "--hours",
    type=click.IntRange(1, 24),
    metavar="N",
    help="For 'stations': from 06:00; usually 3.",
)
@options.seed
@options.printing
def command(
    kind: str,
    output: Path,
    lines: int | None,
    stations: int | None,
    hours: int | None,
    seed: int,
    as_json: bool,
) -> Exit:
    """Write an example to try the other commands on.

    \b
    plan      a small plan, to edit into your own
    national  a plan of any size, with trains of three speeds on main lines
    railway   an event-activity network with turns, headways and transfers
    stations  a country's station layouts and movements, for 'platform'
    """
    if kind == "plan" and (lines or stations):
        raise click.UsageError("'plan' has one size; --lines and --stations are for 'national'")
    if hours if kind != "stations" else lines:
        raise click.UsageError(f"{kind!r} has no {'--lines' if kind == 'stations' else '--hours'}")
    if stations == 1 and kind != "stations":
        raise click.UsageError("lines need two stations or more")
    if kind == "railway":
        network = railway(lines or 3, stations, seed)
    elif kind == "stations":
        network = PlanNetwork(country(stations or 530, hours or 3, seed))
    else:
        network = PlanNetwork(
            template() if kind == "plan" else national(lines or 100, stations, seed)
        )
    files = files_of(network, output, format_for(network, output, as_folder=True))
    for path, content in files.items() if kind != "railway" else ():
        # A plan is made to be edited, so this would destroy someone's work.
        if path.is_file() and (isinstance(content, bytes) or path.read_bytes() != content.encode()):
            raise InputError("this file is there already; choose another name, or delete it", path)
    write_files(files)
    print_written(network, list(files), as_json)
    return Exit.GOOD
