"""Read any network, whichever format it has."""

from os import PathLike
from pathlib import Path

from pesp_sat.formats.folder import Folder
from pesp_sat.formats.lintim import read_folder
from pesp_sat.formats.pesplib import read_pesplib
from pesp_sat.model import InputError, Network
from pesp_sat.model.network import validate_period


def read(path: str | PathLike[str], period: int | None = None) -> Network:
    """Read a PESPlib file, or a LinTim, TimPassLib or multi-period folder.

    `period` serves where the input states none; a PESPlib file then defaults to 60.
    Raises `InputError`, with file, row and cause.
    """
    path = Path(path)
    if period is not None:
        validate_period(period)
    folder = Folder.locate(path)
    return read_folder(folder, period) if folder else read_pesplib(path, period)


def source_files(path: Path) -> list[Path]:
    """The files that `read` reads, which no command may overwrite."""
    folder = Folder.locate(path)
    return [folder.events, folder.activities, *folder.configs] if folder else [path]


def own_timetable(path: Path) -> Path | None:
    """The timetable that is stored with a network, if there is one."""
    folder = Folder.locate(path)
    found = folder.timetables() if folder else []
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        raise InputError(f"there are several timetables here ({names}); name one", path)
    return found[0] if found else None
