"""Make a plan that was narrowed to one pattern stand on its own, so that it can be written."""

from typing import Any

import attrs

from pesp_sat.railway.plan import Plan, Row, Station

_TABLES_BY_LINE = (
    "stops lines connections fixed coupled parallel timetable hours cancelled assignments "
    "turnarounds outside upgrades"
)


def without_other_patterns(plan: Plan) -> Plan:
    """Without their rows, and without the lines that run only in them."""
    pattern, *others = plan.pattern_names
    if pattern is None or others:
        return plan
    resting = plan.routes.keys() - {row.line for row in plan.lines_in(pattern)}

    def belongs(row: Row) -> bool:
        lines = (getattr(row, name, None) for name in ("line", "other", "from_line", "to_line"))
        return getattr(row, "pattern", None) in (None, pattern) and resting.isdisjoint(lines)

    # A train that would turn into a resting line goes to the sidings.
    turns = (attrs.evolve(r, to_line=None) if r.to_line in resting else r for r in plan.turnarounds)
    whole = attrs.evolve(plan, turnarounds=tuple(turns))
    tables: dict[str, Any] = {
        name: tuple(filter(belongs, getattr(whole, name))) for name in _TABLES_BY_LINE.split()
    }
    own = attrs.evolve(plan, **tables)
    # Demand and sections may still name the stations that only the resting lines reach.
    known = {*own.station_names, *(row.station for row in plan.stations)}
    unserved = (Station(name) for name in plan.station_names if name not in known)
    return attrs.evolve(
        own,
        stations=(*plan.stations, *unserved),
        upgrades=tuple(row for row in own.upgrades if {row.start, row.end} <= {*own.station_names}),
    )
