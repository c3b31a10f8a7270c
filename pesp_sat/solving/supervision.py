"""Keep the time limit and answer Ctrl-C, whatever the engine is busy with."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Protocol

from pesp_sat.budget import Budget
from pesp_sat.model import Network, Progress, Result, Timetable
from pesp_sat.solving.options import LONGEST_SECONDS, Options

_log = logging.getLogger(__name__)

_TICK_SECONDS = 0.1
# After a stop the methods get this long to hand in what they have.
_GRACE_SECONDS = 0.5


class Supervised(Protocol):
    def run(self, budget: Budget) -> None: ...

    def progress(self) -> Progress: ...

    def timetable(self) -> Timetable | None: ...

    def result(self, interrupted: bool) -> Result: ...


def supervise(
    engine: Supervised,
    network: Network,
    options: Options,
    on_progress: Callable[[Progress], object] | None,
    stop: threading.Event | None,
    started: float,
) -> Result:
    limit = min(options.time_limit, LONGEST_SECONDS)
    seconds = limit - _closing_seconds(network, options, limit) - (time.monotonic() - started)
    budget = Budget(seconds, options.workers, options.iterations)

    # The engine has its own thread, so that a step which cannot be interrupted (compiling, above
    # all) is left behind rather than waited for. It ends by itself after that step.
    pool = ThreadPoolExecutor(1, thread_name_prefix="pesp-sat")
    running = pool.submit(engine.run, budget)
    pool.shutdown(wait=False)
    interrupted = False
    try:
        while not (running.done() or budget.over or interrupted):
            if on_progress:
                on_progress(engine.progress())
            if options.state and options.venue:
                options.state.save_if_due(engine.timetable, options.venue.stocks)
            wait([running], min(_TICK_SECONDS, budget.seconds_left))
            interrupted = stop is not None and stop.is_set()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        budget.stop()
    if wait([running], _GRACE_SECONDS).done:
        try:
            running.result()
        except (ChildProcessError, MemoryError) as error:  # what was found before still holds
            _log.warning("stopped early: %s", str(error) or "out of memory")
    result = engine.result(interrupted)
    if options.state and options.venue:
        options.state.save(result.timetable, options.venue.stocks())
    return result


def _closing_seconds(network: Network, options: Options, limit: float) -> float:
    """Time kept back to restore, check and write the result, and for Python to exit."""
    seconds = 0.5 + 1.5e-5 * len(network.activities)
    if options.certify:  # a proof grows with the tables, up to its cap
        seconds += min(3e-6 * sum(map(network.period_of, network.activities)), 2.8)
    return min(seconds, limit / 4)
