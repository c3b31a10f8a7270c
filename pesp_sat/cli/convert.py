from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, print_json, print_summary
from pesp_sat.cli.source import Source
from pesp_sat.formats.output import write_files
from pesp_sat.formats.reading import kind_of
from pesp_sat.formats.writing import FORMATS, Format, files_of_day, require_lines, write
from pesp_sat.model import Network
from pesp_sat.model.errors import located
from pesp_sat.railway.day.whole import Day, whole_day
from pesp_sat.railway.network import PlanNetwork, in_units
from pesp_sat.railway.words import clock_text, listed
from pesp_sat.wording.results import counted, describe_network


@click.command("convert")
@options.network
@options.timetable
@click.option(
    "--to",
    type=click.Choice(FORMATS, case_sensitive=False),
    required=True,
    help="The format to write.",
)
@options.output("OUT", "A folder or a file; see above.", required=True)
@options.printing
def command(
    source: Source, timetable_path: Path | None, to: Format, output: Path, as_json: bool
) -> Exit:
    """Write a network, and its timetable, in another format.

    The timetable is TIMETABLE, or else NETWORK's own.

    \b
    plan         a folder of CSV files, or a workbook if OUT ends in .xlsx
    day          every train of the day, and departures by station; likewise
    gtfs         a folder, or OUT.zip; it runs daily for a year from --date
    netzgrafik   a JSON file; of a Netzgrafik, only the times change
    lintim       a folder
    multiperiod  a folder
    pesplib      a file; TIMETABLE goes beside it, as 'activity; duration'
    """
    date = source.date
    if to == "gtfs" and kind_of(source.path) != "a GTFS feed":
        source = attrs.evolve(source, options={**source.options, "date": None})
    network = source.read(timetable_path, needs_lines=False)
    own = to != "pesplib"
    timetable = source.timetable(network, timetable_path) if timetable_path or own else None
    inputs, day = source.inputs(timetable_path, own), None
    with located(source.path):
        if to in ("day", "gtfs"):
            day = whole_day(require_lines(network, f"the format {to}"), timetable or {})
            write_files(contents := files_of_day(day, output, to, date), inputs)
            files = list(contents)
        else:
            files = write(network, output, to, timetable, keep=inputs)
    print_written(network, files, as_json, day)
    return Exit.GOOD


def print_written(
    network: Network, files: list[Path], as_json: bool, day: Day | None = None
) -> None:
    plan = network.plan if isinstance(network, PlanNetwork) else None
    if as_json:
        keys: dict[str, Any] = {
            "events": len(network.events),
            "activities": len(network.activities),
            "period": in_units(network, network.period),
            "files": [str(file) for file in files],
        }
        if plan:
            keys["lines"] = len(plan.routes)
            keys["irregular_trips"] = [
                {"trip": row.trip, "route": row.route, "departure": clock_text(row.departure or 0)}
                for row in plan.irregular
            ]
        print_json(keys | ({"trains": len(day.runs), **_changes(day)} if day else {}))
        return
    irregular = plan.irregular if plan else ()
    trips = f"{counted(len(irregular), 'trip')} of no line: {listed(row.trip for row in irregular)}"
    changes = _changes(day) if day else {}
    print_summary(
        [
            ("network", describe_network(network)),
            ("irregular", trips if irregular else None),
            ("trains", f"{len(day.runs):,} in the day" if day else None),
            *(
                (what, f"{len(names):,}: {listed(names)}")
                for what, names in changes.items()
                if names
            ),
            *(("written", file) for file in files),
        ]
    )


def _changes(day: Day) -> Mapping[str, list[str]]:
    changes = {"cancelled": day.cancelled, "moved": day.moved, "dropped": day.dropped}
    return {what: [day.name_of(run) for run in runs] for what, runs in changes.items()}
