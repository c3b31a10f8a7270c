"""Solve for weighted slack. Importing this loads no solver."""

import threading
import time
from collections.abc import Callable, Mapping

from pesp_sat.model import Id, Network, Progress, Result
from pesp_sat.solving.options import Options


def run(
    network: Network,
    options: Options,
    start: Mapping[Id, int] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    started: float | None = None,
) -> Result:
    """`started` is when the time limit began."""
    started = time.monotonic() if started is None else started
    from pesp_sat.solving.engine import Engine
    from pesp_sat.solving.supervision import supervise

    engine = Engine(network, options, start, started)
    return supervise(engine, network, options, on_progress, stop, started)
