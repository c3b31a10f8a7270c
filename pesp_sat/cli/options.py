"""Arguments and options that several commands share."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pesp_sat.formats.output import require_writable
from pesp_sat.formats.reading import source_files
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


network = _together(
    click.argument("network_path", metavar="NETWORK", type=PATH),
    click.option(
        "--period",
        type=int,
        metavar="TICKS",
        help="The period, if NETWORK states none. A PESPlib file defaults to 60.",
    ),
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


def split_lists(_context: click.Context, _option: click.Parameter, given: list[str]) -> list[str]:
    """The values of an option that may be repeated, or be given a list with commas."""
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def require_outputs(outputs: list[Path | None], network: Path, *inputs: Path | None) -> None:
    """Refuse outputs that are unwritable, or are an input or each other."""
    taken = [*source_files(network), *filter(None, inputs)]
    for output in filter(None, outputs):
        require_writable(output, taken)
        taken.append(output)
