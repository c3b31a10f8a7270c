"""Make a plan spell each name alike everywhere, and report the names that it does not have."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs

from pesp_sat.model.errors import warn
from pesp_sat.railway.mistakes import Mistakes, nearest, spelling, suggesting
from pesp_sat.railway.plan import Plan, Row
from pesp_sat.railway.slips import is_slip, slips_among

_PAIRING = {"line": "line", "other": "line", "start": "station", "end": "station"}
_CALL = {"line": "line", "station": "station", "pattern": "pattern"}
# For each table, its fields that hold names, and what these are names of.
_REFERENCES: dict[str, dict[str, str]] = {
    "stops": {"line": "line", "station": "station"},
    "lines": {"line": "line", "pattern": "pattern"},
    "sections": {"start": "station", "end": "station"},
    "stations": {"station": "station", "zone": "zone"},
    "connections": {
        "station": "station",
        "from_line": "line",
        "to_line": "line",
        "pattern": "pattern",
    },
    "fixed": _CALL,
    "coupled": _PAIRING,
    "parallel": _PAIRING,
    "demand": {"origin": "station", "destination": "station"},
    "tickets": {"origin": "zone", "destination": "zone"},
    "timetable": _CALL,
    "hours": {"line": "line"},
    "cancelled": {"line": "line"},
    "patterns": {"pattern": "pattern"},
    "platforms": {"station": "station"},
    "station_routes": {"station": "station"},
    "movements": {"station": "station"},
    "assignments": _CALL,
    "turnarounds": {"station": "station", "from_line": "line", "to_line": "line"},
    "trains": {"station": "station"},
    "profiles": {"station": "station"},
    "requests": {"start": "station", "end": "station"},
    "closures": {"station": "station", "towards": "station"},
    "margins": {"station": "station"},
    "upgrades": {"start": "station", "end": "station", "line": "line"},
    "outside": {"station": "station", "line": "line"},
    "candidates": {"station": "station"},
    "blocks": {"start": "station", "end": "station"},
    "daily_demand": {"origin": "station", "destination": "station"},
}


class Names:
    """`stops` names lines and stations, and `patterns` patterns. Other tables add more stations."""

    def __init__(self, plan: Plan) -> None:
        more = [*(s.station for s in plan.stations), *(m.station for m in plan.movements)]
        if not plan.stops:
            tracks = plan.sections or (() if plan.stations else plan.blocks)
            more += (end for row in tracks for end in (row.start, row.end))
        self._known: dict[str, dict[str, str]] = {
            "line": _first_spellings(plan.routes),
            "station": _first_spellings([*plan.station_names, *more]),
            "zone": _first_spellings(s.zone for s in plan.stations if s.zone is not None),
            "pattern": _first_spellings(span.pattern for span in plan.patterns),
        }

    def resolved(self, table: str, rows: Iterable[Row], mistakes: Mistakes) -> tuple[Any, ...]:
        """The rows in the plan's spelling, without those that name something unknown."""
        kept = []
        for row in rows:
            changes: dict[str, Any] = {}
            whole = True
            for column, what in _REFERENCES[table].items():
                if (name := getattr(row, column)) is None:
                    continue
                known = self._known[what].get(spelling(name))
                if known is None:
                    mistakes.unknown(what, name, self._known[what].values(), row.place)
                    whole = False
                elif known != name:
                    changes[column] = known
            if whole:
                kept.append(attrs.evolve(row, **changes) if changes else row)
        return tuple(kept)


def resolve_names(plan: Plan, mistakes: Mistakes) -> Plan:
    names = Names(plan)
    tables: dict[str, Any] = {
        table: names.resolved(table, getattr(plan, table), mistakes) for table in _REFERENCES
    }
    plan = attrs.evolve(plan, **tables)
    _question_stations(plan, mistakes)
    return plan


def _first_spellings(names: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in names:
        found.setdefault(spelling(name), name)
    return found


def _question_stations(plan: Plan, mistakes: Mistakes) -> None:
    """Any name makes a station, so a slip of the finger shows only by its likeness to another."""
    calls = Counter(stop.station for stop in plan.stops)
    listed = {station.station for station in plan.stations}
    on_tracks = {
        end for rows in (plan.sections, plan.blocks) for r in rows for end in (r.start, r.end)
    }
    vouched = listed | on_tracks
    unlisted = [name for name in calls if name not in listed]
    in_studies = {
        row.station for rows in (plan.movements, plan.trains, plan.profiles) for row in rows
    }
    wanted = {end for row in plan.demand for end in (row.origin, row.destination)}
    for station in plan.stations:
        name = station.station
        if name in calls or name in in_studies:
            continue
        near = nearest(name, unlisted, 0.6)
        if near and is_slip(name, near):
            mistakes.add(f"no line reaches {name!r}{suggesting(near)}", station.place)
        elif name not in on_tracks and name not in wanted:
            warn(f"no line reaches {name!r}{suggesting(near)}", *station.place)

    places = {stop.station: stop.place for stop in reversed(plan.stops)}
    for earlier, later in slips_among(calls):
        usual, rare = sorted((earlier, later), key=lambda name: (name not in vouched, -calls[name]))
        if rare not in vouched and not _on_one_line(plan, usual, rare):
            warn(
                f"{rare!r} is read as a station of its own; did you mean {usual!r}? If not, list "
                "it under stations",
                *places[rare],
            )


def _on_one_line(plan: Plan, one: str, other: str) -> bool:
    return any({one, other} <= {stop.station for stop in stops} for stops in plan.routes.values())
