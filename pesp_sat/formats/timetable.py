"""A timetable in a file of its own, in whichever form suits its network."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from pesp_sat.formats.event_times import HEADER, read_event_times, timetable_text
from pesp_sat.formats.netzgrafik.document import dump, is_netzgrafik
from pesp_sat.formats.netzgrafik.drawing import Drawing
from pesp_sat.formats.netzgrafik.reader import Leeway, read_netzgrafik
from pesp_sat.formats.netzgrafik.retiming import retimed
from pesp_sat.formats.netzgrafik.writer import new_document
from pesp_sat.formats.output import write_file
from pesp_sat.formats.plan.schema import TIMETABLE
from pesp_sat.formats.plan.single import read_table
from pesp_sat.formats.plan.writer import timetable_content
from pesp_sat.formats.sheets import is_workbook_name
from pesp_sat.formats.text import first_lines
from pesp_sat.model import Id, InputError, Network, Timetable
from pesp_sat.railway.day.whole import require_complete
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.names import Names
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Plan, Time
from pesp_sat.railway.validation import check_timetable


def read_timetable(path: str | PathLike[str], network: Network) -> Timetable:
    """Read rows of `event; time`, or of `activity; duration`, for the network.

    A header tells the two apart; without one, the ids do. Missing and unknown events are left
    for `check` to report. For a plan, it reads the table `timetable`, or a Netzgrafik's times.
    """
    path = Path(path)
    if isinstance(network, PlanNetwork):
        rows_of_plan = plan_rows(path, network.plan, mistakes := Mistakes())
        mistakes.raise_any()
        if rows_of_plan is not None:
            return network.with_helpers(network.times_in(rows_of_plan))
    return read_event_times(path, network)


def plan_rows(path: Path, plan: Plan, mistakes: Mistakes) -> tuple[Time, ...] | None:
    """In the plan's spelling. None if the file has rows of `event; time` instead."""
    if first_lines(path)[0] == HEADER:
        return None
    rows = (
        read_netzgrafik(path, Leeway()).timetable
        if is_netzgrafik(path)
        else read_table(TIMETABLE, path, mistakes)
    )
    if len(plan.pattern_names) == 1 and plan.patterns:  # perhaps chosen from several
        own = None, spelling(plan.patterns[0].pattern)
        rows = [row for row in rows if (row.pattern and spelling(row.pattern)) in own]
    resolved = Names(plan).resolved("timetable", rows, mistakes)
    check_timetable(plan, resolved, mistakes)
    return resolved


def netzgrafik_text(network: PlanNetwork, times: Mapping[Id, int]) -> str:
    """The drawing that the plan came from, with these times; or else a new one."""
    require_complete(network, times)
    drawing = network.plan.source
    if isinstance(drawing, Drawing):
        return retimed(drawing, network, times)
    return dump(new_document(network, times))


def require_suitable(path: Path, network: Network) -> None:
    """Refuse a name that `write_timetable` would refuse only after the work is done."""
    as_drawing = path.suffix.casefold() == ".json"
    if not isinstance(network, PlanNetwork):
        if is_workbook_name(path):
            raise InputError("only a plan's timetable can be a workbook; choose another name", path)
    elif as_drawing and len(network.plan.pattern_names) > 1:
        raise InputError("a Netzgrafik shows one pattern; choose it with --pattern", path)
    else:
        is_workbook_name(path)


def write_timetable(
    timetable: Mapping[Id, int], path: str | PathLike[str], network: Network | None = None
) -> None:
    """Write rows of `event; time`, as LinTim does, whole or not at all.

    Given the network of a plan, write its table `timetable`: as a workbook if the name ends in
    .xlsx, as a Netzgrafik if in .json, and else as CSV.
    """
    path = Path(path)
    if not isinstance(network, PlanNetwork):
        write_file(path, [timetable_text(timetable)])
    elif path.suffix.casefold() == ".json":
        write_file(path, [netzgrafik_text(network, timetable)])
    else:
        write_file(path, [timetable_content(network, timetable, path)])
