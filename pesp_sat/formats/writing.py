"""Write a network in another format."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

from pesp_sat.checking import check
from pesp_sat.formats.lintim_writer import lintim_files
from pesp_sat.formats.multiperiod_writer import multiperiod_files
from pesp_sat.formats.output import write_files
from pesp_sat.formats.pesplib import pesplib_text, solution_text
from pesp_sat.model import Id, InputError, Network

Format = Literal["pesplib", "lintim", "multiperiod"]
FORMATS: tuple[str, ...] = get_args(Format)


def write(
    network: Network,
    path: str | PathLike[str],
    to: Format = "pesplib",
    timetable: Mapping[Id, int] | None = None,
    *,
    keep: Iterable[Path] = (),
) -> list[Path]:
    """Write a PESPlib file, a LinTim or a multi-period folder, and return the files written.

    A timetable goes into the folder, or beside the PESPlib file as NAME.solution.txt.
    Nothing is written if one of the files is in `keep`.
    """
    path = Path(path)
    if to not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}")
    if timetable is not None:
        _require_fitting(network, timetable, complete=to == "pesplib")
    files = files_of(network, path, to, timetable)
    write_files(files, keep)
    return list(files)


def files_of(
    network: Network, path: Path, to: Format, timetable: Mapping[Id, int] | None = None
) -> dict[Path, str]:
    """The text of each file that `write` would write."""
    if to == "lintim":
        return lintim_files(network, timetable, path)
    if to == "multiperiod":
        return multiperiod_files(network, timetable, path)
    files = {path: pesplib_text(network)}
    if timetable is not None:
        files[path.parent / f"{path.stem}.solution.txt"] = solution_text(network, timetable)
    return files


def format_for(network: Network, path: Path, as_folder: bool) -> Format:
    """The format in which to write a changed network, which came from a folder or a file."""
    if any(network.period_of(event) != network.period for event in network.events):
        return "multiperiod"
    return "lintim" if as_folder and path.suffix.casefold() != ".txt" else "pesplib"


def _require_fitting(network: Network, timetable: Mapping[Id, int], complete: bool) -> None:
    found = check(network, timetable)
    if found.unknown_events:
        raise InputError(f"the timetable has the unknown event {found.unknown_events[0]}")
    if complete and found.missing_events:
        raise InputError(
            f"the timetable lacks {len(found.missing_events)} events, "
            "but a PESPlib solution needs the duration of every activity"
        )
