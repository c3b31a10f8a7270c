from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import click

from pesp_sat.api import MAX_DAYS, compare, evaluate
from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, exact_keys, file_keys, print_json, print_summary
from pesp_sat.cli.progress import stop_on_signals, working
from pesp_sat.cli.source import Source
from pesp_sat.formats import passenger_tables as tables
from pesp_sat.formats.sheets import write_tables
from pesp_sat.model import Network
from pesp_sat.model.errors import located
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.comparison import Change, Comparison
from pesp_sat.passengers.findings import Estimate, Evaluation
from pesp_sat.report.writing import write_report
from pesp_sat.wording.passengers import (
    COMPONENT_NAMES,
    comparison_facts,
    evaluation_facts,
    figure,
    simulation_facts,
)

_SHOWN = 3


@click.command("evaluate")
@options.network
@options.timetable
@click.option("--against", type=options.PATH, metavar="OTHER", help="Compare with this timetable.")
@click.option(
    "--simulate",
    type=click.IntRange(1, MAX_DAYS),
    metavar="DAYS",
    help="Also simulate so many days of delays.",
)
@options.assumptions_with_waiting
@options.output("OUT", "Write the travel-time matrix, loads and more, as a folder or a workbook.")
@options.report
@options.limits
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    against: Path | None,
    simulate: int | None,
    assumptions: Assumptions,
    output: Path | None,
    report_path: Path | None,
    time_limit: float,
    workers: int | None,
    seed: int,
    as_json: bool,
) -> Exit:
    """Judge a timetable as its passengers would.

    Routes them, and gives the time that they plan, the time that they must expect under delays,
    and the transfers that they miss. The timetable is TIMETABLE, or else NETWORK's own. Without
    demand, that is estimated. It uses one thread, and the time limit ends a simulation early.
    """
    inputs = source.require_outputs([report_path], timetable_path, own=True, also=against)
    source.require_tables(output, inputs, tables.COMPARISON_NAMES if against else tables.NAMES)
    network = source.read(timetable_path, against)
    timetable = source.required_timetable(network, timetable_path)
    other = against and source.required_timetable(network, against)

    comparison = None
    with (
        stop_on_signals(time_limit) as stop,
        working("routing the passengers"),
        located(source.path),
    ):
        how: dict[str, Any] = {
            "assumptions": assumptions,
            "simulate": simulate or 0,
            "seed": seed,
            "stop": stop,
        }
        if isinstance(other, Mapping):
            comparison = compare(network, timetable, other, **how)
        found = comparison.this if comparison else evaluate(network, timetable, **how)
        files = (
            write_tables(tables.evaluation_tables(found, comparison), output, inputs)
            if output
            else []
        )
        if report_path:
            write_report(network, report_path, timetable, passengers=comparison or found)
            files.append(report_path)

    if as_json:
        print_json(
            _keys(found) | (_comparison_keys(comparison) if comparison else {}) | file_keys(*files)
        )
    else:
        _print(network, found, comparison)
        click.echo("".join(f"\nwritten: {file}" for file in files))
    return Exit.GOOD


def _keys(found: Evaluation) -> dict[str, Any]:
    simple = "expected_time missed_transfer_rate vehicles passengers transfers"
    simulated = attrs.asdict(found.simulation, recurse=False) if found.simulation else {}
    return {
        **exact_keys(travel_time=found.travel_time, lower_bound=found.lower_bound),
        **{name: getattr(found, name) for name in simple.split()},
        "violation_count": found.violations,
        "demand_estimated": found.demand_estimated,
        "components": {name: own._asdict() for name, own in found.components.items()},
        "train_time": {"least": found.train_time.least, "planned": found.train_time.planned},
        "unreachable": [
            {"origin": pair.origin, "destination": pair.destination, "passengers": pair.passengers}
            for pair in found.unreachable
        ],
        "simulation": {
            k: v._asdict() if isinstance(v, Estimate) else v for k, v in simulated.items()
        }
        or None,
    }


def _change_keys(change: Change) -> dict[str, float]:
    return change._asdict() | {"saved": change.saved}


def _comparison_keys(comparison: Comparison) -> dict[str, Any]:
    gaining, losing = comparison.gaining_and_losing
    return {
        "against": _keys(comparison.other),
        "comparison": {
            **{name: _change_keys(change) for name, change in comparison.totals.items()},
            "gaining": gaining,
            "losing": losing,
            "components": {name: _change_keys(c) for name, c in comparison.components.items()},
            "lines": [{"line": line, **_change_keys(c)} for line, c in comparison.by_line.items()],
            "stations": [
                {"station": s, **_change_keys(c)} for s, c in comparison.by_station.items()
            ],
            "pairs": [
                {
                    "origin": pair.origin,
                    "destination": pair.destination,
                    "passengers": pair.passengers,
                }
                | _change_keys(pair.time)
                for pair in comparison.by_pair
                if pair.time.saved
            ],
        },
    }


def _print(network: Network, found: Evaluation, comparison: Comparison | None) -> None:
    print_summary(evaluation_facts(network, found))
    click.echo(
        f"\n{'':<22}{'least':>16}{'planned':>16}{'expected':>16}"
        + f"{'the other':>16}" * bool(comparison)
    )
    for name, component in found.components.items():
        figures = [*component, *([comparison.components[name].other] if comparison else [])]
        if any(figures):
            click.echo(
                f"{COMPONENT_NAMES[name]:<22}" + "".join(f"{figure(v):>16}" for v in figures)
            )
    if comparison:
        click.echo("\nagainst the other timetable:")
        print_summary([*comparison_facts(network, comparison), *_extremes(comparison)])
    for title, own in (("", found), (", of the other timetable", comparison and comparison.other)):
        if isinstance(own, Evaluation) and own.simulation:
            click.echo(
                f"\n{own.simulation.days:,} simulated days{title}, with 95 % confidence intervals:"
            )
            print_summary(simulation_facts(network, own.simulation))


def _extremes(comparison: Comparison) -> Iterator[tuple[str, str | None]]:
    pairs = [
        (f"{pair.origin} to {pair.destination}", pair.total_saved) for pair in comparison.by_pair
    ]
    stations = [(str(station), change.saved) for station, change in comparison.by_station.items()]
    for what, ranked in (("stations", stations), ("pairs", pairs)):
        for verb, sign in (("gain", 1), ("lose", -1)):
            top = (
                f"{name} ({figure(sign * by)})"
                for name, by in ranked[::sign][:_SHOWN]
                if sign * by > 0
            )
            yield f"{what} that {verb}", ", ".join(top) or None
