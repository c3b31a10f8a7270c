"""The stops and the demand of a LinTim or TimPassLib folder."""

from collections import defaultdict
from collections.abc import Container
from pathlib import Path

from attrs import frozen

from pesp_sat.formats.config import Setting
from pesp_sat.formats.folder import Folder
from pesp_sat.formats.table import Column, Table, parse_number
from pesp_sat.model import Exact, Id, InputError
from pesp_sat.model.background import Background, Site
from pesp_sat.model.limits import MAX_BOUND, MAX_PASSENGERS, MAX_PERIOD
from pesp_sat.model.numbers import magnitude

_STOPS = (
    Column("stop", ("stop_id", "id")),
    Column("short name", required=False),
    Column("long name", required=False),
    Column("x", ("x_coordinate",), required=False),
    Column("y", ("y_coordinate",), required=False),
)


_DEMAND = (
    Column("origin", ("left_stop_id", "from")),
    Column("destination", ("right_stop_id", "to")),
    Column("passengers", ("customers",)),
)


@frozen
class FolderBackground(Background):
    """`served` are the stops that the events have."""

    folder: Folder
    served: frozenset[Id | None]
    demand_file: Path | None
    penalty: Setting | Exact | None

    def has_demand(self) -> bool:
        return self.demand_file is not None

    def demand(self) -> dict[tuple[Id, Id], Exact]:
        known = self.served | self.sites().keys()
        return read_demand(self.demand_file, known) if self.demand_file else {}

    def transfer_penalty(self) -> Exact:
        if not isinstance(self.penalty, Setting):
            return self.penalty or 0
        text, path, row = self.penalty
        if (value := parse_number(text)) is None or not 0 <= value <= MAX_PERIOD:
            raise InputError(
                f"ean_change_penalty is {text!r}, but must be from 0 to {MAX_PERIOD:,}", path, row
            )
        return value

    def sites(self) -> dict[Id, Site]:
        path = self.folder.beside("Stop.giv")
        return read_sites(path) if path else {}


def read_demand(path: Path, known: Container[Id | None]) -> dict[tuple[Id, Id], Exact]:
    found: defaultdict[tuple[Id, Id], Exact] = defaultdict(int)
    for row in Table(path, _DEMAND):
        if not 0 <= (count := row.decimal("passengers")) <= MAX_PASSENGERS:
            row.reject(f"passengers is {count}, but must be from 0 to {MAX_PASSENGERS:,}")
        origin, destination = (row.label(end) for end in ("origin", "destination"))
        for stop in (origin, destination) if count else ():
            if stop is None or stop not in known:
                row.reject(f"there is no stop {stop}")
        if count and origin is not None and destination is not None:
            found[origin, destination] += count
    return found


def read_sites(path: Path) -> dict[Id, Site]:
    sites: dict[Id, Site] = {}
    for row in Table(path, _STOPS):
        stop, (x, y) = row.integer("stop"), (parse_number(row.text(axis)) for axis in "xy")
        name = row.text("long name").partition(",")[0] or row.text("short name") or str(stop)
        if x is not None and y is not None and max(map(magnitude, (x, y))) > MAX_BOUND:
            row.reject(f"the coordinates must be within {MAX_BOUND:,} of 0")
        position = None if x is None or y is None else (float(x), float(y))
        sites[stop] = Site(f"stop {name}" if name.isdecimal() else name, position)
    return sites
