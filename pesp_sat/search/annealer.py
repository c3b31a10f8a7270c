"""What the evolution asks of a kind of move, whether that re-times trees or re-routes trains."""

import copy
import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.search.settings import BreedingSettings
from pesp_sat.tables import Times

Indices = NDArray[np.int32]
Work = TypeVar("Work")


class Candidate(NamedTuple):
    times: Indices
    cost: float  # in units of the cost scale
    violations: float


class Best(Protocol):
    """Where the search reports timetables, and finds those of other methods."""

    @property
    def times(self) -> Times | None: ...

    def offer(self, times: Times) -> object: ...


class Annealer(ABC, Generic[Work]):
    """Makes and judges timetables of one graph. Threads may share it, each with its own workspace.

    A timetable has `size` times, each below `period`.
    """

    settings: BreedingSettings
    generator: np.random.Generator
    penalty: float
    period: int
    size: int
    # The fitness of the worst member, which the evolution keeps up to date.
    fitness_to_beat = math.inf

    @abstractmethod
    def new_workspace(self, budget: Budget) -> Work: ...

    @abstractmethod
    def affordable(self, budget: Budget, best: Best, workers: int) -> tuple[int, int]:
        """The size of the population, and the sweeps for each founder."""

    @abstractmethod
    def founder(self, work: Work, seed: Indices | None, sweeps: int) -> Callable[[], Candidate]:
        """The task of annealing the seed, or else random times."""

    @abstractmethod
    def breed(self, work: Work, times: Indices, donor: Indices, share: float) -> Candidate:
        """Give `times` a share of the donor's, and mend the seam."""

    @abstractmethod
    def judge(self, times: Indices) -> Candidate: ...

    @abstractmethod
    def terms(self) -> NDArray[Any]:
        """Records of the pairs of events that are linked, each with `event` and `neighbour`."""

    @abstractmethod
    def markers(self) -> tuple[NDArray[Any], NDArray[np.float32]]:
        """The terms whose durations tell timetables apart, and how much each of them counts."""

    @cached_property
    def key(self) -> str:
        """The same for annealers whose events mean the same, as far as their terms show."""
        terms = self.terms()
        pairs = np.unique(terms["event"].astype(np.int64) << 32 | terms["neighbour"])
        return hashlib.sha256(pairs.tobytes()).hexdigest()[:16]

    def forked(self, seed: int) -> Self:
        """One with a state of its own, on the same layout."""
        fork = copy.copy(self)
        fork.generator, fork.fitness_to_beat = np.random.default_rng(seed), math.inf
        return fork

    def own_times(self, times: NDArray[np.integer]) -> Indices:
        return (times % self.period).astype(np.int32)

    def adapt_penalty(self, feasible: bool) -> None:
        """Steer towards the share of feasible candidates that the settings ask for."""
        settings = self.settings
        penalty = self.penalty * settings.penalty_step ** (settings.feasible_share - feasible)
        self.penalty = min(max(penalty, settings.least_penalty), settings.most_penalty)


AnyAnnealer = Annealer[Any]
