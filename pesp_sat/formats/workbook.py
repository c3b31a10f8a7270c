"""Workbooks, through openpyxl."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from pesp_sat.formats.archives import open_archive
from pesp_sat.formats.sheets import MAX_ROWS, Cell, Grid, Sheet, trimmed
from pesp_sat.formats.text import read_bytes, without_invisibles
from pesp_sat.model import InputError
from pesp_sat.model.limits import MAX_FILE_BYTES

_MOST_COLUMNS = 200
_WIDEST_COLUMN = 40
_ROWS_TO_MEASURE = 500
_EPOCH = datetime.datetime(1899, 12, 31)


def read_workbook(path: Path) -> dict[str, Sheet]:
    """Each sheet that has content. A formula gives its stored value, or else its own text."""
    data = read_bytes(path)
    open_archive(path, 2 * MAX_FILE_BYTES).close()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            sheets = dict(_sheets(data, path, stored_values=False))
            if any(c[:1] == "=" for s in sheets.values() for _, cells in s.rows for c in cells):
                for name, values in _sheets(data, path, stored_values=True):
                    _fill_in(sheets[name], values)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its parsers through
        raise InputError(f"the workbook is damaged: {error}", path) from None
    shown = {name: [row for row in sheet.rows if row[1]] for name, sheet in sheets.items()}
    return {name: Sheet(sheets[name].file, rows) for name, rows in shown.items() if rows}


def _sheets(data: bytes, path: Path, stored_values: bool) -> Iterator[tuple[str, Sheet]]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        file, rows = f"{path}, sheet {sheet.title}", []
        for number, cells in enumerate(sheet.iter_rows(), 1):
            texts = [_text(cell) for cell in cells[:_MOST_COLUMNS]]
            if any(texts):
                rows.append((number, texts if stored_values else trimmed(texts)))
            if number > 2 * MAX_ROWS or len(rows) > MAX_ROWS:
                raise InputError(f"the sheet has more rows than the limit of {MAX_ROWS:,}", file)
        yield sheet.title, Sheet(file, rows)


def _fill_in(formulas: Sheet, values: Sheet) -> None:
    stored = dict(values.rows)
    for number, cells in formulas.rows:
        for column, value in enumerate(stored.get(number, [])[: len(cells)]):
            if value and cells[column].startswith("="):
                cells[column] = value.strip()
        cells[:] = trimmed(cells)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        # A space stands for a formula whose stored value is the empty text.
        return " " if cell.data_type == "str" else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and cell.number_format.endswith("0%"):
        return f"{round(value * 100, 10):.12g}%"
    if isinstance(value, float):
        # A further 0 tells three decimals from a thousands separator.
        text = str(int(value)) if value.is_integer() else repr(value)
        return text + "0" * (text[-4:-3] == ".")
    if isinstance(value, datetime.time | datetime.timedelta | datetime.datetime):
        return _time_text(value, cell.number_format)
    return without_invisibles(str(getattr(value, "text", value))).strip()


def _time_text(value: datetime.time | datetime.timedelta | datetime.datetime, shown: str) -> str:
    """As the spreadsheet shows it: a typed 2:30 is stored as hours, but means what it reads."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCH, value)
    if isinstance(value, datetime.datetime):
        if value.year > _EPOCH.year + 1:
            return value.date().isoformat()
        value -= _EPOCH
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    parts = re.sub(r'\[\$[^\]]*\]|"[^"]*"', "", shown.casefold())
    if "h" not in parts and "s" in parts:
        return f"{minutes}:{seconds:02}"
    return f"{minutes // 60:0{1 + ('hh' in parts)}}:{minutes % 60:02}" + f":{seconds:02}" * (
        "s" in parts or seconds > 0
    )


def workbook_bytes(tables: Mapping[str, Grid]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    for name, (header, *rows) in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, cells in enumerate(zip(header, *rows[:_ROWS_TO_MEASURE], strict=True), 1):
            widest = max(len(cell) if isinstance(cell, str) else 6 for cell in cells)
            sheet.column_dimensions[get_column_letter(number)].width = (
                min(widest, _WIDEST_COLUMN) + 2
            )
        headings = [_cell(sheet, heading) for heading in header]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _cell(sheet: Any, value: Cell) -> Any:
    if not isinstance(value, str):
        return value if value is None or isinstance(value, int) else float(value)
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
    if cell.data_type != "s" or value[:1] in ("+", "-", "@"):
        cell.data_type, cell.quotePrefix = "s", True  # text, also once it has been edited
    return cell
