from pathlib import Path
from typing import Any

import attrs
import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, exact_keys, exit_for, print_list, print_summary, print_table
from pesp_sat.cli.progress import steps_display, stop_on_signals
from pesp_sat.cli.source import Source
from pesp_sat.cli.studies import print_outcome, seconds_to_search
from pesp_sat.formats import insertion_tables as tables
from pesp_sat.formats.plan.single import read_table
from pesp_sat.formats.plan.study_tables import TRAINS
from pesp_sat.formats.sheets import write_tables
from pesp_sat.model.errors import located
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.words import clock_text, minutes_text
from pesp_sat.report.writing import write_report
from pesp_sat.studies.insertion.api import METHODS, audit_paths, insert_trains
from pesp_sat.studies.insertion.checker import Fault
from pesp_sat.studies.insertion.findings import Insertion, NewTrain, Unplaced
from pesp_sat.wording import insertion as words


@click.command("insert")
@options.plan_with("requests", "date", "window", "modes")
@options.timetable
@click.option(
    "--audit",
    "paths",
    type=options.PATH,
    metavar="TRAINS",
    help="Only check the trains of this table of times against the rules.",
)
@options.method(METHODS, "'auto' is the strongest; the rest are baselines.")
@options.output("OUT", "Write the result's tables, as a folder or a workbook.")
@options.report
@options.limits
@options.iterations("timetables")
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    paths: Path | None,
    output: Path | None,
    report_path: Path | None,
    time_limit: float,
    as_json: bool,
    **how: Any,
) -> Exit:
    """Fit requested trains between those that already run.

    Places as many of PLAN's 'requests' as possible, with the least mean delay against each one's
    quickest path. The fixed trains are those in its table 'trains', and those of TIMETABLE or
    PLAN's own over the day.
    """
    if paths and (how["method"] != METHODS[0] or how["iterations"]):
        raise click.UsageError("--audit places nothing; leave out --method and --iterations")
    inputs = source.require_outputs([report_path], timetable_path, own=True, also=paths)
    source.require_tables(output, inputs, tables.AUDIT_NAMES if paths else tables.NAMES)
    network = source.read(timetable_path, needs_lines=False)
    timetable = source.timetable(network, timetable_path)

    with stop_on_signals() as stop, steps_display() as show, located(source.path):
        if paths:
            rows = read_table(TRAINS, paths, mistakes := Mistakes())
            mistakes.raise_any()
            found = audit_paths(network, timetable, calls=rows)
        else:
            seconds = seconds_to_search(time_limit, output, report_path)
            found = insert_trains(
                network, timetable, **how, time_limit=seconds, on_progress=show, stop=stop
            )
        files = write_tables(tables.insertion_tables(found), output, inputs) if output else []
        if report_path:
            write_report(network, report_path, study=found)

    print_outcome(lambda: _keys(found), lambda: _print(found), [*files, report_path], as_json)
    return exit_for(found.status)


def _keys(found: Insertion) -> dict[str, Any]:
    def fault_keys(fault: Fault) -> dict[str, Any]:
        where = {"where": fault.where, "time": found.case.grid.minutes(fault.time)}
        return {"rule": fault.rule, "trains": fault.trains, **where, "message": fault.text}

    keys = {
        **exact_keys(mean_delay=found.mean_delay),
        "unplaced": list(map(_unplaced_keys, found.unplaced)),
        "trains": list(map(_train_keys, found.trains)),
        "fixed_conflicts": list(map(fault_keys, found.fixed_conflicts)),
    }
    if found.audit_only:
        return {
            "feasible": not found.faults,
            **keys,
            "violations": list(map(fault_keys, found.faults)),
        }
    more = "optimal", "unplaced_bound", "timetables_built"
    return {"status": found.status, **keys} | {name: getattr(found, name) for name in more}


def _train_keys(train: NewTrain) -> dict[str, Any]:
    keys = {name: getattr(train, name) for name in ("train", "journey", "solo", "delay")}
    return keys | {"calls": [call._asdict() for call in train.calls]}


def _unplaced_keys(request: Unplaced) -> dict[str, Any]:
    return {
        "train": request.train,
        "hopeless": request.hopeless,
        "blockers": request.blockers,
        "reason": words.reason(request),
        "nearest": request.nearest and attrs.asdict(request.nearest),
    }


def _print(found: Insertion) -> None:
    click.echo(words.verdict(found)[0] + "\n")
    print_summary(words.facts(found))
    print_table(
        ("train", "leaves", "arrives", "minutes", "solo", "delay", "waits"),
        [
            (
                train.train,
                f"{train.calls[0].station} {clock_text(train.calls[0].departure or 0)}",
                f"{train.calls[-1].station} {clock_text(train.calls[-1].arrival or 0)}",
                minutes_text(train.journey),
                minutes_text(train.solo) if train.solo else None,
                words.percent(train.delay),
                words.waits(train),
            )
            for train in found.trains
        ],
    )
    print_list("unplaced", words.unplaced(found))
    print_list("faults", [f"{fault.rule}: {fault.text}" for fault in found.faults])
