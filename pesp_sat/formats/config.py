"""The settings of a LinTim or TimPassLib folder."""

from codecs import BOM_UTF8
from pathlib import Path
from typing import NamedTuple

from pesp_sat.formats.cells import read_cells
from pesp_sat.formats.table import parse_number
from pesp_sat.model import Exact, InputError

_BLANK_BYTES = 1 << 16


class Setting(NamedTuple):
    text: str
    path: Path
    row: int

    def positive(self, name: str) -> Exact:
        value = parse_number(self.text)
        if value is None or value <= 0:
            raise InputError(
                f"{name} is {self.text!r}, but must be a number above 0", self.path, self.row
            )
        return value


def read_config(path: Path, including: tuple[Path, ...] = ()) -> dict[str, Setting]:
    """The settings of a file and of the files it includes; later values win.

    An include that is missing is passed over: data sets are often copied without the
    Global-Config.cnf above them, which holds nothing that a network needs.
    """
    settings: dict[str, Setting] = {}
    if not path.is_file() or path.resolve() in including or _is_blank(path):
        return settings
    for row, cells, comment in read_cells(path):
        if comment or len(cells) < 2:
            continue
        key = cells[0].casefold()
        if key in ("include", "include_if_exists"):
            settings |= read_config(path.parent / cells[1], (*including, path.resolve()))
        else:
            settings[key] = Setting(cells[1], path, row)
    return settings


def _is_blank(path: Path) -> bool:
    with path.open("rb") as file:
        return not file.read(_BLANK_BYTES).removeprefix(BOM_UTF8).strip() and not file.read(1)
