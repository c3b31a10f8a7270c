"""Write a network in another format."""

import datetime
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

import attrs

from pesp_sat.checking import check
from pesp_sat.formats.gtfs.writer import feed_files
from pesp_sat.formats.lintim_writer import lintim_files
from pesp_sat.formats.multiperiod_writer import multiperiod_files
from pesp_sat.formats.netzgrafik.drawing import Drawing
from pesp_sat.formats.output import write_files
from pesp_sat.formats.pesplib import pesplib_text, solution_text
from pesp_sat.formats.plan.writer import day_tables, plan_files, with_timetable
from pesp_sat.formats.sheets import files_of_tables
from pesp_sat.formats.timetable import netzgrafik_text
from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.errors import warn
from pesp_sat.railway.day.whole import Day, whole_day
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.repeats import in_one_period

Format = Literal["pesplib", "lintim", "multiperiod", "plan", "netzgrafik", "gtfs", "day"]
FORMATS: tuple[str, ...] = get_args(Format)
Files = Mapping[Path, str | bytes]


def write(
    network: Network,
    path: str | PathLike[str],
    to: Format = "pesplib",
    timetable: Mapping[Id, int] | None = None,
    *,
    inputs: Iterable[Path] = (),
    date: datetime.date | None = None,
) -> list[Path]:
    """Write a network and its timetable, and return the files written.

    A timetable goes into a folder, or beside a PESPlib file as NAME.solution.txt. The formats
    from "plan" on need a network that came from lines and stations, and default to its own
    timetable. A GTFS feed runs from `date`. Nothing is written if one of the files is in `inputs`.
    """
    if to not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}")
    if timetable is not None:
        _require_fitting(network, timetable, complete=to == "pesplib")
    if to in ("pesplib", "lintim", "multiperiod") and network.background.has_demand():
        warn(f"the demand is not written: the format {to} has only weights")
    files = files_of(network, Path(path), to, timetable, date)
    write_files(files, inputs)
    return list(files)


def files_of(
    network: Network,
    path: Path,
    to: Format,
    timetable: Mapping[Id, int] | None = None,
    date: datetime.date | None = None,
) -> Files:
    """The content of each file that `write` would write."""
    if to == "multiperiod":
        return multiperiod_files(network, timetable, path)
    if to in ("lintim", "pesplib") and isinstance(network, PlanNetwork):
        network, timetable = in_one_period(network, timetable)
    if to == "lintim":
        return lintim_files(network, timetable, path)
    if to == "pesplib":
        files = {path: pesplib_text(network)}
        if timetable is not None:
            files[path.parent / f"{path.stem}.solution.txt"] = solution_text(network, timetable)
        return files

    network = require_lines(network, f"the format {to}")
    if to == "plan":
        return plan_files(_in_tables(with_timetable(network, timetable)), path)
    times = network.times_or_own(timetable)
    if to == "netzgrafik":
        return {path: netzgrafik_text(network, times)}
    return files_of_day(whole_day(network, times), path, to, date)


def files_of_day(day: Day, path: Path, to: Format, date: datetime.date | None) -> Files:
    for run in day.dropped:
        warn(f"{day.name_of(run)} is left out: it fits nowhere at the change of pattern")
    return feed_files(day, path, date) if to == "gtfs" else files_of_tables(day_tables(day), path)


def require_lines(network: Network, what: str) -> PlanNetwork:
    if not isinstance(network, PlanNetwork):
        raise InputError(f"{what} needs a plan, a Netzgrafik or a GTFS feed, not a bare network")
    return network


def _in_tables(plan: Plan) -> Plan:
    """Without what a Netzgrafik has but the tables cannot hold."""
    if not isinstance(plan.source, Drawing):
        return plan
    if not plan.stops:
        raise InputError("the drawing has no trains, so it makes no plan")
    for line in plan.lines:
        if line.asymmetric:
            warn(f"{line.line} is symmetric only in part, so the plan does not ask for symmetry")
    lines = (attrs.evolve(line, symmetry=None) if line.asymmetric else line for line in plan.lines)
    served = tuple(station for station in plan.stations if station.station in plan.station_names)
    return attrs.evolve(plan, lines=tuple(lines), stations=served)


def format_for(network: Network, path: Path, as_folder: bool) -> Format:
    """The format in which to write a changed network, which came from a folder or a file."""
    if isinstance(network, PlanNetwork):
        return "plan"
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
