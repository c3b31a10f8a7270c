"""Read one table from a file of its own, or from another plan."""

from pathlib import Path
from typing import Any

from pesp_sat.formats.plan.columns import Schema, simplified
from pesp_sat.formats.plan.locating import is_workbook, read_text_sheet, table_files
from pesp_sat.formats.plan.records import has_header, read_records
from pesp_sat.formats.sheets import Sheet
from pesp_sat.model import InputError
from pesp_sat.railway.mistakes import Mistakes


def read_table(schema: Schema, path: Path, mistakes: Mistakes) -> list[Any]:
    rows = read_records(schema, _sheet(schema, path), mistakes)
    if rows == [] and not mistakes:
        columns = ", ".join(column.heading for column in schema.columns if column.usual)
        raise InputError(f"the table is empty; a row is {columns!r}", path)
    return rows or []


def _sheet(schema: Schema, path: Path) -> Sheet:
    if path.is_dir():
        found = [file for file in table_files(path) if simplified(file.stem) == schema.name]
        if not found:
            raise InputError(f"this folder has no table {schema.name!r}", path)
        path = found[0]
    if not is_workbook(path):
        return read_text_sheet(schema, path)
    from pesp_sat.formats.workbook import read_workbook

    sheets = read_workbook(path)
    named = [sheet for name, sheet in sheets.items() if simplified(name) == schema.name]
    fitting = named or [sheet for sheet in sheets.values() if has_header(schema, sheet)]
    if len(fitting) != 1:
        raise InputError(f"the workbook needs one sheet that is called {schema.name!r}", path)
    return fitting[0]
