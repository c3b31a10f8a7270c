from pathlib import Path

import click

from pesp_sat.auditing import audit
from pesp_sat.cli import options
from pesp_sat.cli.audits import audit_keys, print_audit
from pesp_sat.cli.output import Exit, exit_for, print_json
from pesp_sat.formats.reading import read
from pesp_sat.formats.timetable import write_timetable
from pesp_sat.model import Status


@click.command("decode")
@options.network
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    metavar="TIMETABLE",
    help="Write the timetable here, if it passes the check.",
)
@options.printing
def command(
    network_path: Path, period: int | None, model_path: Path, output: Path, as_json: bool
) -> Exit:
    """Turn another solver's model into a checked timetable.

    MODEL is what the solver printed for the file that 'pesp-sat encode' wrote.
    """
    from pesp_sat.formats.dimacs import read_model

    options.require_outputs([output], network_path, model_path)
    network = read(network_path, period)
    answer = read_model(network, model_path)
    if isinstance(answer, Status):
        infeasible = answer is Status.INFEASIBLE
        if as_json:
            print_json({"status": answer, "feasible": False})
        else:
            said = "the network is infeasible" if infeasible else "it found no answer"
            click.echo(f"no timetable: the solver says that {said}")
        return exit_for(answer)

    found = audit(network, answer)
    if found.check.feasible:
        write_timetable(answer, output)
    if as_json:
        status = Status.FEASIBLE if found.check.feasible else Status.UNKNOWN
        print_json({"status": status, **audit_keys(found)})
    else:
        print_audit(network, found)
    return Exit.GOOD if found.check.feasible else Exit.PROVEN_NO
