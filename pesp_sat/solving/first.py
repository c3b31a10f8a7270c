"""A first timetable, or the verdict that there is none: SAT and the search race for it."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice, takewhile

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.conflicts.overloads import overload_verdicts
from pesp_sat.encodings.order import GraphEncoding
from pesp_sat.model import Network
from pesp_sat.sat.child import in_child
from pesp_sat.sat.decide import decide
from pesp_sat.sat.solver import MAX_CLAUSES
from pesp_sat.solving import methods
from pesp_sat.solving.standings import Part, Standings
from pesp_sat.tables import TableGraph, Times, reduce

_log = logging.getLogger(__name__)

# A formula this small gets a few conflicts in this process, which spares starting a child.
_INLINE_CLAUSES = 100_000
_INLINE_CONFLICTS = 1_000
# SAT settles most networks before the search has loaded.
_HEAD_START_SECONDS = 0.5
_FIRST_SEARCH_SECONDS = 1.0
_CLIQUES_FIRST = 100


class Infeasible(Exception):
    """The network has no timetable."""


@contextmanager
def watching_for_overloads(network: Network, budget: Budget) -> Iterator[None]:
    """Raise `Infeasible` if trains overfill a track, which SAT takes exponential time to see.

    The first cliques are looked at before the block; if there are more, the rest beside it.
    """
    verdicts = overload_verdicts(network)
    first_verdicts = list(islice(verdicts, _CLIQUES_FIRST))
    if any(first_verdicts):
        raise Infeasible
    found, ended = threading.Event(), threading.Event()

    def watch() -> None:
        if any(takewhile(lambda _: not ended.is_set(), verdicts)):
            found.set()
            budget.stop()

    if len(first_verdicts) == _CLIQUES_FIRST:
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
    if found.is_set():
        raise Infeasible


def first_times(
    graph: TableGraph,
    hint: Times | None,
    budget: Budget,
    generator: np.random.Generator,
    with_search: bool,
) -> Times | None:
    """Feasible times, or None if the budget ends first. Raises `Infeasible`."""
    # Without their costs most activities say nothing, and the rest reduces much further.
    reduction = reduce(graph.without_costs())
    if reduction.graph.contradictory:
        raise Infeasible
    with budget.share(1.0) as race:

        def stop_when_complete() -> None:
            if standings.objective is not None:
                race.stop()

        standings = Standings(reduction, 1, stop_when_complete)
        for part in standings.parts:
            part.hint = None if hint is None else hint[part.events]
        sizes = [GraphEncoding(part.graph).estimated_clauses() for part in standings.parts]
        if sum(sizes) <= _INLINE_CLAUSES:
            _run_sat(standings.parts, None)
        open_parts = [part for part in standings.parts if not part.closed]
        fitting = [
            part
            for part, size in zip(standings.parts, sizes, strict=True)
            if size <= MAX_CLAUSES and not part.closed
        ]
        if len(fitting) < len(open_parts):
            _log.warning("the network is too large for SAT, so infeasibility may go unproved")
            _race(fitting, open_parts, race, generator)
        elif open_parts and with_search and budget.iterations is None:
            _race(fitting, open_parts, race, generator)
        elif open_parts:
            _run_sat(fitting, race)
    return standings.times()


def _run_sat(parts: list[Part], budget: Budget | None) -> None:
    """In a child until the budget ends; without a budget, briefly and in this process."""
    graphs = {key: part.graph for key, part in enumerate(parts)}
    hints = {key: part.hint for key, part in enumerate(parts) if part.hint is not None}
    if budget is None:
        verdicts = decide(graphs, hints, _INLINE_CONFLICTS)
    else:
        verdicts = in_child(budget, decide, graphs, hints)
    for key, times in verdicts:
        if times is None:
            raise Infeasible
        parts[key].offer(times)


def _race(
    for_sat: list[Part], for_search: list[Part], race: Budget, generator: np.random.Generator
) -> None:
    decided = threading.Event()

    def search() -> None:
        if decided.wait(_HEAD_START_SECONDS):
            return
        seconds = _FIRST_SEARCH_SECONDS
        while not race.over:
            with race.share(1.0, seconds) as attempt:
                attempt.workers = max(1, race.workers - 1)
                methods.each(for_search, attempt, methods.satisfy, generator)
            seconds *= 2

    # The pool is not waited for: its thread may be compiling, which cannot be interrupted.
    pool = ThreadPoolExecutor(1)
    searching = pool.submit(search)
    pool.shutdown(wait=False)
    try:
        with race.on_stop(decided.set):
            _run_sat(for_sat, race)
            searching.add_done_callback(lambda _: decided.set())
            decided.wait(race.seconds_left)
    finally:
        race.stop()
        decided.set()
    if searching.done():
        searching.result()
