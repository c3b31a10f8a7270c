"""A long run as seen from the terminal: its progress, its signals and its clock."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

import click

from pesp_sat.model import Progress
from pesp_sat.wording.results import number, percent

Shown = TypeVar("Shown")

_LINE_SECONDS = 1.0
_SILENCE_SECONDS = 10.0
_LEAST_SECONDS = 1e-3


def elapsed() -> float:
    """Seconds since the command started."""
    started: float = click.get_current_context().obj
    return time.monotonic() - started


def seconds_left(time_limit: float) -> float:
    return max(time_limit - elapsed(), _LEAST_SECONDS)


@contextmanager
def stop_on_signals(time_limit: float | None = None) -> Iterator[threading.Event]:
    """Within the block, Ctrl-C and SIGTERM only set the event, so the result is still written.

    So does the end of the time limit, for work that does not keep one by itself.
    """
    stop = threading.Event()
    timer = threading.Timer(
        min(0.9 * seconds_left(time_limit or 0), threading.TIMEOUT_MAX), stop.set
    )
    if time_limit:
        timer.start()
    signals = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: stop.set()) for number in signals]
    try:
        yield stop
    finally:
        timer.cancel()
        for number_, handler in zip(signals, before, strict=True):
            signal.signal(number_, handler)


@contextmanager
def _display(
    first: str, words: Callable[[Shown], str], line: Callable[[Shown], object]
) -> Iterator[Callable[[Shown], object] | None]:
    """Live on a terminal, plain lines otherwise, and nothing with --quiet."""
    if click.get_current_context().meta["quiet"]:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console

        with Console(stderr=True, highlight=False).status(first) as status:
            yield lambda shown: status.update(words(shown))
    else:
        yield line


def progress_display() -> AbstractContextManager[Callable[[Progress], object] | None]:
    return _display("starting", _describe, _Lines())


def steps_display(
    first: str = "starting",
) -> AbstractContextManager[Callable[[str], object] | None]:
    """For work that says in words, and from any thread, how far it is."""
    started, shown = time.monotonic() - elapsed(), -_LINE_SECONDS

    def line(text: str) -> None:
        nonlocal shown
        if (now := time.monotonic() - started) - shown >= _LINE_SECONDS:
            shown = now
            click.echo(f"{now:6.1f} s   {text}", err=True)

    return _display(first, str, line)


@contextmanager
def working(what: str) -> Iterator[None]:
    """Show that a step without figures of its own is under way."""
    with steps_display(what) as show:
        if show:
            show(what)
        yield


class _Lines:
    def __init__(self) -> None:
        self._last = Progress(-_LINE_SECONDS, None, None)

    def __call__(self, progress: Progress) -> None:
        last = self._last
        changed = (progress.objective, progress.lower_bound) != (last.objective, last.lower_bound)
        if progress.seconds - last.seconds >= (_LINE_SECONDS if changed else _SILENCE_SECONDS):
            self._last = progress
            click.echo(_describe(progress), err=True)


def _describe(progress: Progress) -> str:
    return (
        f"{elapsed():6.1f} s   best {number(progress.objective)}   "
        f"bound {number(progress.lower_bound)}   gap {percent(progress.gap)}"
    )
