"""One time limit and one stop switch for a task that solves many networks."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, TypeVar

from pesp_sat.model import Id, Network, Result
from pesp_sat.solving import run
from pesp_sat.solving.options import LONGEST_SECONDS, Method, Options, usable_cores

if TYPE_CHECKING:
    from pesp_sat.budget import Budget

Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1
_LEAST_SECONDS = 1e-3
_CLOSING_SECONDS = 0.5


class Effort:
    def __init__(
        self,
        time_limit: float,
        workers: int | None,
        seed: int,
        stop: threading.Event | None,
        iterations: int | None = None,
    ) -> None:
        self.workers = usable_cores() if workers is None else workers
        self.seed, self.iterations = seed, iterations
        # Refuses bad values, even if no solve turns out to be needed.
        Options(
            goal="any timetable",
            time_limit=time_limit,
            workers=self.workers,
            seed=seed,
            iterations=iterations,
        )
        self.stop = stop or threading.Event()
        usable = min(time_limit - min(_CLOSING_SECONDS, time_limit / 10), LONGEST_SECONDS)
        self._deadline = time.monotonic() + usable

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self._deadline - time.monotonic())

    def solve(
        self,
        network: Network,
        seconds: float,
        *,
        feasible: bool = False,
        certify: bool = False,
        hint: Mapping[Id, int] | None = None,
        method: Method = "auto",
        iterations: int | None = None,
    ) -> Result:
        options = Options(
            goal="any timetable" if feasible else "best timetable",
            time_limit=max(seconds, _LEAST_SECONDS),
            certify=certify,
            method=method,
            iterations=iterations,
            start_is_hint=True,
            workers=self.workers,
            seed=self.seed,
        )
        result = run(network, options, hint, stop=self.stop)
        if result.interrupted:
            self.stop.set()
        return result

    def run(self, task: Callable[[Budget], Outcome], seconds: float) -> Outcome:
        """Run the task in a thread, so that this one can see signals and the stop switch."""
        from pesp_sat.budget import Budget

        budget = Budget(seconds, self.workers, self.iterations)
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(task, budget)
            while not running.done():
                try:
                    wait([running], _POLL_SECONDS)
                except KeyboardInterrupt:
                    self.stop.set()
                if self.stop.is_set():
                    budget.stop()
            return running.result()
