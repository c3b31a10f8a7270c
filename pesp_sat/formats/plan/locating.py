"""Where a plan's tables are."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from pesp_sat.formats.archives import member_names
from pesp_sat.formats.plan.columns import Schema, simplified
from pesp_sat.formats.plan.records import has_header, header_score
from pesp_sat.formats.plan.schema import STOPS, TABLES
from pesp_sat.formats.sheets import TEXT_SUFFIXES, Sheet, split_text
from pesp_sat.formats.text import common_code_page, first_lines, read_lines
from pesp_sat.model import InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.mistakes import Mistakes, nearest, suggesting
from pesp_sat.railway.plan import Place

# A name this like a table's is taken for a slip, unless that table is there too.
_SLIP_LIKENESS = 0.8


def _table_of(name: str) -> str | None:
    return next((table for table in TABLES if simplified(table) == simplified(name)), None)


def is_workbook(path: Path) -> bool:
    return "xl/workbook.xml" in member_names(path)


def is_plan(path: Path) -> bool:
    if path.is_dir():
        names = (simplified(file.stem) for file in _text_files(path))
        return any(nearest(name, TABLES, _SLIP_LIKENESS) for name in names if name != "timetable")
    return is_workbook(path) or _looks_like(STOPS, path, least=2)


def _looks_like(schema: Schema, path: Path, least: int) -> bool:
    rows = split_text(first_lines(path), path, partial(header_score, schema)).rows
    return any(header_score(schema, cells) >= least for _, cells in rows)


def table_files(path: Path) -> list[Path]:
    """The files that hold the plan. `stops.csv` stands for its folder."""
    folder = _folder_of(path)
    return [f for f in _text_files(folder) if _table_of(f.stem)] if folder else [path]


def _folder_of(path: Path) -> Path | None:
    if path.is_dir():
        return path
    is_stops = simplified(path.stem) == STOPS.name and path.suffix.casefold() in TEXT_SUFFIXES
    return path.parent if is_stops else None


def _text_files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
    return [
        file
        for file in files
        if file.suffix.casefold() in TEXT_SUFFIXES and file.name[0] not in ".~" and file.is_file()
    ]


def read_sheets(path: Path, mistakes: Mistakes) -> dict[str, Sheet | None]:
    """By table. None stands for one that is there, but cannot be read."""
    folder = _folder_of(path)
    if folder is None and is_workbook(path):
        from pesp_sat.formats.workbook import read_workbook

        sheets = read_workbook(path)
        if len(sheets) == 1 and has_header(STOPS, only := next(iter(sheets.values()))):
            return {STOPS.name: only}
        found = _tables_named([(name, sheet.file) for name, sheet in sheets.items()], mistakes)
        by_file = {sheet.file: sheet for sheet in sheets.values()}
        return {table: by_file[file] for table, file in found.items()}

    files = {STOPS.name: str(path)}
    if folder:
        listed = [f for f in _text_files(folder) if _table_of(f.stem) or f.suffix != ".txt"]
        files = _tables_named([(file.stem, str(file)) for file in listed], mistakes)
    # One guess for all files, so that a name is the same in each.
    code_page = common_code_page(map(Path, files.values()))
    read: dict[str, Sheet | None] = {}
    for table, file in files.items():
        try:
            read[table] = read_text_sheet(TABLES[table], Path(file), code_page)
        except InputError as error:
            read[table] = Sheet(file, []) if error.cause == "the file is empty" else None
            if read[table] is None:
                mistakes.add_error(error)
    return read


def read_text_sheet(schema: Schema, path: Path, code_page: str | None = None) -> Sheet:
    return split_text(read_lines(path, code_page=code_page), path, partial(header_score, schema))


def _tables_named(candidates: Iterable[tuple[str, str]], mistakes: Mistakes) -> dict[str, str]:
    """The file or sheet of each table. A misspelt one is a mistake, but is read."""
    found: dict[str, str] = {}
    for name, file in sorted(candidates, key=lambda c: not _table_of(c[0])):
        key = _table_of(name) or simplified(name)
        near = nearest(key, TABLES, _SLIP_LIKENESS)
        if key in found:
            mistakes.add(f"the table {key!r} is also in {found[key]}; keep one", Place(file))
        elif key in TABLES:
            found[key] = file
        elif near and near not in found and not (key.startswith(near) and key != near + "s"):
            mistakes.add(f"there is no table {name!r}{suggesting(near)}", Place(file))
            found[near] = file
        else:
            hint = suggesting(nearest(key, TABLES.keys() - found, 0.6))
            warn(f"{name!r} is no table of a plan, and is ignored{hint}", file)
    return found
