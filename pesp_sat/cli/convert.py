from pathlib import Path

import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit
from pesp_sat.cli.source import Source
from pesp_sat.cli.written import print_written
from pesp_sat.formats.output import write_files
from pesp_sat.formats.reading import kind_of
from pesp_sat.formats.writing import FORMATS, Format, files_of_day, require_lines, write
from pesp_sat.model.errors import located
from pesp_sat.railway.day.whole import whole_day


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
        source = source.reading(date=None)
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
            files = write(network, output, to, timetable, inputs=inputs)
    print_written(network, files, as_json, day)
    return Exit.GOOD
