"""LinTim's stops, edges, line pool and demand, as a plan whose lines are the candidates."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from pesp_sat.formats.config import read_config
from pesp_sat.formats.folder import child
from pesp_sat.formats.lintim_background import read_demand, read_sites
from pesp_sat.formats.table import Column, Row, Table, parse_number
from pesp_sat.model import Exact, Id, InputError
from pesp_sat.model.numbers import exact
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import DAY, Demand, Line, Place, Plan, Section, Settings, Station, Stop

_FILES = "Stop.giv", "Edge.giv", "Pool.giv", "OD.giv", "Headway.giv", "Config.cnf"
_EDGE = Column("edge", ("edge_id", "link_index", "id"))
_EDGES = (
    _EDGE,
    Column("left stop", ("left_stop_id", "from_stop")),
    Column("right stop", ("right_stop_id", "to_stop")),
    Column("length"),
    Column("lower bound"),
    Column("upper bound"),
)
_POOL = (
    Column("line", ("line_id", "line_index")),
    Column("position", ("edge_order", "link_order")),
    Column("edge", ("edge_id", "link_index")),
)
_TRAINS_A_LINE = 4


class _Edge(NamedTuple):
    ends: tuple[str, str]
    least: Exact
    most: Exact


def files_in(path: Path) -> dict[str, Path]:
    """Those of the folder, or of its folder `basis`. Nothing, unless it has edges."""
    places = filter(None, (path, child(path, "basis"))) if path.is_dir() else ()
    for place in places:
        if child(place, "Edge.giv"):
            return {name: file for name in _FILES if (file := child(place, name))}
    return {}


def read_line_pool(path: Path) -> Plan:
    files = files_in(path)
    for name in _FILES[:4]:
        if name not in files:
            raise InputError(f"{name} is missing, which a line pool needs", path)
    config = read_config(files["Config.cnf"]) if "Config.cnf" in files else {}
    units = "time_units_per_minute"
    per_minute = config[units].positive(units) if units in config else 1

    def minutes(name: str) -> Exact | None:
        if name not in config:
            return None
        text, file, row = config[name]
        if (value := parse_number(text)) is None or not 0 <= value <= DAY * per_minute:
            raise InputError(f"{name} is {text!r}, but must be a time of at most a day", file, row)
        return exact(Fraction(value) / per_minute)

    sites = read_sites(files["Stop.giv"])
    uses = Counter(spelling(site.name) for site in sites.values())
    names = {
        stop: site.name + f" ({stop})" * (uses[spelling(site.name)] > 1)
        for stop, site in sites.items()
    }
    edges = _edges(files["Edge.giv"], names, per_minute)
    one_way = "ptn_is_undirected" in config and config["ptn_is_undirected"].text.lower() == "false"
    dwell = [minutes(f"ean_default_{end}_waiting_time") for end in ("minimal", "maximal")]
    stops = tuple(_stops(files["Pool.giv"], edges, one_way, *dwell))
    period = minutes("period_length") or 60
    folder = path.resolve()
    return Plan(
        stops=stops,
        lines=tuple(Line(name, period, one_way) for name in dict.fromkeys(s.line for s in stops)),
        stations=tuple(
            Station(names[stop], x=x, y=y)
            for stop, site in sites.items()
            for x, y in [map(exact, site.position) if site.position else (None, None)]
        ),
        sections=tuple(_sections(files.get("Headway.giv"), edges, per_minute)),
        demand=tuple(
            Demand(names[origin], names[destination], passengers)
            for (origin, destination), passengers in read_demand(files["OD.giv"], names).items()
        ),
        settings=Settings(
            transfer=minutes("ean_default_minimal_change_time"),
            transfer_penalty=minutes("ean_change_penalty"),
            dwell=dwell[0],
            max_trains=_TRAINS_A_LINE,
        ),
        name=(folder.parent if folder.name.casefold() == "basis" else folder).name,
    )


def _time(row: Row, column: str, per_minute: Exact) -> Exact:
    if not 0 <= (value := row.integer(column)) <= DAY * per_minute:
        row.reject(f"{column} is {value}, but must be a time of at most a day")
    return exact(Fraction(value) / per_minute)


def _edges(path: Path, names: Mapping[Id, str], per_minute: Exact) -> dict[int, _Edge]:
    edges = {}
    for row in Table(path, _EDGES):
        left, right = (row.integer(column) for column in ("left stop", "right stop"))
        for stop in (stop for stop in (left, right) if stop not in names):
            row.reject(f"there is no stop {stop}")
        least, most = (_time(row, f"{end} bound", per_minute) for end in ("lower", "upper"))
        if left == right or most < least:
            row.reject("an edge needs two different stops, and its bounds in order")
        edges[row.integer("edge")] = _Edge((names[left], names[right]), least, most)
    return edges


def _sections(path: Path | None, edges: Mapping[int, _Edge], per_minute: Exact) -> list[Section]:
    """Of two edges between the same stops, the longer headway counts."""
    found: dict[frozenset[str], Section] = {}
    for row in Table(path, (_EDGE, Column("headway"))) if path else ():
        ends, headway = _edge_of(row, edges).ends, _time(row, "headway", per_minute)
        known = found.get(frozenset(ends))
        if known is None or headway > (known.headway or 0):
            found[frozenset(ends)] = Section(*ends, headway=headway)
    return list(found.values())


def _edge_of(row: Row, edges: Mapping[int, _Edge]) -> _Edge:
    if (edge := row.integer("edge")) not in edges:
        row.reject(f"there is no edge {edge}")
    return edges[edge]


def _stops(
    path: Path,
    edges: Mapping[int, _Edge],
    one_way: bool,
    dwell_min: Exact | None,
    dwell_max: Exact | None,
) -> Iterator[Stop]:
    lines: dict[str, list[Row]] = {}
    for row in Table(path, _POOL):
        lines.setdefault(f"line {row.integer('line')}", []).append(row)
    if not lines:
        raise InputError("there are no lines", path)
    for line, rows in lines.items():
        rows.sort(key=lambda row: row.integer("position"))
        own = [_edge_of(row, edges) for row in rows]
        first, second = own[0].ends
        turned = not one_way and len(own) > 1 and second not in own[1].ends
        yield Stop(
            line, here := second if turned else first, place=Place(str(path), rows[0].number)
        )
        for row, edge in zip(rows, own, strict=True):
            if here not in edge.ends[: 2 - one_way]:
                row.reject(f"{line} has reached {here}, but this edge does not start there")
            here = edge.ends[edge.ends[0] == here]
            place = Place(str(path), row.number)
            yield Stop(line, here, edge.least, edge.most, dwell_min, dwell_max, place=place)
