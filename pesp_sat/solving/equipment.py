"""What a long solve may have besides this process: a cluster, and a file for its state."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from os import PathLike
from pathlib import Path

import attrs

from pesp_sat.model import InputError, Network, Timetable
from pesp_sat.solving.options import MAX_WORKERS, Options

_log = logging.getLogger(__name__)

_CLOSING_SECONDS = 0.7  # of a cluster


@contextmanager
def equipped(
    network: Network,
    options: Options,
    objective: str,
    cluster: str | None,
    islands: int | None,
    state: str | PathLike[str] | None,
) -> Iterator[tuple[Options, Timetable | None]]:
    """The options with these in place, and the timetable that an earlier run has saved."""
    if islands is not None and (cluster is None or not 1 <= islands <= MAX_WORKERS):
        raise InputError(f"islands need a cluster, and there may be 1 to {MAX_WORKERS}")
    if cluster is not None and options.method in ("sat", "cpsat"):
        raise InputError(f"only the search runs on a cluster, and not the method {options.method}")
    if cluster is None and state is None:
        yield options, None
        return
    from pesp_sat.search.venue import Venue
    from pesp_sat.solving.cluster import connected
    from pesp_sat.solving.state import StateFile

    file = None if state is None else StateFile(Path(state), network, objective)
    saved, stocks = file.load() if file else (None, {})
    if saved is not None:
        _log.info("resuming from %s", state)
    with (
        nullcontext(Venue())
        if cluster is None
        else connected(cluster, options.workers, islands) as venue
    ):
        venue.saved = stocks
        closing = min(_CLOSING_SECONDS, options.time_limit / 10) * (cluster is not None)
        limit = options.time_limit - closing
        yield attrs.evolve(options, venue=venue, state=file, time_limit=limit), saved
