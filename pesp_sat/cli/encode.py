from pathlib import Path

import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, print_json, print_summary
from pesp_sat.cli.source import Source
from pesp_sat.model import InputError
from pesp_sat.model.errors import located


@click.command("encode")
@options.network
@options.output("FILE", "FILE.cnf for any timetable, FILE.wcnf for the best one.", required=True)
@options.printing
def command(source: Source, output: Path, as_json: bool) -> Exit:
    """Write a network for another SAT or MaxSAT solver.

    'pesp-sat decode' turns that solver's model into a timetable.
    """
    from pesp_sat.formats.dimacs import write_cnf, write_wcnf

    writer = {".cnf": write_cnf, ".wcnf": write_wcnf}.get(output.suffix.casefold())
    if writer is None:
        raise InputError("the name must end in .cnf (SAT) or .wcnf (MaxSAT)", output)
    source.require_outputs([output])
    network = source.read()
    with located(source.path):
        size = writer(network, output)
    if as_json:
        print_json({**size._asdict(), "files": [str(output)]})
    else:
        print_summary(
            [
                ("variables", f"{size.variables:,}"),
                ("clauses", f"{size.clauses:,}"),
                ("written", output),
            ]
        )
    return Exit.GOOD
