"""Tables of numbers: finds the header, names the cells and reads them as numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NoReturn

from attrs import frozen

from pesp_sat.formats.cells import Line, read_cells
from pesp_sat.model import Exact, Id, InputError
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import exact

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?|[+-]?\d+/0*[1-9]\d*")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}((?P=mark)\d{3})*([.,]\d+)?")
ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_MAX_DIGITS = 60


@frozen
class Column:
    """A column's name in messages, and the other names that a header may give it."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True

    def is_called(self, heading: str) -> bool:
        return _simplified(heading) in map(_simplified, (self.name, *self.aliases))


@cache
def _simplified(heading: str) -> str:
    return re.sub(r"[\W_]|\(.*\)", "", heading.casefold())


def parse_number(text: str) -> Exact | None:
    """The number that a cell spells, or None. A single point or comma is the decimal mark."""
    if len(text) > _MAX_DIGITS:
        return None
    text = text.translate(_TYPOGRAPHY).removeprefix("'")
    grouped = _GROUPED.fullmatch(text)
    if grouped and not ONE_GROUP.fullmatch(text):
        if (grouped[3] or "").startswith(grouped["mark"]):
            return None
        text = text.replace(grouped["mark"], "")
    text = text.replace(",", ".")
    return exact(Fraction(text)) if _PLAIN.fullmatch(text) else None


class Table:
    """The data rows of a file.

    Cells are read by position, unless a header (which may be a comment) names every required
    column. Titles above the data are skipped, but a first row with a typing mistake is not.
    """

    def __init__(
        self, path: Path, columns: Sequence[Column], lines: list[Line] | None = None
    ) -> None:
        self.path = path
        self.columns = columns
        lines = read_cells(path) if lines is None else lines
        needed = sum(column.required for column in columns)
        start = next((n for n, line in enumerate(lines) if _is_data(line, needed)), len(lines))
        self.preamble = lines[:start]
        self.header = next((line for line in reversed(self.preamble) if self._names(line)), None)
        self.positions = {column.name: n for n, column in enumerate(columns)}
        self._most_cells = len(columns)
        if self.header:
            self._follow(self.header)
        elif self.preamble and not self.preamble[-1].comment:
            self._require_usual_order(self.preamble[-1])
        self._least_cells = 1 + max(self.positions[c.name] for c in columns if c.required)
        self._lines = [
            line
            for line in lines[start:]
            if not line.comment and not (self.header and line.cells == self.header.cells)
        ]
        self._settled_marks: set[tuple[str, str]] = set()

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[Row]:
        for line in self._lines:
            row = Row(self, line)
            if not self._least_cells <= len(line.cells) <= self._most_cells:
                self._reject_length(row, len(line.cells))
            yield row

    def settle_mark(self, row: Row, column: str, text: str) -> None:
        """Decide by the rest of the column whether the mark in "1,234" is a decimal mark."""
        mark = text[-4]
        if (column, mark) in self._settled_marks:
            return
        self._settled_marks.add((column, mark))
        others = [other.text(column) for other in self]
        marked = [cell for cell in others if "." in cell or "," in cell]
        decimal_marks = {
            max(".,", key=cell.rfind)
            for cell in marked
            if not ONE_GROUP.fullmatch(cell) and cell.count(max(".,", key=cell.rfind)) == 1
        }
        if decimal_marks == {mark}:
            return
        if decimal_marks or mark == ",":
            row.reject(_ambiguous(column, text))
        warn(
            f"{column} {text!r} is read as a decimal; if the point separates thousands, remove it",
            self.path,
            row.number,
        )

    def _names(self, line: Line) -> bool:
        return all(
            any(map(column.is_called, line.cells)) for column in self.columns if column.required
        )

    def _follow(self, header: Line) -> None:
        named = {}
        for column in self.columns:
            found = [n for n, cell in enumerate(header.cells) if column.is_called(cell)]
            if found:
                named[column.name] = found[0]
        # A column under a name that we do not know is still read from its usual place.
        usual = {name: n for name, n in self.positions.items() if n not in named.values()}
        self.positions = usual | named
        self._most_cells = max(self._most_cells, len(header.cells))

    def _require_usual_order(self, header: Line) -> None:
        """A header that we only partly understand must not contradict the positions."""
        for place, heading in enumerate(header.cells if len(header.cells) > 1 else ()):
            named = [column.name for column in self.columns if column.is_called(heading)]
            if named and self.positions[named[0]] != place:
                raise InputError(
                    f"the column {heading!r} is not in its usual place, and other headings are "
                    f"unknown or missing; name the columns {'; '.join(self.positions)}",
                    self.path,
                    header.row,
                )

    def _reject_length(self, row: Row, count: int) -> NoReturn:
        names = "; ".join(sorted(self.positions, key=self.positions.__getitem__))
        if count < self._least_cells:
            row.reject(f"the row is short: it has {count} of {self._least_cells} cells ({names})")
        row.reject(f"the row has {count} cells, but there are only {self._most_cells} ({names})")


def _is_data(line: Line, needed: int) -> bool:
    if line.comment:
        return False
    numeric = [parse_number(cell) is not None for cell in line.cells]
    # Whatever separates them, a line that is mostly numbers is a mistyped row and no title.
    words = [
        parse_number(word) is not None for word in re.findall(r"[^\s;,|]+", " ".join(line.cells))
    ]
    mostly_numbers = sum(words) >= 2 and 2 * sum(words) > len(words)
    return numeric[0] or mostly_numbers or (any(numeric) and len(numeric) >= needed)


def _ambiguous(column: str, text: str) -> str:
    return (
        f"{column} {text!r} is ambiguous: the {text[-4]!r} may mark decimals or separate "
        "thousands; write numbers without a thousands separator, and decimals with a point"
    )


class Row:
    """One row of a table. Every error that it raises names the file and the row."""

    __slots__ = ("_cells", "_table", "number")

    def __init__(self, table: Table, line: Line) -> None:
        self._table = table
        self._cells = line.cells
        self.number = line.row

    def reject(self, cause: str) -> NoReturn:
        raise InputError(cause, self._table.path, self.number)

    def text(self, column: str) -> str:
        """The cell, or an empty string if the row has none there."""
        position = self._table.positions.get(column, len(self._cells))
        return self._cells[position] if position < len(self._cells) else ""

    def label(self, column: str) -> Id | None:
        """A name or a number, as stops and lines have; None for an empty cell."""
        text = self.text(column)
        return int(text) if _is_digits(text) and str(int(text)) == text else text or None

    def integer(self, column: str) -> int:
        text = self.text(column)
        if _is_digits(text):
            return int(text)
        if ONE_GROUP.fullmatch(text):
            self.reject(_ambiguous(column, text))
        value = self._parse(column, text)
        if not isinstance(value, int):
            self.reject(f"{column} is {text!r}, but must be a whole number")
        return value

    def decimal(self, column: str, default: Exact | None = None) -> Exact:
        text = self.text(column)
        if _is_digits(text):
            return int(text)
        if not text and default is not None:
            return default
        if ONE_GROUP.fullmatch(text):
            self._table.settle_mark(self, column, text)
        return self._parse(column, text)

    def _parse(self, column: str, text: str) -> Exact:
        value = parse_number(text)
        if value is None:
            shown = repr(text[:_MAX_DIGITS]) if text else "empty"
            self.reject(f"{column} is {shown}, but must be a number")
        return value


def _is_digits(text: str) -> bool:
    return text.isdecimal() and len(text) <= _MAX_DIGITS
