"""The tables that the studies add to a plan."""

from pesp_sat.formats.plan.columns import Schema, extra, required, usual
from pesp_sat.formats.plan.values import (
    CLOCK,
    COMPONENTS,
    DIRECTION,
    EXCESS,
    FLAG,
    INTERVAL,
    METRES,
    MINUTE,
    MOMENT,
    MONEY,
    NAME,
    PASSENGERS,
    RUN,
    TEXT,
    WAY,
    number,
    whole,
)
from pesp_sat.railway import study_rows

_STATION = required("station")
_ENDS = required("from", field="start"), required("to", field="end")
_SPEED = number(1, 1000)
TRAINS_A_PERIOD = whole(0, 200)
CANDIDATE_COLUMNS = extra("max_trains", TRAINS_A_PERIOD), extra("priority", whole(-1000, 1000))

MOVEMENTS = Schema(
    "movements",
    study_rows.Movement,
    (
        _STATION,
        extra("occupation", NAME),
        required("train"),
        required("way", WAY),
        usual("side", NAME),
        required("time", CLOCK),
        extra("length", METRES),
        usual("platform", NAME),
        extra("route", NAME),
        extra("pass", FLAG, "passes"),
        *(extra(heading, FLAG) for heading in ("pinned", "future")),
        extra("service", NAME),
    ),
)
ASSIGNMENTS = Schema(
    "assignments",
    study_rows.Assignment,
    (
        _STATION,
        required("line"),
        usual("direction", DIRECTION),
        extra("minute", MINUTE),
        required("platform", may_be_empty=True),
        *(extra(heading, NAME) for heading in ("route_in", "route_out")),
        extra("pinned", FLAG),
        extra("pattern", NAME),
    ),
)
TRAINS = Schema(
    "trains",
    study_rows.TrainTime,
    (
        required("train"),
        extra("line", NAME),
        extra("direction", DIRECTION),
        _STATION,
        *(required(heading, MOMENT, may_be_empty=True) for heading in ("arrival", "departure")),
        extra("pass", FLAG, "passes"),
        extra("moved_by", TEXT),
    ),
    filled_down=("train", "line", "direction"),
)
REQUESTS = Schema(
    "requests",
    study_rows.Request,
    (
        required("train"),
        usual("from", NAME, "start"),
        usual("to", NAME, "end"),
        required("earliest", MOMENT),
        usual("latest", MOMENT),
        extra("profile", NAME),
        extra("speed", _SPEED),
        *(extra(heading, MOMENT) for heading in ("arrive_earliest", "arrive_latest")),
        extra("max_delay", EXCESS),
        extra("braking"),
    ),
)

_PLATFORMING = (
    Schema(
        "platforms",
        study_rows.Platform,
        (_STATION, required("platform"), usual("length", METRES), usual("speed", _SPEED)),
    ),
    Schema(
        "station_routes",
        study_rows.StationRoute,
        (
            _STATION,
            extra("route", NAME),
            required("side"),
            usual("way", WAY),
            required("platform"),
            usual("length", METRES),
            usual("speed", _SPEED),
            usual("components", COMPONENTS),
        ),
    ),
    MOVEMENTS,
    ASSIGNMENTS,
    Schema(
        "turnarounds",
        study_rows.Turnaround,
        (_STATION, required("from_line"), required("to_line", may_be_empty=True)),
    ),
)
_INSERTION = (
    TRAINS,
    Schema(
        "profiles",
        study_rows.ProfileStop,
        (
            required("profile"),
            _STATION,
            required("run", RUN, may_be_empty=True),
            extra("back", RUN),
            usual("stop"),
        ),
        filled_down=("profile",),
    ),
    REQUESTS,
    Schema(
        "closures",
        study_rows.Closure,
        (
            _STATION,
            extra("towards", NAME),
            required("from", MOMENT, "start"),
            required("to", MOMENT, "end"),
            extra("partial", FLAG),
        ),
    ),
    Schema(
        "margins",
        study_rows.Margin,
        (
            *(extra(heading, NAME) for heading in ("station", "train")),
            *map(usual, ("reception", "expedition", "simultaneous")),
        ),
    ),
)

_LINE_CHOICE = (
    Schema(
        "candidates",
        study_rows.Candidate,
        (required("route"), _STATION, *CANDIDATE_COLUMNS, extra("one_way", FLAG)),
        filled_down=("route",),
    ),
    Schema("blocks", study_rows.Block, (*_ENDS, required("run", RUN), extra("block", NAME))),
    Schema(
        "daily_demand",
        study_rows.DailyDemand,
        (
            *map(required, ("origin", "destination")),
            required("from", CLOCK, "start"),
            required("to", CLOCK, "end"),
            required("passengers", PASSENGERS),
        ),
    ),
)

_INVESTMENT = (
    Schema(
        "upgrades",
        study_rows.Upgrade,
        (
            required("upgrade"),
            *_ENDS,
            required("cost", MONEY, may_be_empty=True),
            required("saves", RUN),
            extra("line", NAME),
            extra("excludes", TEXT),
            extra("built", FLAG),
        ),
    ),
    Schema(
        "outside",
        study_rows.Outside,
        (
            extra("name", NAME),
            _STATION,
            required("line"),
            usual("direction", DIRECTION),
            *(usual(heading, MINUTE) for heading in ("starts", "ends")),
            extra("every", INTERVAL),
            extra("min", field="least"),
            required("passengers", PASSENGERS),
        ),
    ),
)

STUDY_TABLES = *_PLATFORMING, *_INSERTION, *_LINE_CHOICE, *_INVESTMENT
# With one of these tables, a plan needs no lines. It is then for this command alone.
STANDALONE_TABLES = {
    "movements": "platform",
    "requests": "insert",
    "trains": "insert",
    "candidates": "choose-lines",
}
