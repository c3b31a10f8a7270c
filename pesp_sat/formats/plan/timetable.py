"""Read the `timetable` table from a file of its own, or from another plan."""

from pathlib import Path

from pesp_sat.formats.plan.locating import is_workbook, read_text_sheet, table_files
from pesp_sat.formats.plan.records import has_header, read_records
from pesp_sat.formats.plan.schema import TIMETABLE, simplified
from pesp_sat.formats.sheets import Sheet
from pesp_sat.model import InputError
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import Time


def read_rows(path: Path, mistakes: Mistakes) -> list[Time]:
    rows = read_records(TIMETABLE, _sheet(path), mistakes)
    if rows == [] and not mistakes:
        raise InputError(
            "there are no times; a row is 'line, direction, station, arrival, departure'", path
        )
    return rows or []


def _sheet(path: Path) -> Sheet:
    if path.is_dir():
        found = [file for file in table_files(path) if simplified(file.stem) == TIMETABLE.name]
        if not found:
            raise InputError("this folder has no table 'timetable'", path)
        path = found[0]
    if not is_workbook(path):
        return read_text_sheet(TIMETABLE, path)
    from pesp_sat.formats.workbook import read_workbook

    sheets = read_workbook(path)
    named = [sheet for name, sheet in sheets.items() if simplified(name) == TIMETABLE.name]
    fitting = named or [sheet for sheet in sheets.values() if has_header(TIMETABLE, sheet)]
    if len(fitting) != 1:
        raise InputError("the workbook needs one sheet that is called 'timetable'", path)
    return fitting[0]
