"""From a sheet to the records of one table, and back."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import attrs

from pesp_sat.formats.plan.columns import Column, Schema, simplified
from pesp_sat.formats.plan.values import Kind, Unreadable, is_minutes
from pesp_sat.formats.sheets import Grid, Sheet
from pesp_sat.model.errors import warn
from pesp_sat.railway.mistakes import Mistakes, nearest, suggesting
from pesp_sat.railway.plan import Place, Row
from pesp_sat.railway.words import minutes_text

_ROWS_TO_FIND_HEADER = 50
_SHOWN_LENGTH = 40
OTHER_UNIT = re.compile(r"[(\[] *(in )?(s|se[ck]\w*|h|hrs?|hours?)\.? *[)\]]", re.IGNORECASE)
# A column's unit, and how a heading would name another.
_UNITS = {
    "length": ("metres", re.compile(r"[(\[] *(km|ft|feet|yd|yards) *[)\]]", re.IGNORECASE)),
    "speed": ("km/h", re.compile(r"[(\[] *(m/s|mph) *[)\]]", re.IGNORECASE)),
}
# A heading this like a column's is taken for a slip, and not for a column of the user's own.
_SLIP_LIKENESS = 0.72


def header_score(schema: Schema, cells: Iterable[str]) -> int:
    return len({column.heading for column in map(schema.column, cells) if column})


def has_header(schema: Schema, sheet: Sheet) -> bool:
    needed = {column.heading for column in schema.columns if column.required}
    return any(
        needed <= {column.heading for column in map(schema.column, cells) if column}
        for _, cells in sheet.rows[:_ROWS_TO_FIND_HEADER]
    )


def read_records(schema: Schema, sheet: Sheet, mistakes: Mistakes) -> list[Any] | None:
    """None if the header is beyond use. A row that lacks a required cell is left out."""
    head = sheet.rows[:_ROWS_TO_FIND_HEADER]
    if not head:
        return []
    start = max(range(len(head)), key=lambda n: header_score(schema, head[n][1]))
    number, headings = head[start]
    columns = _columns(schema, headings, Place(sheet.file, number), mistakes)
    if columns is None:
        return None
    for above, cells in head[:start]:
        if sum(map(bool, cells)) >= max(3, len(columns) - 1):
            warn("this row is above the header, and is ignored", sheet.file, above)
    rows = [
        (row, cells)
        for row, cells in sheet.rows[start + 1 :]
        if cells != headings and not _is_comment(cells)
    ]
    if schema.filled_down:
        _fill_down(schema.filled_down, columns, [cells for _, cells in rows])
    records = (
        _record(schema, columns, len(headings), cells, Place(sheet.file, row), mistakes)
        for row, cells in rows
    )
    return [record for record in records if record]


def _fill_down(
    headings: tuple[str, ...], columns: dict[int, Column], rows: list[list[str]]
) -> None:
    """A line's name may stand in its first row only, as it does in merged cells."""
    places = {column.heading: n for n, column in columns.items()}
    for above, cells in pairwise(rows):
        named = dict(enumerate(cells))
        if named.get(places["station"]) and not named.get(places[headings[0]]):
            for n in (places[heading] for heading in headings if heading in places):
                cells += [""] * (n + 1 - len(cells))
                cells[n] = cells[n] or "".join(above[n : n + 1])


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1)


def _columns(
    schema: Schema, headings: list[str], place: Place, mistakes: Mistakes
) -> dict[int, Column] | None:
    """The columns by position. A misspelt one is a mistake, but is read, to find the others."""
    names = [column.heading for column in schema.own_columns]
    if not header_score(schema, headings):
        mistakes.add(
            f"there is no header; the first row must name the columns: {', '.join(names)}", place
        )
        return None
    found = {n: column for n, column in enumerate(map(schema.column, headings)) if column}
    for n, heading in enumerate(headings):
        if n in found or not heading:
            continue
        free = {simplified(c.heading): c for c in schema.own_columns if c not in found.values()}
        if near := nearest(simplified(heading), free, _SLIP_LIKENESS):
            found[n] = free[near]
            mistakes.add(f"there is no column {heading!r}{suggesting(found[n].heading)}", place)
        else:
            hint = suggesting(nearest(heading, names, 0.6)) or f"; known are {', '.join(names)}"
            warn(f"the column {heading!r} is ignored{hint}", *place)
    for n, column in found.items():
        if is_minutes(column.kind) and OTHER_UNIT.search(headings[n]):
            mistakes.add(f"the column {headings[n]!r} must be in minutes, as in 1.5 or 1:30", place)
        if column.heading in _UNITS and _UNITS[column.heading][1].search(headings[n]):
            unit = _UNITS[column.heading][0]
            mistakes.add(f"the column {headings[n]!r} must be in {unit}", place)
    usable = True
    for column in schema.own_columns:
        count = sum(other is column for other in found.values())
        if count > 1 or (column.required and not count):
            mistakes.add(
                f"the column {column.heading!r} is {'there twice' if count else 'missing'}", place
            )
            usable = False
    return found if usable else None


def _record(
    schema: Schema,
    columns: dict[int, Column],
    width: int,
    cells: list[str],
    place: Place,
    mistakes: Mistakes,
) -> Any:
    if len(cells) > width:
        mistakes.add(
            f"the row has {len(cells)} cells, but the header only {width}; a name or a number "
            "with the separator in it needs quotation marks",
            place,
        )
        mistakes.unreadable.add(place)
    values, whole = {}, True
    for n, column in columns.items():
        text = cells[n] if n < len(cells) else ""
        value = read_cell(column.heading, column.kind, text, place, mistakes) if text else None
        if value is not None:
            values[column.field] = value
        elif not column.may_be_empty:
            whole = False
            if not text:
                mistakes.add(f"{column.heading} is empty", place)
    return schema.record(**values, place=place) if whole else None


def read_cell(heading: str, kind: Kind, text: str, place: Place, mistakes: Mistakes) -> Any:
    try:
        value = kind.read(text)
    except Unreadable as error:
        why = "is a formula with no stored value" if text.startswith("=") else error
        mistakes.add(f"{heading} {text[:_SHOWN_LENGTH]!r} {why}", place)
        mistakes.unreadable.add(place)
        return None
    if kind.doubtful and kind.doubtful.fullmatch(text) and mistakes.is_first_doubt(place.file):
        warn(f"{heading} {text!r} is read as minutes and seconds, not as hours and minutes", *place)
    return value


def grid_of_records(schema: Schema, records: Iterable[Row]) -> Grid:
    """The usual columns, and those of the others that say something."""
    records, fields = list(records), attrs.fields_dict(schema.record)

    def cells(column: Column) -> Iterator[Any]:
        for record in records:
            value = getattr(record, column.field)
            unsaid = value is None or (value is fields[column.field].default and not column.usual)
            yield None if unsaid else column.kind.write(value)

    columns = [[column.heading, *cells(column)] for column in schema.columns]
    timed = [
        own for column, own in zip(schema.columns, columns, strict=True) if is_minutes(column.kind)
    ]
    if any(isinstance(cell, str) for own in timed for cell in own[1:]):  # one notation for all
        for own in timed:
            own[1:] = [minutes_text(c, True) if isinstance(c, Fraction) else c for c in own[1:]]
    kept = (
        own
        for column, own in zip(schema.columns, columns, strict=True)
        if column.usual or any(cell is not None for cell in own[1:])
    )
    return list(zip(*kept, strict=True))
