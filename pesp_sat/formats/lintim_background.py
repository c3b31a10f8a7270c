"""The stops of a LinTim data set, which its periodic network names only by number."""

from pesp_sat.formats.folder import Folder
from pesp_sat.formats.table import Column, Table, parse_number
from pesp_sat.model import Id
from pesp_sat.model.background import Background, Site

_STOPS = (
    Column("stop", ("stop_id", "id")),
    Column("short name", required=False),
    Column("long name", required=False),
    Column("x", ("x_coordinate",), required=False),
    Column("y", ("y_coordinate",), required=False),
)


class FolderBackground(Background):
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def sites(self) -> dict[Id, Site]:
        path = self._folder.beside("Stop.giv")
        sites: dict[Id, Site] = {}
        for row in Table(path, _STOPS) if path else ():
            stop, (x, y) = row.integer("stop"), (parse_number(row.text(axis)) for axis in "xy")
            name = row.text("long name").partition(",")[0] or row.text("short name") or str(stop)
            position = None if x is None or y is None else (float(x), float(y))
            sites[stop] = Site(f"stop {name}" if name.isdecimal() else name, position)
        return sites
