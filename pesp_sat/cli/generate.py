from pathlib import Path

import click

from pesp_sat.cli import options
from pesp_sat.cli.convert import print_written
from pesp_sat.cli.output import Exit
from pesp_sat.examples import railway
from pesp_sat.formats.writing import format_for, write


@click.command("generate")
@click.argument("kind", metavar="KIND", type=click.Choice(["railway"], case_sensitive=False))
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    metavar="OUT",
    help="A LinTim folder, or a PESPlib file if the name ends in .txt.",
)
@click.option(
    "--lines",
    type=click.IntRange(1, 2000),
    default=3,
    show_default=True,
    metavar="N",
    help="How many lines to run.",
)
@click.option(
    "--stations",
    type=click.IntRange(2, 10_000),
    metavar="N",
    help="By default two per line, and two more. Fewer make the tracks busier.",
)
@options.seed
@options.printing
def command(
    kind: str, output: Path, lines: int, stations: int | None, seed: int, as_json: bool
) -> Exit:
    """Write an example to try the other commands on.

    KIND 'railway' is a network of hourly lines with turns, headways and transfers.
    """
    network = railway(lines, stations, seed)
    files = write(network, output, format_for(network, output, as_folder=True))
    print_written(network, files, as_json)
    return Exit.GOOD
