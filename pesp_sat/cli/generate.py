from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit
from pesp_sat.cli.written import print_written
from pesp_sat.examples.candidates import candidates
from pesp_sat.examples.corridor import SIZES, corridor
from pesp_sat.examples.national import Variant, national
from pesp_sat.examples.network import railway
from pesp_sat.examples.stations import country
from pesp_sat.examples.template import template
from pesp_sat.examples.upgrades import USUAL_STATIONS, upgrades
from pesp_sat.formats.output import write_files
from pesp_sat.formats.writing import files_of, format_for
from pesp_sat.model import InputError, Network
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Plan


class _Kind(NamedTuple):
    """`usual` has each option that it takes, in the order of the arguments, with its default."""

    make: Callable[..., Plan | Network]
    usual: dict[str, int | None]


_KINDS = {
    "plan": _Kind(lambda _seed: template(), {}),
    "national": _Kind(national, {"lines": 100, "stations": None}),
    "railway": _Kind(railway, {"lines": 3, "stations": None}),
    "stations": _Kind(country, {"stations": 530, "hours": 3}),
    "corridor": _Kind(corridor, {"size": 1, "days": 1}),
    "candidates": _Kind(candidates, {}),
    "upgrades": _Kind(upgrades, {"stations": USUAL_STATIONS}),
}


def _size(name: str, most: int, help_text: str) -> options.Decorator:
    return click.option(f"--{name}", type=click.IntRange(1, most), metavar="N", help=help_text)


@click.command("generate")
@click.argument("kind", metavar="KIND", type=click.Choice(list(_KINDS), case_sensitive=False))
@options.output(
    "OUT", "A folder; or a plan's workbook (.xlsx), or a PESPlib file (.txt).", required=True
)
@_size("lines", 10_000, "How many lines to run: by default 100 for 'national', 3 for 'railway'.")
@_size(
    "stations",
    10_000,
    "By default 530 for 'stations' and 467 for 'upgrades'; else they grow with the lines.",
)
@_size("hours", 24, "For 'stations': from 06:00; usually 3.")
@_size("size", len(SIZES), "For 'corridor': from 1 (96 km, 16 requests) to 5 (369 km, 59).")
@_size("days", 30, "For 'corridor': each day has that many trains.")
@click.option("--mixed-intervals", is_flag=True, help="For 'national': every 30, 60 or 120 min.")
@click.option("--symmetric", is_flag=True, help="For 'national': symmetry about minute 0.")
@click.option("--single-track", is_flag=True, help="For 'national': on a quarter of the corridors.")
@options.seed
@options.printing
def command(kind: str, output: Path, seed: int, as_json: bool, **sizes: Any) -> Exit:
    """Write an example to try the other commands on.

    \b
    plan        a small plan, to edit into your own
    national    a plan of any size, with trains of three speeds on main lines
    railway     an event-activity network with turns, headways and transfers
    stations    a country's station layouts and movements, for 'platform'
    corridor    a line with traffic and requests, for 'insert'
    candidates  a network with routes and a day's demand, for 'choose-lines'
    upgrades    a region with a timetable and sections to upgrade, for 'invest'
    """
    make, usual = _KINDS[kind]
    variant = Variant(*map(sizes.pop, Variant._fields))
    if any(variant):
        if kind != "national":
            raise click.UsageError(f"only 'national' has variants, and {kind!r} has none")
        make = partial(make, variant=variant)
    for name in (name for name, value in sizes.items() if value and name not in usual):
        takes = ", ".join(f"--{own}" for own in usual)
        raise click.UsageError(
            f"{kind!r} has no --{name}; " + (f"it has {takes}" if usual else "it has one size")
        )
    if sizes["stations"] == 1 and kind != "stations":
        raise click.UsageError("lines need two stations or more")
    made = make(*(sizes[name] or default for name, default in usual.items()), seed)
    network = PlanNetwork(made) if isinstance(made, Plan) else made
    files = files_of(network, output, format_for(network, output, as_folder=True))
    for path, content in files.items() if isinstance(made, Plan) else ():
        # A plan is made to be edited, so this would destroy someone's work.
        if path.is_file() and (isinstance(content, bytes) or path.read_bytes() != content.encode()):
            raise InputError("this file is there already; choose another name, or delete it", path)
    write_files(files)
    print_written(network, list(files), as_json)
    return Exit.GOOD
