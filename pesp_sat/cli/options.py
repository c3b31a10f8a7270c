"""Arguments and options that several commands share."""

import logging
from collections.abc import Callable, Sequence
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any

import click

from pesp_sat.cli.source import Source
from pesp_sat.formats.plan.values import MINUTES, Unreadable
from pesp_sat.formats.table import parse_number
from pesp_sat.model import Exact
from pesp_sat.passengers.assumptions import VARIANTS, Assumptions
from pesp_sat.passengers.objectives import OBJECTIVES
from pesp_sat.solving.options import DEFAULT_SECONDS, MAX_WORKERS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# The readers say what is wrong with a path, in the same words as for any other bad input.
PATH = click.Path(path_type=Path, readable=False)


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _set_quiet(context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    context.meta["quiet"] = quiet
    if quiet:
        logging.getLogger("pesp_sat").setLevel(logging.WARNING)


def split_lists(_context: click.Context, _option: click.Parameter, given: list[str]) -> list[str]:
    """The values of an option that may be repeated, or be given a list with commas."""
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def _date(_context: click.Context, _option: click.Parameter, text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise click.BadParameter("write it as in 2024-03-20") from None


def minutes(_context: click.Context, _option: click.Parameter, text: str | None) -> Exact | None:
    try:
        return None if text is None else MINUTES.read(text)
    except Unreadable as error:
        raise click.BadParameter(f"it {error}") from None


def numbers(_context: click.Context, _option: click.Parameter, given: list[str]) -> list[Exact]:
    """Of an option that may be repeated. A comma could part two numbers or mark decimals."""
    if any("," in text for text in given):
        raise click.BadParameter("write one number, without a comma; repeat the option for more")
    values = {text: parse_number(text.strip()) for text in given}
    for text, value in values.items():
        if value is None or value < 0:
            raise click.BadParameter(f"{text!r} is not a number of 0 or more")
    return [value or 0 for value in values.values()]


_READING = {
    "period": click.option(
        "--period",
        type=int,
        metavar="N",
        help="The period, if NETWORK states none: ticks, or a plan's minutes.",
    ),
    "demand": click.option(
        "--demand", type=PATH, metavar="FILE", help="A table of origin, destination and passengers."
    ),
    "transfer_penalty": click.option(
        "--transfer-penalty",
        callback=minutes,
        metavar="TIME",
        help="What a transfer counts besides its time: a plan's minutes, or ticks.",
    ),
    "pattern": click.option(
        "--pattern", metavar="NAME", help="Plan: only this pattern of the day."
    ),
    "allowance": click.option(
        "--allowance",
        callback=minutes,
        metavar="MINUTES",
        help="Netzgrafik: how far each time may move from the drawn one.",
    ),
    "locks": click.option(
        "--unlock", "locks", flag_value=False, default=True, help="Netzgrafik: ignore its locks."
    ),
    "as_drawn": click.option(
        "--as-drawn",
        is_flag=True,
        help="Netzgrafik: accept its stops and rides that are too short.",
    ),
    "headways": click.option(
        "--headways",
        is_flag=True,
        help="Netzgrafik: keep headways even where the drawing does not.",
    ),
    "date": click.option(
        "--date",
        callback=_date,
        metavar="YYYY-MM-DD",
        help="GTFS: the day; by default the busiest.",
    ),
    "window": click.option(
        "--window", metavar="FROM-TO", help="GTFS: when trips start, as in 06:00-10:00."
    ),
    "modes": click.option(
        "--mode",
        "modes",
        multiple=True,
        callback=split_lists,
        metavar="MODES",
        help="GTFS: modes or route types, as in rail,metro,700.",
    ),
}
_STUDY_READING = {
    "requests": click.option(
        "--requests", type=PATH, metavar="FILE", help="A table of requests, in place of PLAN's own."
    ),
}


FOR_READING = frozenset(_READING)


def _as_source(command: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(command)
    def with_source(network_path: Path, **given: Any) -> Any:
        reading = {name: given.pop(name) for name in _READING | _STUDY_READING if name in given}
        return command(Source(network_path, reading), **given)

    return with_source


network = _together(
    click.argument("network_path", metavar="NETWORK", type=PATH), *_READING.values(), _as_source
)


def plan_with(*reading: str) -> Decorator:
    """For the studies, which need tables that only a plan has."""
    own = ((_READING | _STUDY_READING)[name] for name in ("pattern", *reading))
    return _together(click.argument("network_path", metavar="PLAN", type=PATH), *own, _as_source)


def method(methods: Sequence[str], help_text: str) -> Decorator:
    return click.option(
        "--method",
        type=click.Choice(methods, case_sensitive=False),
        default=methods[0],
        show_default=True,
        help=help_text,
    )


timetable = click.argument("timetable_path", metavar="[TIMETABLE]", type=PATH, required=False)


def output(metavar: str, help_text: str, required: bool = False) -> Decorator:
    return click.option(
        "-o", "--output", type=PATH, required=required, metavar=metavar, help=help_text
    )


printing = _together(
    click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object."),
    click.option(
        "-q",
        "--quiet",
        is_flag=True,
        expose_value=False,
        callback=_set_quiet,
        help="Show no progress.",
    ),
)

certificate = click.option(
    "--certificate",
    "certificate_path",
    type=PATH,
    metavar="FILE",
    help="Write a proof of the result, for 'pesp-sat verify'.",
)

seed = click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="Seed of the random choices."
)


limits = _together(
    click.option(
        "--time-limit",
        type=click.FloatRange(0, min_open=True),
        default=DEFAULT_SECONDS,
        show_default=True,
        metavar="SECONDS",
        help="Wall-clock time for the whole command.",
    ),
    click.option(
        "--workers",
        type=click.IntRange(1, MAX_WORKERS),
        metavar="N",
        help="Threads to use; by default, the usable cores.",
    ),
    seed,
)


def iterations(what: str) -> Decorator:
    return click.option(
        "--iterations",
        type=click.IntRange(1),
        metavar="N",
        help=f"Stop after N {what}. With --workers 1, a run then repeats exactly.",
    )


report = click.option(
    "--report",
    "report_path",
    type=PATH,
    metavar="FILE.html",
    help="Also write the result as a page with diagrams.",
)


objective = click.option(
    "--objective",
    type=click.Choice(OBJECTIVES, case_sensitive=False),
    help="By default slack; travel-time if NETWORK has demand but no weights.",
)

_ASSUMING = {
    "delay_fraction": click.option(
        "--delay-fraction",
        type=float,
        metavar="SHARE",
        help="The mean delay of a ride, dwell or transfer, over its minimum.  [default: 0.02]",
    ),
    "variant": click.option(
        "--variant",
        type=click.Choice(VARIANTS, case_sensitive=False),
        default="recommended",
        show_default=True,
        help="The formulas that price delays.",
    ),
    "spread": click.option(
        "--spread", is_flag=True, help="Spread passengers over the routes within 20 % of the best."
    ),
    "random_share": click.option(
        "--random-share",
        type=float,
        metavar="SHARE",
        help="Of passengers, who come without regard to the timetable.  [default: 0]",
    ),
}
max_hold = click.option(
    "--max-hold",
    callback=minutes,
    metavar="MINUTES",
    help="How long a simulated train waits for a late connection.  [default: 0]",
)


def _as_assumptions(command: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(command)
    def with_assumptions(*source: Source, **given: Any) -> Any:
        own = {name: given.pop(name) for name in (*_ASSUMING, "max_hold") if name in given}
        return command(*source, assumptions=Assumptions(**own), **given)

    return with_assumptions


assumptions = _together(*_ASSUMING.values(), _as_assumptions)
assumptions_with_waiting = _together(*_ASSUMING.values(), max_hold, _as_assumptions)
