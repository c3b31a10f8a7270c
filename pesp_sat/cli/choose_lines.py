from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, print_list, print_summary, print_table
from pesp_sat.cli.progress import steps_display, stop_on_signals
from pesp_sat.cli.source import Source
from pesp_sat.cli.studies import print_outcome, seconds_to_search
from pesp_sat.formats import line_choice_tables as tables
from pesp_sat.formats.sheets import write_tables
from pesp_sat.formats.study_files import require_plans_apart, write_plans
from pesp_sat.model import Exact, Status
from pesp_sat.model.errors import located
from pesp_sat.report.writing import write_report
from pesp_sat.studies.line_choice.api import MAX_TRAINS, METHODS, USUAL_RATIOS, choose_lines
from pesp_sat.studies.line_choice.findings import RIVAL, LineChoice, Service
from pesp_sat.wording import line_choice as words

_TRAIN_KEYS = "name route direction departure duration stops kept peak_only load units"


@click.command("choose-lines")
@options.plan_with("demand", "date", "window", "modes")
@options.timetable
@click.option(
    "--ratio",
    "ratios",
    multiple=True,
    callback=options.numbers,
    metavar="R",
    help="Passenger-minutes that a minute of a train is worth. Repeatable.  "
    f"[default: {', '.join(map(str, USUAL_RATIOS))}]",
)
@click.option("--both-ways", is_flag=True, help="Run each route as often back as out.")
@click.option(
    "--max-trains",
    type=click.IntRange(1, MAX_TRAINS),
    metavar="N",
    help="For each route and direction in a cycle, in place of PLAN's limits.",
)
@options.method(METHODS, "'auto' is the strongest; the rest are baselines.")
@options.output(
    "OUT", "Write the result's tables and a plan for each point: a folder or workbooks."
)
@options.report
@options.limits
@options.iterations("plans")
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    ratios: list[Exact],
    output: Path | None,
    report_path: Path | None,
    time_limit: float,
    as_json: bool,
    **how: Any,
) -> Exit:
    """Choose which trains to run, where they stop, and when.

    For each ratio, it minimises passengers' journey time plus the ratio times the trains' running
    time. The routes are those of PLAN's table candidates, or else its lines; PLAN may also be a
    LinTim folder with a line pool. TIMETABLE, or PLAN's own, is today's.
    """
    source = source.reading(pool=True)
    inputs = source.require_outputs([report_path], timetable_path, own=True)
    source.require_tables(output, inputs, tables.NAMES)
    require_plans_apart(output, inputs, "ratio", RIVAL)
    network = source.read(timetable_path, needs_lines=False)
    timetable = source.timetable(network, timetable_path)

    with stop_on_signals() as stop, steps_display() as show, located(source.path):
        seconds = seconds_to_search(time_limit, output, report_path)
        how |= {"ratios": ratios or USUAL_RATIOS, "on_progress": show, "stop": stop}
        found = choose_lines(network, timetable, **how, time_limit=seconds)
        files, plans = [], {}
        if report_path:
            write_report(network, report_path, study=found)
        if output and found.plans_judged:
            files = write_tables(tables.line_choice_tables(found), output, inputs)
            chosen = (own for own in found.named().items() if own[1] is not found.today)
            plans = write_plans(
                {n: found.plan_of(s) for n, s in chosen if s.trains}, output, inputs
            )

    written = [*files, *plans.values(), report_path]
    print_outcome(lambda: _keys(found, plans), lambda: _print(found), written, as_json)
    return Exit.GOOD if found.plans_judged else Exit.NO_ANSWER


def _keys(found: LineChoice, plans: Mapping[str, Path]) -> dict[str, Any]:
    paths = {id(service): plans.get(name) for name, service in found.named().items()}

    def of(service: Service) -> dict[str, Any]:
        simple = "ratio", "engine_time", "journey_time", "mean_journey", "converged"
        return {name: getattr(service, name) for name in simple} | {
            "dominated": found.is_dominated(service),
            "unserved_passengers": service.unserved_passengers,
            "unserved": [pair._asdict() for pair in service.unserved],
            "trains": [
                {key: getattr(t, key) for key in _TRAIN_KEYS.split()} for t in service.trains
            ],
            "plan": (path := paths[id(service)]) and str(path),
        }

    return {
        "status": Status.FEASIBLE if found.plans_judged else Status.UNKNOWN,
        "frontier": list(map(of, found.frontier)),
        "today": found.today and of(found.today),
        "at_todays_engine_time": found.rival and of(found.rival),
        "saving": found.saving,
        "plans_judged": found.plans_judged,
    }


def _print(found: LineChoice) -> None:
    click.echo(words.verdict(found)[0] + "\n")
    if not found.plans_judged:
        return
    print_summary(words.facts(found))
    named = found.named().items()
    print_table(words.COLUMNS, [words.row(found, *own) for own in named])
    print_list("unserved", [f"{n}: {words.unserved(found, s)}" for n, s in named if s.unserved])
