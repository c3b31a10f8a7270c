"""The files of a feed, in a folder or a zip archive, read row by row."""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn

from pesp_sat.formats.archives import member_names, open_archive
from pesp_sat.formats.text import encoding_of
from pesp_sat.model import InputError

MAX_FEED_BYTES = 4 * 2**30
_SAMPLE_BYTES = 1 << 20
_SUFFIXES = (".txt", ".csv")
# A planner may well keep a trips.csv beside a plan.
_MARKS = ("stop_times.txt", "stop_times.csv", "trips.txt", "agency.txt")


def members(path: Path) -> dict[str, str]:
    """Where each table is, by its name in lower case; nothing unless this is a feed."""
    names = [file.name for file in path.iterdir()] if path.is_dir() else member_names(path)
    files = [file for file in map(PurePosixPath, names) if file.suffix.casefold() in _SUFFIXES]
    marks = [file for file in files if file.name.casefold() in _MARKS]
    return {f.stem.casefold(): str(f) for f in files if marks and f.parent == marks[0].parent}


class Rows:
    """The cells of the columns asked for, row by row. Errors name the row last read."""

    def __init__(self, path: Path, name: str, required: str, optional: str = "") -> None:
        self._path, self._member = path, members(path).get(name)
        self._required, self._optional = required.split(), optional.split()
        self.file = str(path / (self._member or f"{name}.txt"))
        self.number = 0

    @property
    def exist(self) -> bool:
        return self._member is not None

    def require(self) -> "Rows":
        if not self.exist:
            raise InputError(f"the feed has no {Path(self.file).name}", self._path)
        return self

    def reject(self, cause: str) -> NoReturn:
        raise InputError(cause, self.file, self.number or None)

    def __iter__(self) -> Iterator[list[str]]:
        if self._member is None:
            return
        try:
            with ExitStack() as stack:
                yield from self._read(self._open(stack, self._member))
        except (csv.Error, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            self.reject(f"cannot be read: {error}")

    def _open(self, stack: ExitStack, member: str) -> IO[bytes]:
        if self._path.is_dir():
            return stack.enter_context((self._path / member).open("rb"))
        archive = stack.enter_context(open_archive(self._path, MAX_FEED_BYTES))
        return stack.enter_context(archive.open(member))

    def _read(self, stream: IO[bytes]) -> Iterator[list[str]]:
        encoding = encoding_of(stream.read(_SAMPLE_BYTES), Path(self.file), whole=False)
        stream.seek(0)
        text = io.TextIOWrapper(stream, encoding or "utf-8", errors="replace", newline="")
        header = ""
        for line in text:
            self.number += 1
            if (header := line.lstrip("\ufeff")).strip():
                break
        if not header.strip():
            return
        separator, above = max(",;\t", key=header.count), self.number
        headings = [
            cell.strip().casefold() for cell in next(csv.reader([header], delimiter=separator))
        ]
        for column in self._required:
            if column not in headings:
                self.reject(f"the column {column} is missing")
        width = len(headings)
        places = [
            headings.index(c) if c in headings else -1 for c in self._required + self._optional
        ]
        for cells in (reader := csv.reader(text, delimiter=separator, skipinitialspace=True)):
            self.number = above + reader.line_num
            if any(cells):
                cells += [""] * max(1, width + 1 - len(cells))
                yield [cells[place].strip() for place in places]
