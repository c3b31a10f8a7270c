"""The plans that no other beats in both cost and value."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pesp_sat.passengers.ways import Integers
from pesp_sat.studies.investment.judging import Flags, Ledger, pay_for, value_of

# Sums of floats differ in their last digits by the order of adding.
_NOISE = 1e-12


class Member(NamedTuple):
    cost: float
    value: float
    built: Flags
    times: Integers


class Front:
    """`members` rise in cost and fall in value. Threads may read it at any time: it is replaced."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.members: list[Member] = []
        self.judged = 0
        self._lock = threading.Lock()

    def flags(self, works: Iterable[int] = ()) -> Flags:
        built = np.zeros(len(self.ledger.costs), np.bool_)
        built[list(works)] = True
        return built

    def offer(self, times: Integers, built: Flags) -> Member:
        """Feasible times, and the works that they were meant for."""
        built, scratch = built.copy(), np.empty(len(self.ledger.rides), np.int64)
        cost = pay_for(self.ledger, times, built, scratch)
        new = Member(cost, value_of(self.ledger, times), built, times)
        with self._lock:
            self.judged += 1
            rival = self.within(cost)
            if cost == np.inf or (
                rival
                and rival.value <= new.value * (1 + _NOISE)
                and (rival.cost < cost * (1 - _NOISE) or rival.value < new.value * (1 - _NOISE))
            ):
                return new
            members = self.members
            first = last = bisect_left(members, cost * (1 - _NOISE), key=lambda own: own.cost)
            while last < len(members) and members[last].value >= new.value * (1 - _NOISE):
                last += 1
            self.members = [*members[:first], new, *members[last:]]
        return new

    def within(self, budget: float) -> Member | None:
        members = self.members
        end = bisect_right(members, budget * (1 + _NOISE), key=lambda own: own.cost)
        return members[end - 1] if end else None

    def reaching(self, target: float) -> Member | None:
        return next((own for own in self.members if own.value <= target * (1 + _NOISE)), None)


def positions(members: Sequence[Member]) -> np.ndarray:
    """How far along the curve each is, with both axes from 0 to 1."""
    points = np.array([member[:2] for member in members])
    steps = np.diff(points, axis=0, prepend=points[:1]) / np.maximum(np.ptp(points, axis=0), 1e-12)
    return np.hypot(*steps.T).cumsum()


def spread(members: Sequence[Member], count: int) -> list[Member]:
    """Both ends, and then always the member that adds most to the area which they dominate."""
    if len(members) <= count:
        return list(members)
    costs, values = np.array([member[:2] for member in members]).T
    chosen, everyone = [0, len(members) - 1], np.arange(len(members))
    while len(chosen) < count:
        after = np.minimum(np.searchsorted(chosen, everyone), len(chosen) - 1)
        left, right = np.array(chosen)[np.maximum(after - 1, 0)], np.array(chosen)[after]
        chosen = sorted([*chosen, int(np.argmax((values[left] - values) * (costs[right] - costs)))])
    return [members[n] for n in dict.fromkeys(chosen)]
