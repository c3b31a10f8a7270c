from pathlib import Path

import click

from pesp_sat.auditing.pins import on_the_clock
from pesp_sat.cli import options
from pesp_sat.cli.audits import audit_keys, priced_audit, print_audit
from pesp_sat.cli.output import Exit, exit_for, file_keys, print_json
from pesp_sat.cli.source import Source
from pesp_sat.formats.timetable import require_suitable, write_timetable
from pesp_sat.model import Status
from pesp_sat.model.network import ORIGIN
from pesp_sat.passengers.objectives import chosen_objective


@click.command("decode")
@options.network
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@options.output("TIMETABLE", "Write the timetable here, if it passes the check.", required=True)
@options.printing
def command(source: Source, model_path: Path, output: Path, as_json: bool) -> Exit:
    """Turn another solver's model into a checked timetable.

    MODEL is what the solver printed for the file that 'pesp-sat encode' wrote.
    """
    from pesp_sat.formats.dimacs import read_model

    source.require_outputs([output], model_path)
    network = source.read()
    require_suitable(output, network)
    answer = read_model(network, model_path)
    if isinstance(answer, Status):
        infeasible = answer is Status.INFEASIBLE
        if as_json:
            print_json({"status": answer, "feasible": False, **file_keys()})
        else:
            said = "the network is infeasible" if infeasible else "it found no answer"
            click.echo(f"no timetable: the solver says that {said}")
        return exit_for(answer)

    if ORIGIN in answer:
        answer = on_the_clock(network, answer, dict.fromkeys(answer, ORIGIN))
    objective = chosen_objective(network, None)
    found = priced_audit(network, answer, objective)
    if found.check.feasible:
        write_timetable(answer, output, network)
    if as_json:
        status = Status.FEASIBLE if found.check.feasible else Status.UNKNOWN
        keys = audit_keys(network, found, answer, objective)
        print_json({"status": status} | keys | file_keys(output if found.check.feasible else None))
    else:
        print_audit(network, found, answer, objective)
    return Exit.GOOD if found.check.feasible else Exit.PROVEN_NO
