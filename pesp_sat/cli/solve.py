from pathlib import Path

import click

from pesp_sat.api import evaluate, solve
from pesp_sat.checking import check
from pesp_sat.cli import options, results
from pesp_sat.cli.conflicts import print_conflicts
from pesp_sat.cli.output import Exit, exact_keys, exit_for, file_keys, print_json, print_summary
from pesp_sat.cli.progress import elapsed, progress_display, seconds_left, stop_on_signals
from pesp_sat.cli.source import Source
from pesp_sat.formats.timetable import read_timetable, require_suitable, write_timetable
from pesp_sat.model import Network, Status, Timetable
from pesp_sat.model.errors import warn
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.objectives import Objective, chosen_objective
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.report.writing import write_report
from pesp_sat.solving.options import DEFAULT_SECONDS, MAX_WORKERS, METHODS, Method
from pesp_sat.wording.results import (
    MEANINGS,
    describe_bound,
    describe_network,
    describe_objective,
    describe_vehicles,
    percent,
)


@click.command("solve")
@options.network
@options.output(
    "TIMETABLE", "Write the timetable here. A plan's: .csv, .xlsx, or .json for a Netzgrafik."
)
@options.objective
@options.assumptions
@options.method(METHODS, "'auto' combines the others and the cycle bound.")
@click.option("--feasible", is_flag=True, help="Stop at the first timetable.")
@click.option(
    "--start",
    "start_path",
    type=options.PATH,
    metavar="TIMETABLE",
    help="Improve on this timetable. An infeasible one is used as a hint.",
)
@click.option(
    "--gap",
    type=click.FloatRange(0),
    metavar="PERCENT",
    help="Stop once the lower bound is within PERCENT of the objective.",
)
@click.option(
    "--cluster",
    metavar="ADDRESS",
    help="Search on the workers of this dask scheduler, or on 'local' ones.",
)
@click.option(
    "--islands",
    type=click.IntRange(1, MAX_WORKERS),
    metavar="N",
    help="Populations on the cluster; by default one for each of its threads.",
)
@click.option(
    "--state",
    type=options.PATH,
    metavar="FILE",
    help="Save the run here as it goes, and resume if it is there. A run of over a minute uses "
    "TIMETABLE.state by default.",
)
@options.certificate
@options.report
@options.limits
@options.iterations("crossovers")
@options.printing
def command(
    source: Source,
    output: Path | None,
    objective: Objective | None,
    assumptions: Assumptions,
    method: Method,
    feasible: bool,
    start_path: Path | None,
    gap: float | None,
    cluster: str | None,
    islands: int | None,
    state: Path | None,
    certificate_path: Path | None,
    report_path: Path | None,
    time_limit: float,
    workers: int | None,
    seed: int,
    iterations: int | None,
    as_json: bool,
) -> Exit:
    """Find the timetable with the least weighted slack, or the least time for passengers.

    Small networks are solved to optimality; large ones are searched until the time limit.
    Ctrl-C stops early and keeps the best timetable so far.
    """
    interim = None if state or iterations or feasible else _interim_state(output, time_limit)
    source.require_outputs([output, certificate_path, report_path, state or interim], start_path)
    # A certificate is for the plan's own step, which `verify` will read it with.
    network = source.read(None if certificate_path else start_path)
    if source.options["demand"] and not objective and chosen_objective(network, None) == "slack":
        warn("the network has weights, so the demand counts only with --objective travel-time")
    objective = chosen_objective(network, objective)
    if output:
        require_suitable(output, network)
    if interim and interim.exists():
        _drop_if_outdated(interim, network, objective)
    start = read_timetable(start_path, network) if start_path else _sound_timetable(network)
    with stop_on_signals() as stop:
        began = elapsed()
        with progress_display() as on_progress:
            result = solve(
                network,
                objective=objective,
                assumptions=assumptions,
                method=method,
                time_limit=seconds_left(
                    time_limit - results.report_seconds(network, report_path, time_limit)
                ),
                feasible=feasible,
                start=start,
                gap=None if gap is None else gap / 100,
                certify=certificate_path is not None,
                workers=workers,
                seed=seed,
                iterations=iterations,
                cluster=cluster,
                islands=islands,
                state=state or interim,
                on_progress=on_progress,
                stop=stop,
            )
        found = result.timetable is not None
        if output and result.timetable is not None:
            write_timetable(result.timetable, output, network)
        if interim and not result.interrupted:
            interim.unlink(missing_ok=True)
        certificate_path = results.save_certificate(
            result.certificate, result.status, certificate_path
        )
        if report_path:
            passengers = None
            # A timetable without a value means that the routing is still being compiled.
            if objective != "slack" and result.timetable and result.objective is not None:
                passengers = evaluate(network, result.timetable, assumptions=assumptions)
            write_report(
                network, report_path, result=result, passengers=passengers, objective=objective
            )

    if as_json:
        print_json(
            {
                **exact_keys(objective=result.objective),
                "objective_name": objective,
                "gap": result.gap,
                **results.result_keys(result, began),
                **results.timetable_keys(network, result.timetable),
                **file_keys(output if found else None, certificate_path, report_path),
            }
        )
    else:
        print_summary(
            [
                ("network", describe_network(network)),
                ("status", f"{result.status}: {MEANINGS[result.status]}"),
                ("objective", describe_objective(network, result.objective, objective)),
                ("lower bound", describe_bound(result)),
                ("gap", percent(result.gap) if found else None),
                ("vehicles", describe_vehicles(network, result.timetable)),
                ("time", results.describe_time(result)),
                ("timetable", (output or "not saved; use -o FILE") if found else None),
                ("certificate", certificate_path),
                ("report", report_path),
            ]
        )
        if result.status is Status.INFEASIBLE:
            print_conflicts(network, result.conflicts, result.conflicts_complete)
            click.echo("\n'pesp-sat explain' also finds the least change that helps")
    return exit_for(result.status)


def _interim_state(output: Path | None, time_limit: float) -> Path | None:
    """Beside the timetable, unless that goes to a pipe or a device."""
    if (
        output is None
        or time_limit <= DEFAULT_SECONDS
        or (output.exists() and not output.is_file())
    ):
        return None
    return output.with_name(f"{output.name}.state")


def _drop_if_outdated(state: Path, network: Network, objective: str) -> None:
    """The user has not asked for this file, so a changed network simply starts anew."""
    from pesp_sat.solving.state import OtherNetwork, StateFile

    try:
        StateFile(state, network, objective).load()
    except OtherNetwork:
        warn("the network has changed since this was saved, so the run starts anew", state)
        state.unlink()


def _sound_timetable(network: Network) -> Timetable | None:
    """A plan's own timetable, if it is one to start from."""
    if not isinstance(network, PlanNetwork) or not network.plan.timetable:
        return None
    own = network.with_helpers(network.own_times())
    return own if check(network, own).feasible else None
