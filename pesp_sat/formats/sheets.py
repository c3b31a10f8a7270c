"""Tables of text and numbers, as CSV files or as the sheets of a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pesp_sat.formats.cells import DECLARED
from pesp_sat.formats.output import write_files
from pesp_sat.model import Exact, InputError
from pesp_sat.model.limits import MAX_ACTIVITIES
from pesp_sat.model.numbers import spell

Cell = str | Exact | None
Grid = Sequence[Sequence[Cell]]  # a header, and rows below it

MAX_ROWS = MAX_ACTIVITIES
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_SEPARATORS = ";\t,|"
# What a spreadsheet would run as a formula, after any marks that say it is text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_LINES_TO_FIND_HEADER = 50


class Sheet(NamedTuple):
    """The rows that have content, each with its number and without empty cells at its end."""

    file: str
    rows: list[tuple[int, list[str]]]


def split_text(lines: list[str], file: Path, score: Callable[[list[str]], int]) -> Sheet:
    """The separator is the one under which some row scores best as the header."""
    if len(lines) > MAX_ROWS + _LINES_TO_FIND_HEADER:
        raise InputError(f"the file has more rows than the limit of {MAX_ROWS:,}", file)
    declared = DECLARED.fullmatch(lines[0].strip(" "))
    lines = ["", *lines[1:]] if declared else lines
    head = [line for line in lines if line.strip()][:_LINES_TO_FIND_HEADER]

    def best_score(separator: str) -> int:
        return max((score(line.replace('"', "").split(separator)) for line in head), default=0)

    separator = declared[1] if declared else max(_SEPARATORS, key=best_score)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            spanning = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
            unclosed = reader.line_num == len(lines) > number and cells[-1].endswith("\n\n")
            if unclosed or any(line.count(separator) > 1 for line in spanning):
                raise InputError(
                    "a quotation mark is opened in this row, and not closed in it", file, number
                )
            if kept := trimmed(_as_typed(cell.strip()) for cell in cells):
                rows.append((number, kept))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"the row cannot be read: {error}", file, number) from None
    return Sheet(str(file), rows)


def trimmed(cells: Iterable[str]) -> list[str]:
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _as_typed(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(grid: Iterable[Sequence[object]], path: Path) -> str:
    """With tabs, if it is for a file whose name ends in .tsv."""
    text, separator = io.StringIO(), "\t" if path.suffix.casefold() == ".tsv" else ","
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(map(_csv_cell, row) for row in grid)
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, Exact) and not isinstance(value, int):
        return float(value) if "/" in spell(value) else spell(value)
    return value


def is_workbook_name(path: Path) -> bool:
    if path.suffix.casefold() in (".xls", ".ods", ".xlsm", ".numbers"):
        raise InputError("this kind of workbook cannot be written; end the name in .xlsx", path)
    return path.suffix.casefold() == ".xlsx"


def files_of_tables(tables: Mapping[str, Grid], path: Path) -> dict[Path, str | bytes]:
    """A workbook or a folder, by the name. Given a CSV file, further tables go beside it."""
    if is_workbook_name(path):
        from pesp_sat.formats.workbook import workbook_bytes

        return {path: workbook_bytes(tables)}
    files = zip(paths_of_tables(tables, path), tables.values(), strict=True)
    return {file: csv_text(grid, file) for file, grid in files}


def paths_of_tables(names: Iterable[str], path: Path) -> list[Path]:
    if is_workbook_name(path):
        return [path]
    if path.suffix.casefold() not in TEXT_SUFFIXES:
        return [path / f"{name}.csv" for name in names]
    return [path.with_stem(f"{path.stem}-{name}") if n else path for n, name in enumerate(names)]


def write_tables(tables: Mapping[str, Grid], path: Path, keep: Iterable[Path] = ()) -> list[Path]:
    write_files(files := files_of_tables(tables, path), keep)
    return list(files)
