from pathlib import Path

import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, print_json, print_summary
from pesp_sat.cli.results import describe_network
from pesp_sat.formats.reading import own_timetable, read, source_files
from pesp_sat.formats.timetable import read_timetable
from pesp_sat.formats.writing import FORMATS, Format, write
from pesp_sat.model import Network
from pesp_sat.model.errors import located


@click.command("convert")
@options.network
@click.argument("timetable_path", metavar="[TIMETABLE]", type=options.PATH, required=False)
@click.option(
    "--to",
    type=click.Choice(FORMATS, case_sensitive=False),
    required=True,
    help="The format to write.",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    metavar="OUT",
    help="A file for PESPlib, else a folder.",
)
@options.printing
def command(
    network_path: Path,
    period: int | None,
    timetable_path: Path | None,
    to: Format,
    output: Path,
    as_json: bool,
) -> Exit:
    """Write a network, and its timetable, in another format.

    A folder takes TIMETABLE, or else the one in NETWORK's folder. For PESPlib, TIMETABLE
    is written beside OUT as a solution, with rows of 'activity; duration'.
    """
    network = read(network_path, period)
    if to != "pesplib":
        timetable_path = timetable_path or own_timetable(network_path)
    timetable = read_timetable(timetable_path, network) if timetable_path else None
    inputs = [*source_files(network_path), *filter(None, [timetable_path])]
    with located(network_path):
        files = write(network, output, to, timetable, keep=inputs)
    print_written(network, files, as_json)
    return Exit.GOOD


def print_written(network: Network, files: list[Path], as_json: bool) -> None:
    if as_json:
        print_json(
            {
                "events": len(network.events),
                "activities": len(network.activities),
                "period": network.period,
                "files": [str(file) for file in files],
            }
        )
    else:
        print_summary([("network", describe_network(network)), *(("written", f) for f in files)])
