"""The two functions that users call. Importing them loads no solver."""

import threading
import time
from collections.abc import Callable, Mapping

from pesp_sat.model import Id, Network, Progress, Result
from pesp_sat.solving.options import DEFAULT_SECONDS, Method, Options, usable_cores


def solve(
    network: Network,
    *,
    method: Method = "auto",
    time_limit: float = DEFAULT_SECONDS,
    feasible: bool = False,
    start: Mapping[Id, int] | None = None,
    gap: float | None = None,
    certify: bool = False,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find the cheapest timetable that the time allows, or prove that there is none.

    Args:
        method: "auto" combines the others and the cycle bound.
        time_limit: Seconds of wall-clock time.
        feasible: Stop at the first timetable.
        start: A timetable to improve. An infeasible one is a hint, and raises an `InputWarning`.
        gap: Stop once `Result.gap`, a fraction, is at most this.
        certify: Fill in `Result.certificate`, and spend time on proofs that it needs.
        workers: Threads; by default, the usable cores.
        iterations: End the search after so many children. With one worker, and unless the time
            limit comes first, the same seed then gives the same timetable.
        on_progress: Called about ten times a second, in the calling thread.
        stop: Set it from any thread to end with the best result so far. Ctrl-C does the same.
    """
    started = time.monotonic()
    options = Options(
        goal="any timetable" if feasible else "best timetable",
        method=method,
        time_limit=time_limit,
        workers=usable_cores() if workers is None else workers,
        seed=seed,
        iterations=iterations,
        gap=gap,
        certify=certify,
    )
    from pesp_sat.solving.supervision import supervise

    return supervise(network, options, start, on_progress, stop, started)


def bound(
    network: Network,
    *,
    time_limit: float = DEFAULT_SECONDS,
    certify: bool = False,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Spend all the time on the cycle bound: no timetable costs less than `Result.lower_bound`.

    The result has no timetable, so its status is "unknown", or "infeasible" if that came out.
    The arguments are those of `solve`; `iterations` counts rounds of the bound.
    """
    started = time.monotonic()
    options = Options(
        goal="bound",
        time_limit=time_limit,
        workers=usable_cores() if workers is None else workers,
        seed=seed,
        iterations=iterations,
        certify=certify,
    )
    from pesp_sat.solving.supervision import supervise

    return supervise(network, options, None, on_progress, stop, started)
