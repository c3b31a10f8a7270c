"""The best plan so far for each goal. Every plan that is judged is offered to all goals."""

import copy
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pesp_sat.compiled.jit import inlined
from pesp_sat.studies.line_choice.genome import Ints
from pesp_sat.studies.line_choice.judging import Reals

# Of plans with equal totals, the one with less engine time wins. Totals are good to six digits.
_TIE, NOISE = 1e-3, 1e-6


class Goal(NamedTuple):
    """The least journey time plus `ratio` times engine time, with at most `cap` ticks of that."""

    ratio: float
    cap: float = np.inf


class Bests(NamedTuple):
    """A row of `scores` is a goal's best total, with its engine time and its journey time."""

    goals: Reals
    scores: Reals
    chromosomes: Ints


@inlined
def total(bests: Bests, goal: int, engine_time: float, journey_time: float) -> float:
    return journey_time + max(bests.goals[goal, 0], _TIE) * engine_time


@inlined
def offer(bests: Bests, chromosome: Ints, engine_time: float, journey_time: float) -> None:
    for goal in range(len(bests.goals)):
        value, scores = total(bests, goal, engine_time, journey_time), bests.scores[goal]
        if value < scores[0] and engine_time <= bests.goals[goal, 1]:
            scores[0], scores[1], scores[2] = value, engine_time, journey_time
            for n in range(len(chromosome)):
                bests.chromosomes[goal, n] = chromosome[n]


class Standings:
    """Threads work on copies, and merge them. `judged` counts the plans."""

    def __init__(self, goals: Sequence[Goal], empty: Ints) -> None:
        self.goals = goals
        scores = np.full((len(goals), 3), np.inf)
        self._bests = Bests(np.array(goals, np.float64), scores, np.tile(empty, (len(goals), 1)))
        self.judged = 0
        self._lock = threading.Lock()

    def copy(self) -> Bests:
        with self._lock:
            return copy.deepcopy(self._bests)

    def merge(self, bests: Bests, judged: int) -> None:
        with self._lock:
            self.judged += judged
            better = bests.scores[:, 0] < self._bests.scores[:, 0]
            self._bests.scores[better] = bests.scores[better]
            self._bests.chromosomes[better] = bests.chromosomes[better]

    def totals(self) -> Reals:
        return self._bests.scores[:, 0].copy()
