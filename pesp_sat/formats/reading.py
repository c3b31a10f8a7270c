"""Read any network, whichever format it has."""

import datetime
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Literal

import attrs

from pesp_sat.formats import line_pool
from pesp_sat.formats.folder import Folder
from pesp_sat.formats.gtfs.feed import members
from pesp_sat.formats.lintim import read_folder
from pesp_sat.formats.netzgrafik.document import is_netzgrafik
from pesp_sat.formats.netzgrafik.parallel import with_parallel_tracks
from pesp_sat.formats.netzgrafik.reader import Leeway, read_netzgrafik
from pesp_sat.formats.pesplib import read_pesplib
from pesp_sat.formats.plan.locating import is_plan, table_files
from pesp_sat.formats.plan.reader import read_plan
from pesp_sat.formats.plan.schema import DEMAND
from pesp_sat.formats.plan.single import read_table
from pesp_sat.formats.plan.study_tables import REQUESTS
from pesp_sat.formats.plan.values import Unreadable, read_span
from pesp_sat.formats.timetable import plan_rows, read_timetable
from pesp_sat.model import InputError, Network, Timetable
from pesp_sat.model.errors import located
from pesp_sat.model.network import validate_period
from pesp_sat.model.numbers import Number, exact
from pesp_sat.railway.grid import grid_of
from pesp_sat.railway.mistakes import Mistakes, nearest, spelling, suggesting
from pesp_sat.railway.names import Names
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY, Minutes, Plan

Kind = Literal[
    "a PESPlib file", "a network folder", "a plan", "a Netzgrafik", "a GTFS feed", "a line pool"
]


def kind_of(path: Path) -> Kind:
    if Folder.holds_network(path):
        return "a network folder"
    if members(path):
        return "a GTFS feed"
    if is_netzgrafik(path):
        return "a Netzgrafik"
    if is_plan(path):
        return "a plan"
    if line_pool.files_in(path):
        return "a line pool"
    return "a network folder" if path.is_dir() else "a PESPlib file"


def read(
    path: str | PathLike[str],
    period: int | None = None,
    *,
    timetables: Iterable[str | PathLike[str]] = (),
    demand: str | PathLike[str] | None = None,
    requests: str | PathLike[str] | None = None,
    transfer_penalty: Number | None = None,
    pattern: str | None = None,
    allowance: Number | None = None,
    locks: bool = True,
    as_drawn: bool = False,
    headways: bool = False,
    date: datetime.date | None = None,
    window: str | None = None,
    modes: Iterable[str] = (),
    pool: bool = False,
) -> Network:
    """Read a plan, a Netzgrafik, a GTFS feed, a PESPlib file, or a LinTim or TimPassLib folder.

    Raises `InputError`, with file, row and cause.

    Args:
        period: Serves where the input states none; a PESPlib file then defaults to 60. It is in
            minutes for a plan, and else in ticks.
        timetables: Files whose times a plan's step must hold, besides the plan's own.
        demand: A table of origin, destination and passengers, in place of the input's own.
        requests: A table of new trains to insert, in place of the plan's own.
        transfer_penalty: In place of the input's own: minutes for a plan, and else ticks.
        pattern: Of a plan with several, the only one to read.
        allowance: The minutes by which a Netzgrafik's times may move.
        locks: Whether a Netzgrafik's locks hold.
        as_drawn: Whether its stops and rides may keep drawn durations that break its own rules.
        headways: Whether a Netzgrafik's headways also hold where its own times break them.
        date: The day of a GTFS feed to read; by default the busiest.
        window: When its trips start, as in "06:00-10:00"; by default all day.
        modes: Its modes or route types to read; by default all.
        pool: Read a LinTim folder's stops, edges and line pool as a plan, though it has events.
    """
    path, modes = Path(path), [modes] if isinstance(modes, str) else list(modes)
    if period is not None:
        validate_period(period)
    kind = "a line pool" if pool and line_pool.files_in(path) else kind_of(path)
    for option, given, fitting in (
        ("--pattern", pattern is not None, "a plan"),
        ("--allowance", allowance is not None, "a Netzgrafik"),
        ("--unlock", not locks, "a Netzgrafik"),
        ("--as-drawn", as_drawn, "a Netzgrafik"),
        ("--headways", headways, "a Netzgrafik"),
        ("--date", date is not None, "a GTFS feed"),
        ("--window", window is not None, "a GTFS feed"),
        ("--mode", modes, "a GTFS feed"),
    ):
        if given and kind != fitting and path.exists():
            raise InputError(f"{option} is for {fitting}, but this is {kind}", path)

    for option, value in (("--demand", demand), ("--transfer-penalty", transfer_penalty)):
        if value is not None and kind == "a PESPlib file" and path.exists():
            raise InputError(f"{option} needs stations, which a PESPlib file does not have", path)

    penalty = None if transfer_penalty is None else exact(transfer_penalty)
    if penalty is not None and not 0 <= penalty <= DAY:
        raise InputError(f"the transfer penalty must be from 0 to {DAY:,}")
    demand_file, mistakes = None if demand is None else Path(demand), Mistakes()
    if kind == "a plan":
        plan = read_plan(path, mistakes)
    elif kind == "a line pool":
        plan = line_pool.read_line_pool(path)
    elif kind == "a Netzgrafik":
        leeway = Leeway(None if allowance is None else exact(allowance), locks, as_drawn)
        plan = _netzgrafik(path, leeway, headways)
    elif kind == "a GTFS feed":
        from pesp_sat.formats.gtfs.reader import read_feed

        plan = read_feed(path, date, None if window is None else _window(window), modes)
    else:
        folder = Folder.locate(path)
        return (
            read_folder(folder, period, demand_file, penalty)
            if folder
            else read_pesplib(path, period)
        )
    if demand_file:
        rows = Names(plan).resolved("demand", read_table(DEMAND, demand_file, mistakes), mistakes)
        plan = attrs.evolve(plan, demand=rows, tickets=(), daily_demand=())
    if requests is not None:
        rows = Names(plan).resolved(
            "requests", read_table(REQUESTS, Path(requests), mistakes), mistakes
        )
        plan = attrs.evolve(plan, requests=rows)
    if penalty is not None:
        plan = attrs.evolve(plan, settings=attrs.evolve(plan.settings, transfer_penalty=penalty))
    with located(path):
        return _network_of(_narrowed(plan, period, pattern), timetables, mistakes)


def _netzgrafik(path: Path, leeway: Leeway, headways: bool) -> Plan:
    if leeway.allowance is not None and not 0 <= leeway.allowance <= DAY:
        raise InputError(f"the allowance must be from 0 to {DAY} minutes")
    plan = read_netzgrafik(path, leeway)
    return plan if headways else with_parallel_tracks(plan, path)


def _window(text: str) -> tuple[Minutes, Minutes]:
    try:
        return read_span(text)
    except Unreadable:
        raise InputError(f"the window is {text!r}; write it as in 06:00-10:00") from None


def _narrowed(plan: Plan, period: int | None, pattern: str | None) -> Plan:
    if period is not None:
        if period > DAY:
            raise InputError(f"a plan's period is at most {DAY:,} min")
        if plan.settings.period not in (None, period):
            raise InputError(f"the period is {plan.settings.period} here; leave out --period")
        plan = attrs.evolve(plan, settings=attrs.evolve(plan.settings, period=period))
    if pattern is None:
        return plan
    names = {spelling(name): name for name in plan.pattern_names if name}
    if spelling(pattern) not in names:
        hint = suggesting(nearest(pattern, names.values(), 0))
        raise InputError(f"there is no pattern {pattern!r}{hint}")
    return plan.in_pattern(names[spelling(pattern)])


def _network_of(
    plan: Plan, timetables: Iterable[str | PathLike[str]], mistakes: Mistakes
) -> Network:
    paths = (path for path in map(Path, timetables) if not path.is_fifo())  # read once, later
    rows = (row for path in paths for row in plan_rows(path, plan, mistakes) or ())
    grid = grid_of(attrs.evolve(plan, timetable=(*plan.timetable, *rows)), mistakes)
    mistakes.raise_any()
    network = PlanNetwork(plan, grid)
    network.own_times()  # for its mistakes
    return network


def source_files(path: Path) -> list[Path]:
    """The files that `read` reads, which no command may overwrite."""
    kind = kind_of(path)
    if kind == "a plan":
        return table_files(path)
    if kind == "a line pool":
        return list(line_pool.files_in(path).values())
    if kind == "a GTFS feed" and path.is_dir():
        return [path / member for member in members(path).values()]
    folder = Folder.locate(path) if kind == "a network folder" else None
    return (
        [folder.events, folder.activities, *folder.configs, *filter(None, [folder.demand])]
        if folder
        else [path]
    )


def own_timetable_file(path: Path) -> Path | None:
    """The file of the timetable that is stored in a network's folder, if there is one."""
    folder = Folder.locate(path) if Folder.holds_network(path) else None
    found = folder.timetables() if folder else []
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        raise InputError(f"there are several timetables here ({names}); name one", path)
    return found[0] if found else None


def own_timetable(path: Path, network: Network) -> Timetable | None:
    """The timetable that comes with the network that was read from the path."""
    if isinstance(network, PlanNetwork):
        times = network.own_times()
        return network.with_helpers(times) if times or not network.trains else None
    file = own_timetable_file(path)
    return read_timetable(file, network) if file else None
