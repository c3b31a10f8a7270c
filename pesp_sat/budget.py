"""How long a method may run, and how it is told to stop."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np


class Budget:
    """A deadline, a number of workers, and a switch that any thread may throw.

    With `iterations`, methods count their steps and never adapt to the clock, so that a run on
    one worker repeats exactly. `flag[0]` is the switch as the compiled loops see it.
    """

    def __init__(self, seconds: float, workers: int = 1, iterations: int | None = None) -> None:
        self.deadline = time.monotonic() + seconds
        self.workers = workers
        self.iterations = iterations
        self.flag = np.zeros(1, np.bool_)
        self._lock = threading.Lock()
        self._on_stop: list[Callable[[], object]] = []

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def over(self) -> bool:
        return bool(self.flag[0]) or time.monotonic() >= self.deadline

    def stop(self) -> None:
        with self._lock:
            self.flag[0] = True
            actions = list(self._on_stop)
        for action in actions:
            action()

    @contextmanager
    def on_stop(self, action: Callable[[], object]) -> Iterator[None]:
        """Call `action` if the budget is stopped within the block, or was before it."""
        with self._lock:
            self._on_stop.append(action)
        try:
            if self.flag[0]:
                action()
            yield
        finally:
            with self._lock:
                self._on_stop.remove(action)

    @contextmanager
    def share(self, share: float, most_seconds: float = float("inf")) -> Iterator[Budget]:
        """A part of what is left. Stopping this budget stops the part, but not the reverse."""
        part = Budget(min(share * self.seconds_left, most_seconds), self.workers)
        if self.iterations is not None:
            part.deadline, part.iterations = self.deadline, max(1, int(share * self.iterations))
        with self.on_stop(part.stop):
            yield part

    def in_parallel(self, work: Callable[[int], object]) -> None:
        """Call `work(worker)` for each worker. If one fails, the others are stopped."""

        def guarded(worker: int) -> None:
            try:
                work(worker)
            except BaseException:
                self.stop()
                raise

        with ThreadPoolExecutor(self.workers) as pool:
            others = [pool.submit(guarded, worker) for worker in range(1, self.workers)]
            guarded(0)
            for other in others:
                other.result()
