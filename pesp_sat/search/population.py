"""The timetables that the search keeps, and the rule that keeps them apart."""

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.jit import kernel
from pesp_sat.search.annealer import AnyAnnealer, Candidate, Indices
from pesp_sat.search.layout import Records

# Timetables are compared on this many of the heaviest markers.
_MARKERS = 400


class Population:
    """Not thread-safe. Fitness is cost plus penalty times violations; lower is better."""

    def __init__(self, annealer: AnyAnnealer, capacity: int) -> None:
        candidates, importance = annealer.markers()
        heaviest = np.argsort(-importance, kind="stable")[:_MARKERS]
        self._markers = candidates[heaviest]
        self._weights = importance[heaviest] / (importance[heaviest].sum() or 1)
        self._signatures = np.zeros((capacity + 1, len(heaviest)), np.uint8)
        self._distances = np.zeros(capacity, np.float32)
        self.times = np.zeros((capacity, annealer.size), np.int32)
        self.costs = np.zeros(capacity)
        self.violations = np.zeros(capacity)
        self.size = 0
        self.spread = 0.0
        self.worst = float("inf")  # the fitness to beat, once it is full

    @property
    def full(self) -> bool:
        return self.size == len(self.times)

    def admit(self, candidate: Candidate, penalty: float, spacing: float) -> None:
        """Add a timetable. Once full, it replaces the worst member near it, or else the worst.

        Near is within `spacing` times the founders' mean distance. A timetable that is no
        better than some member near it is turned away.
        """
        times, cost, violations = candidate
        place = self.size
        if self.full:
            fitness = self.costs + penalty * self.violations
            own = cost + penalty * violations
            self.worst = float(fitness.max())
            if own >= self.worst:
                return
            near = np.flatnonzero(self._measure(times) <= spacing * self.spread)
            if len(near) and own >= fitness[near].min():
                return
            place = int(near[fitness[near].argmax()] if len(near) else fitness.argmax())
        else:
            distances = self._measure(times)
            self.size += 1
            if place:
                self.spread += 2 * (float(distances.mean()) - self.spread) / self.size
        self.times[place], self.costs[place], self.violations[place] = times, cost, violations
        self._signatures[place] = self._signatures[-1]

    def fittest_first(self, penalty: float) -> Indices:
        fitness = (self.costs + penalty * self.violations)[: self.size]
        return self.times[fitness.argsort()]

    def _measure(self, times: Indices) -> NDArray[np.float32]:
        distances = self._distances[: self.size]
        _measure(self._markers, self._weights, times, self._signatures, distances)
        return distances


@kernel
def _measure(
    markers: Records,
    weights: NDArray[np.float32],
    times: Indices,
    signatures: NDArray[np.uint8],
    distances: NDArray[np.float32],
) -> None:
    """Write the signature of `times` in the last row, and its distance to each member.

    A signature holds durations in 256ths of their period, so that byte arithmetic wraps for us.
    """
    own = signatures[-1]
    for number, marker in enumerate(markers):
        elapsed = times[marker["event"]] - times[marker["neighbour"]]
        own[number] = (elapsed % marker["period"]) * 256 // marker["period"]
    for member in range(len(distances)):
        total = np.float32(0)
        for number in range(len(own)):
            total += weights[number] * abs(
                np.float32(np.int8(own[number] - signatures[member, number]))
            )
        distances[member] = total
