"""The group of commands, and how the process starts and ends."""

import gc
import logging
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

import click

from pesp_sat import __version__
from pesp_sat.cli import (
    bound,
    check,
    choose_lines,
    convert,
    decode,
    encode,
    evaluate,
    explain,
    generate,
    insert,
    invest,
    options,
    platform,
    report,
    solve,
    verify,
)
from pesp_sat.cli.output import Exit
from pesp_sat.model import InputError, InputWarning

# A command makes millions of objects that it keeps, and little garbage with cycles.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of adding, which is that of their use."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # click would exit with 1, which reads as a proven no
            return Exit.READER_GONE

    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        cmd.short_help = " ".join((cmd.help or "").partition("\n\n")[0].split())
        cmd.params.sort(key=lambda parameter: parameter.name in options.FOR_READING)
        super().add_command(cmd, name)


@click.group(
    cls=_Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="pesp-sat")
def program() -> None:
    """Periodic timetables for railways and metros: solve, check and prove.

    NETWORK is a plan (a folder of CSV files, or a workbook), a Netzgrafik, a GTFS feed, a PESPlib
    file, or a LinTim or TimPassLib folder. To try it out:

    \b
      pesp-sat generate plan -o example
      pesp-sat solve example -o timetable.csv
      pesp-sat check example timetable.csv

    \b
    Exit codes:
      0  found, good or written
      1  a proven no: infeasible, violated or rejected
      2  bad input or usage
      3  no answer within the limits
    """


for _module in (
    solve,
    check,
    explain,
    evaluate,
    platform,
    insert,
    choose_lines,
    invest,
    report,
    bound,
    verify,
    encode,
    decode,
    convert,
    generate,
):
    program.add_command(_module.command)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # Looked up each time, since a live display puts its own stream there.
        sys.stderr.write(f"{prefix}{record.getMessage()}\n")


def run(arguments: Sequence[str] | None = None, started: float | None = None) -> int:
    """Run a command and return its exit code. `started` is when its time limit began."""
    log, handler = logging.getLogger("pesp_sat"), _ToStandardError()
    log.addHandler(handler)
    log.setLevel(logging.INFO)

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        log.warning("%s", message)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = show_warning
            started = time.monotonic() if started is None else started
            code = program.main(arguments, "pesp-sat", standalone_mode=False, obj=started)
            return int(code or Exit.GOOD)
    except click.ClickException as error:
        error.show()
        return Exit.BAD_INPUT
    except (ChildProcessError, MemoryError) as error:
        click.echo(f"error: {str(error) or 'out of memory'}", err=True)
        return Exit.NO_ANSWER
    except (InputError, OSError) as error:
        click.echo(f"error: {error}", err=True)
        return Exit.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return Exit.NO_ANSWER
    except Exception:
        traceback.print_exc()  # Python's own exit code 1 would read as a proven no
        return Exit.BUG
    finally:
        log.removeHandler(handler)


def main() -> NoReturn:
    started = time.monotonic() - time.process_time()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = run(started=started)
    if threading.active_count() > 1 or code == Exit.READER_GONE:
        # A solve may have left a thread compiling; waiting for it would break the time limit.
        # And Python's own last flush would complain of a closed pipe.
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(code)
    gc.freeze()  # a last collection would go through the whole network for nothing
    sys.exit(code)
