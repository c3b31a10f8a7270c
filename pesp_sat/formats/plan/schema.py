"""The tables of a plan, and their columns."""

import re
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from pesp_sat.formats.plan.values import (
    CLOCK,
    COMPONENTS,
    DIRECTION,
    EVENT,
    FLAG,
    INTERVAL,
    MINUTE,
    MINUTES,
    NAME,
    PASSENGERS,
    RUN,
    SHARE,
    SYMMETRY,
    TEXT,
    WAY,
    Kind,
    number,
    whole,
)
from pesp_sat.railway import plan


def simplified(heading: str) -> str:
    """Without case, punctuation, or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*(\(.*\)|\[.*\])", "", heading.casefold()))


@frozen
class Column:
    """A `required` column must be there. A `usual` one is written even if it is empty."""

    heading: str
    kind: Kind
    field: str
    required: bool = False
    usual: bool = False
    may_be_empty: bool = True


def _required(
    heading: str, kind: Kind = NAME, field: str = "", may_be_empty: bool = False
) -> Column:
    return Column(heading, kind, field or heading, True, True, may_be_empty)


def _usual(heading: str, kind: Kind = MINUTES, field: str = "") -> Column:
    return Column(heading, kind, field or heading, usual=True)


def _extra(heading: str, kind: Kind = MINUTES, field: str = "") -> Column:
    return Column(heading, kind, field or heading)


NOTE = _extra("note", TEXT)
_OTHER_NAMES = {
    "interval": "every",
    "customers": "passengers",
    "notes": "note",
    "comment": "note",
    "comments": "note",
    "remark": "note",
    "remarks": "note",
}


@frozen(slots=False)
class Schema:
    name: str
    record: type
    own_columns: tuple[Column, ...]

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.own_columns, NOTE)

    def column(self, heading: str) -> Column | None:
        key = simplified(heading)
        return self._by_heading.get(_OTHER_NAMES.get(key, key))

    @cached_property
    def _by_heading(self) -> dict[str, Column]:
        return {simplified(column.heading): column for column in self.columns}


@frozen
class Setting(plan.Row):
    setting: str
    value: str | None = None


_LINE, _STATION = _required("line"), _required("station")
_DIRECTION, _PATTERN = _usual("direction", DIRECTION), _extra("pattern", NAME)
_ENDS = _required("from", field="start"), _required("to", field="end")
_PAIRING = _LINE, _required("with", field="other"), *_ENDS
_CALL, _COORDINATE = whole(1, 1000), number(-(10**9), 10**9)
_METRES, _SPEED = number(0, 10**5), number(1, 1000)

STOPS = Schema(
    "stops",
    plan.Stop,
    (
        _LINE,
        _STATION,
        _required("run_min", RUN, may_be_empty=True),
        *map(_usual, ("run_max", "dwell_min", "dwell_max")),
        _extra("pass", FLAG, "passes"),
        *map(_extra, ("back_min", "back_max")),
    ),
)
TIMETABLE = Schema(
    "timetable",
    plan.Time,
    (_LINE, _DIRECTION, _STATION, _usual("arrival", MINUTE), _usual("departure", MINUTE), _PATTERN),
)
DEMAND = Schema(
    "demand",
    plan.Demand,
    (_required("origin"), _required("destination"), _required("passengers", PASSENGERS)),
)
MOVEMENTS = Schema(
    "movements",
    plan.Movement,
    (
        _STATION,
        _extra("occupation", NAME),
        _required("train"),
        _required("way", WAY),
        _usual("side", NAME),
        _required("time", CLOCK),
        _extra("length", _METRES),
        _usual("platform", NAME),
        _extra("route", NAME),
        _extra("pass", FLAG, "passes"),
        *(_extra(heading, FLAG) for heading in ("pinned", "future")),
        _extra("service", NAME),
    ),
)
ASSIGNMENTS = Schema(
    "assignments",
    plan.Assignment,
    (
        _STATION,
        _LINE,
        _DIRECTION,
        _extra("minute", MINUTE),
        _required("platform", may_be_empty=True),
        *(_extra(heading, NAME) for heading in ("route_in", "route_out")),
        _extra("pinned", FLAG),
        _PATTERN,
    ),
)
SETTINGS = Schema(
    "settings", Setting, (_required("setting"), _required("value", TEXT, may_be_empty=True))
)

TABLES = {
    schema.name: schema
    for schema in (
        STOPS,
        Schema(
            "lines",
            plan.Line,
            (
                _LINE,
                _usual("every", INTERVAL),
                _extra("one_way", FLAG),
                *map(_extra, ("turn_min", "turn_max")),
                _extra("symmetry", SYMMETRY),
                _extra("headway"),
                *(_extra(heading, NAME) for heading in ("mode", "route")),
                _extra("length", _METRES),
                _extra("future", FLAG),
                _PATTERN,
            ),
        ),
        Schema(
            "sections",
            plan.Section,
            (
                *_ENDS,
                _usual("tracks", whole(1, 100)),
                _usual("headway"),
                _extra("km", number(0, 10**5)),
            ),
        ),
        Schema(
            "stations",
            plan.Station,
            (
                _STATION,
                _extra("name", NAME),
                _extra("lat", number(-90, 90)),
                _extra("lon", number(-180, 180)),
                _extra("transfer"),
                _extra("platforms", whole(0, 1000)),
                *(_extra(heading, FLAG) for heading in ("overtaking", "crossing")),
                *(_extra(heading, _COORDINATE) for heading in "xy"),
                *(_extra(heading, NAME) for heading in ("stop_id", "zone")),
                _extra("boardings", PASSENGERS),
                _extra("category", whole(1, 5)),
            ),
        ),
        Schema(
            "connections",
            plan.Connection,
            (
                _STATION,
                _required("from_line"),
                _usual("from_direction", DIRECTION),
                _required("to_line"),
                _usual("to_direction", DIRECTION),
                _usual("min", field="least"),
                _usual("max", field="most"),
                _extra("passengers", PASSENGERS),
                *(_extra(heading, _CALL) for heading in ("from_call", "to_call")),
                _PATTERN,
            ),
        ),
        Schema(
            "fixed",
            plan.Fixed,
            (
                _LINE,
                _DIRECTION,
                _STATION,
                _usual("event", EVENT),
                _required("earliest", MINUTE),
                _usual("latest"),
                _extra("call", _CALL),
                _PATTERN,
            ),
        ),
        Schema("coupled", plan.Pairing, _PAIRING),
        Schema("parallel", plan.Pairing, _PAIRING),
        DEMAND,
        Schema("tickets", plan.Demand, DEMAND.own_columns),
        TIMETABLE,
        Schema(
            "hours",
            plan.Hours,
            (_LINE, _DIRECTION, _required("first", CLOCK), _required("last", CLOCK)),
        ),
        Schema("cancelled", plan.Cancellation, (_LINE, _DIRECTION, _required("departure", CLOCK))),
        Schema(
            "patterns",
            plan.Span,
            (
                _required("pattern"),
                _required("from", CLOCK, "start"),
                _required("to", CLOCK, "end"),
            ),
        ),
        Schema(
            "irregular",
            plan.Irregular,
            (
                _required("trip", TEXT),
                _usual("route", TEXT),
                _usual("origin", TEXT),
                _usual("departure", CLOCK),
                _usual("destination", TEXT),
                _usual("arrival", CLOCK),
            ),
        ),
        Schema(
            "platforms",
            plan.Platform,
            (_STATION, _required("platform"), _usual("length", _METRES), _usual("speed", _SPEED)),
        ),
        Schema(
            "station_routes",
            plan.StationRoute,
            (
                _STATION,
                _extra("route", NAME),
                _required("side"),
                _usual("way", WAY),
                _required("platform"),
                _usual("length", _METRES),
                _usual("speed", _SPEED),
                _usual("components", COMPONENTS),
            ),
        ),
        MOVEMENTS,
        ASSIGNMENTS,
        Schema(
            "turnarounds",
            plan.Turnaround,
            (_STATION, _required("from_line"), _required("to_line", may_be_empty=True)),
        ),
        SETTINGS,
    )
}

SETTING_KINDS = {
    "period": INTERVAL,
    "step": number(Fraction(1, 100), 3600),
    "headway": MINUTES,
    "transfer": MINUTES,
    "transfer_penalty": MINUTES,
    "delay_fraction": SHARE,
    "random_share": SHARE,
    "max_hold": MINUTES,
    "platform_margin": MINUTES,
    "platform_stay": MINUTES,
    "symmetry": SYMMETRY,
    "first": CLOCK,
    "last": CLOCK,
    "agency": NAME,
    "url": NAME,
    "timezone": NAME,
}
