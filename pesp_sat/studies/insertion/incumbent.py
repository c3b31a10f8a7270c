"""The best timetable so far, which all methods and threads share."""

import threading
from collections.abc import Callable, Mapping

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.studies.insertion.arrays import ARRIVAL, DEPARTURE, NEVER, Arrays, Times
from pesp_sat.studies.insertion.case import Path

# Costs are sums of floats, whose last digits depend on the order.
_NOISE = 1e-9


class Incumbent:
    """Every request of `arrays` has a path in `solo`. `built` counts the timetables offered."""

    def __init__(
        self, arrays: Arrays, solo: Mapping[int, Path], report: Callable[[str], object]
    ) -> None:
        self.arrays, self.solo, self._report = arrays, solo, report
        self.solo_times = arrays.times_of(solo)
        arrays.rails.requests["solo"] = [solo[n].journey for n in range(len(solo))]
        self.times = arrays.times_of({})
        self.cost = self.cost_of(self.times)
        self.built = 0
        self.unplaced_bound = 0
        self.proved = False
        self._lock = threading.Lock()

    @property
    def paths(self) -> dict[int, Path]:
        return self.arrays.paths(self.times)

    def costs_of(self, times: Times) -> np.ndarray:
        rails = self.arrays.rails
        ends = times[rails.requests["last"], ARRIVAL]
        delays = (ends - times[rails.requests["first"], DEPARTURE]) / rails.requests["solo"] - 1
        return np.where(ends == NEVER, rails.unplaced_cost, delays)

    def cost_of(self, times: Times) -> float:
        return float(self.costs_of(times).sum())

    def goes_on(self, budget: Budget) -> bool:
        counted_out = budget.iterations is not None and self.built >= budget.iterations
        return not (budget.over or self.proved or counted_out)

    def offer(self, times: Times, cost: float, built: int = 1) -> None:
        with self._lock:
            self.built += built
            if cost >= self.cost - _NOISE:
                return
            self.times, self.cost = times[: self.arrays.asked].copy(), cost
            self.proved |= bool(cost < _NOISE)
            placed = self.times[self.arrays.rails.requests["last"], ARRIVAL] != NEVER
            mean = self.costs_of(self.times)[placed].mean()
        self._report(f"{placed.sum():,} of {len(placed):,} placed, mean delay {mean:.2%}")

    def offer_paths(self, paths: Mapping[int, Path]) -> None:
        times = self.arrays.times_of(paths)
        self.offer(times, self.cost_of(times))
