"""Annealing that re-times one tree of events at a time."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.search import folding
from pesp_sat.search.annealer import Annealer, Best, Candidate, Indices
from pesp_sat.search.blocks import choose_blocks
from pesp_sat.search.crossover import cross
from pesp_sat.search.layout import Floats, Records, Workspace, build_layout, new_workspace
from pesp_sat.search.retiming import anneal, total_cost
from pesp_sat.search.settings import Settings
from pesp_sat.search.terms import build_terms
from pesp_sat.tables import TableGraph, Times
from pesp_sat.tables.scale import fitting_share, priced_chords

QUICK_SWEEPS = 20
# Every anneal ends with sweeps that have no noise.
DESCENT_SWEEPS = 3
_CALIBRATIONS = 4
_COOLER_SHARES = (1 / 6, 1 / 36)
# A gain counts from this share on, plus the second over the root of the number of events.
_CLEARLY, _NOISE = 0.08, 2.0
# Founders take at most about this share of the work.
_FOUNDER_SHARE = 0.2
_LEAST_GENERATIONS = 50


class TreeAnnealer(Annealer[Workspace]):
    """For `shadow`, see `Folding`."""

    settings: Settings

    def __init__(
        self,
        graph: TableGraph,
        settings: Settings,
        generator: np.random.Generator,
        scale: float | None = None,
        shadow: int = 0,
    ) -> None:
        terms = build_terms(graph, scale)
        self.scale = terms.scale
        self.chords = priced_chords(terms.spans, shadow or graph.size) if terms.spans.any() else 0
        if shadow:
            blocks = folding.blocks_of(graph, terms, shadow, settings, generator)
            terms = folding.terms_of_events(terms, shadow)
        else:
            blocks = choose_blocks(graph, terms, settings, generator)
        self.layout = build_layout(graph, terms, blocks, settings, generator, shadow)
        self.period, self.size = graph.period, graph.size
        self.settings = settings
        self.generator = generator
        self.penalty = settings.first_penalty
        self._child_cooling = self._cooling(settings.child_temperature, settings.child_sweeps)

    def terms(self) -> Records:
        return self.layout.terms

    def markers(self) -> tuple[Records, Floats]:
        terms, cell_of = self.layout.terms, self.layout.cell_of
        apart = terms[cell_of[terms["event"]] != cell_of[terms["neighbour"]]]
        chosen = apart if len(apart) else terms
        return chosen, chosen["weight"] + 0.1 * chosen["hard"]

    def affordable(self, budget: Budget, best: Best, workers: int) -> tuple[int, int]:
        settings = self.settings
        sweeps_per_child = settings.child_sweeps + DESCENT_SWEEPS
        children: float | None = budget.iterations
        if children is None:
            times, sweep_seconds = self.quick_times(budget)
            best.offer(times)
            children = budget.seconds_left * workers / (sweep_seconds * sweeps_per_child)
        size = round(
            min(settings.members_per_root * math.sqrt(children), children / _LEAST_GENERATIONS)
        )
        size = min(max(size, settings.least_members), settings.most_members)
        sweeps = int(_FOUNDER_SHARE * children * sweeps_per_child / size)
        return size, min(max(sweeps, QUICK_SWEEPS), settings.founder_sweeps)

    def founder(
        self, work: Workspace, seed: Indices | None, sweeps: int
    ) -> Callable[[], Candidate]:
        if seed is not None:
            return partial(self.anneal, work, seed, self.settings.child_temperature, QUICK_SWEEPS)
        hot = self.settings.founder_temperature
        return partial(self.anneal, work, self.random_times(), hot, sweeps)

    def new_workspace(self, budget: Budget) -> Workspace:
        return new_workspace(self.layout, budget.flag, self.generator)

    def random_times(self) -> Indices:
        period, shadow = self.layout.period, self.layout.shadow
        size = shadow or len(self.layout.cell_of)
        times = self.generator.integers(period, size=size, dtype=np.int32)
        return (folding.with_shadows(times) % period).astype(np.int32) if shadow else times

    def quick_times(self, budget: Budget) -> tuple[Times, float]:
        """Fair, though perhaps infeasible, times from one short anneal; and a sweep's seconds."""
        work, times, started = self.new_workspace(budget), self.random_times(), time.perf_counter()
        self.anneal(work, times, self.settings.founder_temperature, QUICK_SWEEPS)
        seconds = (time.perf_counter() - started) / (QUICK_SWEEPS + DESCENT_SWEEPS)
        return times.astype(np.int64), seconds

    def cooler_share(self, budget: Budget, found: Candidate) -> float:
        """The share of the scale at which a short anneal does clearly better than it has `found`.

        A few dear tables can set a scale at which the many cheap ones never settle.
        """
        work, settings = self.new_workspace(budget), self.settings
        best, share = found.cost + found.violations, 1.0
        margin = _CLEARLY + _NOISE / math.sqrt(len(found.times))
        for lower in _COOLER_SHARES if margin < 1 / 2 else ():
            times, work.strain[:], work.settled[:] = self.random_times(), 0, -np.inf
            cooling = lower * self._cooling(settings.founder_temperature, QUICK_SWEEPS)
            anneal(self.layout, work, times, cooling, lower * self.penalty)
            _, cost, violations = self.judge(times)
            if cost + violations > (1 - margin) * best or budget.over:
                break
            best, share = cost + violations, lower
        return share

    def anneal(self, work: Workspace, times: Indices, temperature: float, sweeps: int) -> Candidate:
        """Cool all blocks down from the temperature."""
        work.strain[:], work.settled[:] = 0, -np.inf
        anneal(self.layout, work, times, self._cooling(temperature, sweeps), self.penalty)
        return self.judge(times)

    def breed(self, work: Workspace, times: Indices, donor: Indices, share: float) -> Candidate:
        cross(self.layout, work, times, donor, share, self.penalty)
        anneal(self.layout, work, times, self._child_cooling, self.penalty)
        return self.judge(times)

    def judge(self, times: Indices) -> Candidate:
        return Candidate(times, *total_cost(self.layout.terms, self.layout.shapes, times))

    def _cooling(self, temperature: float, sweeps: int) -> NDArray[np.float64]:
        falling = np.geomspace(temperature, self.settings.final_temperature, sweeps)
        return np.concatenate((falling, np.zeros(DESCENT_SWEEPS)))


def calibrated(
    graph: TableGraph,
    settings: Settings,
    generator: np.random.Generator,
    budget: Budget,
    shadow: int,
) -> tuple[TreeAnnealer, Times]:
    """An annealer whose cost scale fits what short anneals really pay, and the last one's times."""
    annealer = TreeAnnealer(graph, settings, generator, None, shadow)
    times, _ = annealer.quick_times(budget)
    lowered = False
    for _ in range(_CALIBRATIONS if annealer.chords else 0):
        found = annealer.judge(times.astype(np.int32))
        share = fitting_share(found.cost + found.violations, annealer.chords)
        if share > 0.5 and not lowered and not budget.over:
            share = annealer.cooler_share(budget, found)
            lowered = True
        if share > 0.5 or not found.cost or budget.over:
            break
        annealer = TreeAnnealer(graph, settings, generator, annealer.scale * share, shadow)
        times, _ = annealer.quick_times(budget)
    return annealer, times
