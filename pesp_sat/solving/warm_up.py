"""Load the compiled code, or compile it on a first run, before any method's clock starts."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import combinations

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.solving.standings import Part
from pesp_sat.tables import Table, TableGraph

_log = logging.getLogger(__name__)

# Loading from the cache is quicker than this.
_NOTICE_SECONDS = 2.0


@contextmanager
def explained_if_slow(what: str) -> Iterator[None]:
    notice = threading.Timer(
        _NOTICE_SECONDS,
        _log.info,
        [f"compiling {what}, once only if the time limit lets it finish"],
    )
    notice.daemon = True
    notice.start()
    try:
        yield
    finally:
        notice.cancel()


def _sample() -> TableGraph:
    return TableGraph(4, dict.fromkeys(combinations(range(4), 2), Table.linear(6, 1, 6, 1)))


@cache
@explained_if_slow("the search")
def load_search() -> None:
    from pesp_sat.search.run import search

    part = Part([0, 1, 2, 3], _sample())
    search(part.graph, part.trains, Budget(np.inf, iterations=1), part, np.random.default_rng(0))


@cache
@explained_if_slow("the re-routing")
def load_rerouting() -> None:
    from pesp_sat.search.rerouting.annealer import Rerouter
    from pesp_sat.search.settings import ReroutingSettings

    rerouter = Rerouter(_sample(), np.full(4, -1), ReroutingSettings(), np.random.default_rng(0))
    work = rerouter.new_workspace(Budget(np.inf, iterations=1))
    times = rerouter.found(work, None, 1).times
    rerouter.breed(work, times, times.copy(), 0.5)


@cache
@explained_if_slow("the cycle bound")
def load_bound() -> None:
    from pesp_sat.bounds.ascent import Ascent

    ascent = Ascent(_sample(), np.random.default_rng(0), most_shares=1000)
    ascent.run(Budget(np.inf, iterations=1), 1, lambda _: None)
