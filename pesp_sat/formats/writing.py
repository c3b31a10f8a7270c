"""Write a network in another format."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

from pesp_sat.checking import check
from pesp_sat.formats.lintim_writer import lintim_files
from pesp_sat.formats.output import write_files
from pesp_sat.formats.pesplib import pesplib_text, solution_text
from pesp_sat.model import Id, InputError, Network

Format = Literal["pesplib", "lintim"]
FORMATS: tuple[str, ...] = get_args(Format)


def write(
    network: Network,
    path: str | PathLike[str],
    to: Format = "pesplib",
    timetable: Mapping[Id, int] | None = None,
    *,
    keep: Iterable[Path] = (),
) -> list[Path]:
    """Write a PESPlib file or a LinTim folder, and return the files written.

    A timetable goes into the LinTim folder, or beside the PESPlib file as NAME.solution.txt.
    Nothing is written if one of the files is in `keep`.
    """
    path = Path(path)
    if to not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}")
    if timetable is not None:
        _require_fitting(network, timetable, complete=to == "pesplib")
    if to == "lintim":
        files = lintim_files(network, timetable, path)
    else:
        files = {path: pesplib_text(network)}
        if timetable is not None:
            files[path.parent / f"{path.stem}.solution.txt"] = solution_text(network, timetable)
    write_files(files, keep)
    return list(files)


def _require_fitting(network: Network, timetable: Mapping[Id, int], complete: bool) -> None:
    found = check(network, timetable)
    if found.unknown_events:
        raise InputError(f"the timetable has the unknown event {found.unknown_events[0]}")
    if complete and found.missing_events:
        raise InputError(
            f"the timetable lacks {len(found.missing_events)} events, "
            "but a PESPlib solution needs the duration of every activity"
        )
