"""Lines to cells: comments, separators and quotes."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from pesp_sat.formats.text import read_lines
from pesp_sat.model import InputError
from pesp_sat.model.limits import MAX_ACTIVITIES

# In order of preference: in "1; 2,5" the comma is a decimal comma.
_SEPARATORS = ";\t|,"
_QUOTED = re.compile(r'"[^"]*"')
# What a spreadsheet shows in place of a value is no comment, or its row would vanish.
_ERROR_VALUE = r"#(?:N/A|NV|[A-Z/0]+[!?])(?=[\s\"]*(?:[;,\t|]|$))"
_BEFORE_COMMENT = re.compile(rf'(?:"[^"]*"|[^#]|{_ERROR_VALUE})*')
_COMMENT = re.compile(rf'[\s,;]*(?!"?{_ERROR_VALUE})(#|"#(?![^"]*"; -?\d+$))')
_MOVED_HEADER = re.compile(r"\D*[;,\t|] *#\D*")
DECLARED = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_MAX_LINE_LENGTH = 100_000
_MAX_ROWS = MAX_ACTIVITIES + 1000


class Line(NamedTuple):
    """The cells of a line that is not blank. `row` counts the file's lines from 1."""

    row: int
    cells: list[str]
    comment: bool = False


def read_cells(path: Path) -> list[Line]:
    """Every line with content, split and trimmed, without empty cells at its end."""
    texts = read_lines(path)
    declared = DECLARED.fullmatch(texts[0].strip(" "))
    numbered = [(row, text) for row, text in enumerate(texts, 1) if text.strip()]
    if declared:
        del numbered[0]
    if len(numbered) > _MAX_ROWS:
        raise InputError(f"the file has more rows than the limit of {MAX_ACTIVITIES:,}", path)
    separator = declared[1] if declared else _separator([text for _, text in numbered[:500]])

    lines = []
    for row, text in numbered:
        if len(text) > _MAX_LINE_LENGTH:
            raise InputError(f"the row is longer than {_MAX_LINE_LENGTH:,} characters", path, row)
        comment = _is_comment(text)
        if comment:
            text = text.replace('"', "").lstrip(" \t#")
            cells = _split(text, _separator([text]))
        else:
            cells = _split(_without_comment(text), separator)
        if cells:
            lines.append(Line(row, cells, comment))
    return _without_margin(lines)


def _is_comment(text: str) -> bool:
    # A spreadsheet puts quotes round a comment that holds the separator. A quoted name
    # with a time after it is a row of one of our own timetables.
    return "#" in text and _COMMENT.match(text) is not None


def _without_comment(text: str) -> str:
    # Reordering the columns moves a header's "#" along with its first name.
    has_comment = "#" in text and not _MOVED_HEADER.fullmatch(text)
    match = _BEFORE_COMMENT.match(text) if has_comment else None
    return match[0] if match else text


def _separator(texts: list[str]) -> str | None:
    """The separator of most rows, or None for runs of white space."""
    rows = [_QUOTED.sub("x", _without_comment(t)).strip() for t in texts if not _is_comment(t)]
    # Titles and count lines have no separator; the rows of numbers below them decide.
    rows = [row for row in rows if row[:1].isdigit()] or rows
    rows = rows[1:] if len(rows) > 1 and not set(rows[0]) & set(_SEPARATORS) else rows
    for separator in _SEPARATORS:
        if 2 * sum(separator in row for row in rows) >= max(len(rows), 1):
            spaced_with_decimal_commas = separator == "," and all(
                row.count(",") <= 1 and len(row.split()) > 2 for row in rows
            )
            return None if spaced_with_decimal_commas else separator
    return None


def _split(text: str, separator: str | None) -> list[str]:
    if '"' not in text:
        cells = text.split(separator)
    else:
        spaced = text.replace("\t", " ") if separator != "\t" else text
        reader = csv.reader([spaced.strip(" ")], delimiter=separator or " ", skipinitialspace=True)
        cells = next(reader)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_margin(lines: list[Line]) -> list[Line]:
    """Drop the columns on the left that are empty in every row."""
    rows = [line.cells for line in lines if not line.comment and len(line.cells) > 1]
    while rows and not any(cells[0] for cells in rows):
        for cells in rows:
            del cells[0]
    return lines


def cell(value: int | str) -> str:
    """A value as it is written: numbers bare, text in quotes."""
    if isinstance(value, int):
        return str(value)
    if "\n" in value or "\r" in value:
        raise InputError(f"{value!r} cannot be written in a table: it has a line break")
    return '"' + value.replace('"', '""') + '"'
