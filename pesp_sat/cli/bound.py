from pathlib import Path

import click

from pesp_sat.api import bound
from pesp_sat.cli import options, results
from pesp_sat.cli.output import Exit, file_keys, print_json, print_summary
from pesp_sat.cli.progress import elapsed, progress_display, seconds_left, stop_on_signals
from pesp_sat.cli.source import Source
from pesp_sat.model import Status
from pesp_sat.passengers.objectives import Objective, chosen_objective
from pesp_sat.wording.results import describe_bound, describe_network


@click.command("bound")
@options.network
@options.objective
@options.certificate
@options.limits
@options.iterations("rounds")
@options.printing
def command(
    source: Source,
    objective: Objective | None,
    certificate_path: Path | None,
    time_limit: float,
    workers: int | None,
    seed: int,
    iterations: int | None,
    as_json: bool,
) -> Exit:
    """Prove an objective that no timetable can beat.

    All the time and all workers go to the cycle bound. Ctrl-C keeps the best bound so far.
    """
    source.require_outputs([certificate_path])
    network = source.read()
    with stop_on_signals() as stop:
        began = elapsed()
        with progress_display() as on_progress:
            result = bound(
                network,
                objective=objective,
                time_limit=seconds_left(time_limit),
                certify=certificate_path is not None,
                workers=workers,
                seed=seed,
                iterations=iterations,
                on_progress=on_progress,
                stop=stop,
            )
        certificate_path = results.save_certificate(
            result.certificate, result.status, certificate_path
        )

    infeasible = result.status is Status.INFEASIBLE
    if as_json:
        name = {"objective_name": chosen_objective(network, objective)}
        print_json(results.result_keys(result, began) | name | file_keys(certificate_path))
    else:
        without = "none: the network is infeasible" if infeasible else "none found in time"
        print_summary(
            [
                ("network", describe_network(network)),
                ("lower bound", describe_bound(result) or without),
                ("time", results.describe_time(result)),
                ("certificate", certificate_path),
            ]
        )
    if infeasible:
        return Exit.PROVEN_NO
    return Exit.NO_ANSWER if result.lower_bound is None else Exit.GOOD
