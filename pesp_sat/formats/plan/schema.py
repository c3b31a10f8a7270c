"""The tables of a plan, and their columns."""

from fractions import Fraction

from attrs import frozen

from pesp_sat.formats.plan.columns import Schema, extra, required, usual
from pesp_sat.formats.plan.study_tables import CANDIDATE_COLUMNS, STUDY_TABLES, TRAINS_A_PERIOD
from pesp_sat.formats.plan.values import (
    CLOCK,
    DIRECTION,
    EVENT,
    EXCESS,
    FLAG,
    INTERVAL,
    LOCATION_KIND,
    METRES,
    MINUTE,
    MINUTES,
    NAME,
    PASSENGERS,
    RUN,
    SHARE,
    SPANS,
    SYMMETRY,
    TEXT,
    number,
    whole,
)
from pesp_sat.railway import plan


@frozen
class Setting(plan.Row):
    setting: str
    value: str | None = None


_LINE, _STATION = required("line"), required("station")
_DIRECTION, _PATTERN = usual("direction", DIRECTION), extra("pattern", NAME)
_ENDS = required("from", field="start"), required("to", field="end")
_PAIRING = _LINE, required("with", field="other"), *_ENDS
_CALL, _COORDINATE = whole(1, 1000), number(-(10**9), 10**9)

STOPS = Schema(
    "stops",
    plan.Stop,
    (
        _LINE,
        _STATION,
        required("run_min", RUN, may_be_empty=True),
        *map(usual, ("run_max", "dwell_min", "dwell_max")),
        extra("pass", FLAG, "passes"),
        *map(extra, ("back_min", "back_max")),
        extra("through", PASSENGERS),
    ),
    filled_down=("line",),
)
TIMETABLE = Schema(
    "timetable",
    plan.Time,
    (_LINE, _DIRECTION, _STATION, usual("arrival", MINUTE), usual("departure", MINUTE), _PATTERN),
    filled_down=("line", "direction", "pattern"),
)
DEMAND = Schema(
    "demand",
    plan.Demand,
    (required("origin"), required("destination"), required("passengers", PASSENGERS)),
)
SETTINGS = Schema(
    "settings", Setting, (required("setting"), required("value", TEXT, may_be_empty=True))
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
                usual("every", INTERVAL),
                extra("one_way", FLAG),
                *map(extra, ("turn_min", "turn_max")),
                extra("symmetry", SYMMETRY),
                extra("headway"),
                *(extra(heading, NAME) for heading in ("mode", "route")),
                extra("length", METRES),
                extra("future", FLAG),
                *CANDIDATE_COLUMNS,
                extra("keep", FLAG),
                _PATTERN,
            ),
        ),
        Schema(
            "sections",
            plan.Section,
            (
                *_ENDS,
                usual("tracks", whole(1, 100)),
                usual("headway"),
                extra("km", number(0, 10**5)),
                extra("arrival_headway"),
                extra("run", RUN),
            ),
        ),
        Schema(
            "stations",
            plan.Station,
            (
                _STATION,
                extra("name", NAME),
                extra("lat", number(-90, 90)),
                extra("lon", number(-180, 180)),
                extra("transfer"),
                extra("platforms", whole(0, 1000)),
                *(extra(heading, FLAG) for heading in ("overtaking", "crossing")),
                *(extra(heading, _COORDINATE) for heading in "xy"),
                *(extra(heading, NAME) for heading in ("stop_id", "zone")),
                extra("boardings", PASSENGERS),
                extra("category", whole(1, 5)),
                extra("kind", LOCATION_KIND),
                extra("tracks", whole(1, 1000)),
                extra("operational", FLAG),
                extra("dwell"),
            ),
        ),
        Schema(
            "connections",
            plan.Connection,
            (
                _STATION,
                required("from_line"),
                usual("from_direction", DIRECTION),
                required("to_line"),
                usual("to_direction", DIRECTION),
                usual("min", field="least"),
                usual("max", field="most"),
                extra("passengers", PASSENGERS),
                *(extra(heading, _CALL) for heading in ("from_call", "to_call")),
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
                usual("event", EVENT),
                required("earliest", MINUTE),
                usual("latest"),
                extra("call", _CALL),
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
            (_LINE, _DIRECTION, required("first", CLOCK), required("last", CLOCK)),
        ),
        Schema("cancelled", plan.Cancellation, (_LINE, _DIRECTION, required("departure", CLOCK))),
        Schema(
            "patterns",
            plan.Span,
            (
                required("pattern"),
                required("from", CLOCK, "start"),
                required("to", CLOCK, "end"),
            ),
        ),
        Schema(
            "irregular",
            plan.Irregular,
            (
                required("trip", TEXT),
                usual("route", TEXT),
                usual("origin", TEXT),
                usual("departure", CLOCK),
                usual("destination", TEXT),
                usual("arrival", CLOCK),
            ),
        ),
        *STUDY_TABLES,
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
    "max_delay": EXCESS,
    "braking": MINUTES,
    "daily": FLAG,
    "max_trains": TRAINS_A_PERIOD,
    "dwell": MINUTES,
    "block_headway": MINUTES,
    "station_headway": MINUTES,
    "utilisation": SHARE,
    "unserved": MINUTES,
    "seats": whole(1, 10**6),
    "peak": SPANS,
    "waiting_penalty": number(0, 1000),
    "incidents": number(0, 10),
    "incident_minutes": MINUTES,
    "recovery": number(0, 10),
    "symmetry": SYMMETRY,
    "first": CLOCK,
    "last": CLOCK,
    "agency": NAME,
    "url": NAME,
    "timezone": NAME,
}
