from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from pesp_sat.cli import options
from pesp_sat.cli.conflicts import conflict_keys, print_conflicts
from pesp_sat.cli.output import Exit, exit_for, print_list, print_summary, print_table
from pesp_sat.cli.progress import steps_display, stop_on_signals
from pesp_sat.cli.source import Source
from pesp_sat.cli.studies import print_outcome, seconds_to_search
from pesp_sat.formats import investment_tables as tables
from pesp_sat.formats.sheets import is_workbook_name, write_tables
from pesp_sat.formats.study_files import require_plans_apart, write_plans
from pesp_sat.model import Network
from pesp_sat.model.errors import located
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.report.writing import write_report
from pesp_sat.studies.investment import api
from pesp_sat.studies.investment.findings import MEASURES, Investment, Point, named_with_today
from pesp_sat.wording import investment as words

# Kept back for each event of each point, to write its plan as text or as a workbook.
_TEXT_SECONDS, _WORKBOOK_SECONDS = 3e-5, 2e-4
_POINT_KEYS = "cost waiting upgrades journey_time delayed_time vehicles mean_wait"


def _question(name: str, metavar: str, help_text: str) -> options.Decorator:
    settings: dict[str, Any] = {"multiple": True, "callback": options.numbers, "metavar": metavar}
    return click.option(f"--{name}", f"{name}s", **settings, help=f"{help_text} Repeatable.")


@click.command("invest")
@options.plan_with("demand")
@options.timetable
@_question("budget", "COST", "What does this buy?")
@_question("target", "VALUE", "What does it cost to get the measure down to this?")
@click.option(
    "--measure",
    type=click.Choice(MEASURES, case_sensitive=False),
    default=MEASURES[0],
    show_default=True,
    help="What stands against the cost.",
)
@click.option("--ignore-tracks", is_flag=True, help="Drop headways and single track.")
@click.option(
    "--points",
    type=click.IntRange(2, api.MAX_POINTS),
    default=api.USUAL_POINTS,
    show_default=True,
    metavar="N",
    help="The most points to describe.",
)
@click.option(
    "--simulate",
    type=click.IntRange(1, api.MAX_DAYS),
    default=api.USUAL_DAYS,
    show_default=True,
    metavar="DAYS",
    help="Of delays, for each point.",
)
@options.max_hold
@options.method(api.METHODS, "'auto' is the stronger; the other is a baseline.")
@options.output(
    "OUT", "Write the result's tables and a plan for each point: a folder or workbooks."
)
@options.report
@options.limits
@options.iterations("timetables")
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    output: Path | None,
    report_path: Path | None,
    time_limit: float,
    as_json: bool,
    **how: Any,
) -> Exit:
    """Show which of PLAN's upgrades pay off: the curve of cost against passengers' waiting.

    Each point is a set of upgrades with a timetable that keeps all of PLAN's rules. TIMETABLE, or
    PLAN's own, is today's.
    """
    inputs = source.require_outputs([report_path], timetable_path, own=True)
    source.require_tables(output, inputs, tables.NAMES)
    require_plans_apart(output, inputs, "point")
    network = source.read(timetable_path)
    timetable = source.timetable(network, timetable_path)

    with stop_on_signals() as stop, steps_display() as show, located(source.path):
        rate = _WORKBOOK_SECONDS if output and is_workbook_name(output) else _TEXT_SECONDS
        writing = rate * len(network.events) * min(how["points"], 2 ** _upgrades_in(network))
        seconds = seconds_to_search(time_limit, output, report_path, each=1)
        seconds = max(seconds - writing * bool(output), seconds / 3)
        found = api.invest(
            network, timetable, **how, time_limit=seconds, on_progress=show, stop=stop
        )
        files, plans = [], {}
        if report_path:
            write_report(network, report_path, study=found)
        if output and found.front and found.searched:
            files = write_tables(tables.investment_tables(found), output, inputs)
            each = {name: found.plan_of(point) for name, point in found.named().items()}
            plans = write_plans(each, output, inputs)

    written = [*files, *plans.values(), report_path]
    print_outcome(lambda: _keys(found, plans), lambda: _print(found), written, as_json)
    if any(answer.point is None for answer in found.answers):
        return Exit.PROVEN_NO if found.optimal else Exit.NO_ANSWER
    return exit_for(found.status)


def _upgrades_in(network: Network) -> int:
    return len(network.plan.upgrades) if isinstance(network, PlanNetwork) else 0


def _keys(found: Investment, plans: Mapping[str, Path]) -> dict[str, Any]:
    paths = {id(point): plans.get(name) for name, point in found.named().items()}

    def of(point: Point) -> dict[str, Any]:
        path = paths.get(id(point))
        return {key: getattr(point, key) for key in _POINT_KEYS.split()} | {
            "plan": path and str(path)
        }

    return {
        "status": found.status,
        "measure": found.measure,
        "front": list(map(of, found.front)),
        "today": found.today and of(found.today),
        "answers": [
            own._asdict() | {"point": own.point and of(own.point)} for own in found.answers
        ],
        "points_found": found.points_found,
        "demand_estimated": found.case.trips.estimated,
        "conflicts": conflict_keys(found.conflicts),
    }


def _print(found: Investment) -> None:
    click.echo(words.verdict(found)[0] + "\n")
    if not found.front:
        print_conflicts(found.case.widest, found.conflicts, complete=True)
    if not found.front or not found.searched:
        return
    print_summary(words.facts(found))
    named = named_with_today(found)
    print_table(
        words.COLUMNS, [words.row(*own) for own in named.items()], most=api.USUAL_POINTS + 10
    )
    print_list("answers", [words.answer(found, answer) for answer in found.answers])
