"""Raise the cycle bound: add cycles and balance the split, while the temperature falls."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.bounds import split
from pesp_sat.bounds.balancing import balance, new_scratch, subtract_shares
from pesp_sat.bounds.frustration import (
    CYCLES_PER_ROOT,
    arcs_of,
    frustrated_cycles,
    new_paths,
    preferences,
)
from pesp_sat.bounds.proven import ProvenSplit, prove
from pesp_sat.bounds.settings import Settings
from pesp_sat.bounds.split import MAX_CYCLE_LENGTH, Integers
from pesp_sat.budget import Budget
from pesp_sat.tables import TableGraph
from pesp_sat.tables.scale import cost_scale

_MAX_CYCLE_STEPS = 20_000_000  # additions to walk round one cycle
_REPORTS = 10


class Allowance(NamedTuple):
    """Limits that keep a proof small, and its sums within 64 bits."""

    shares: int
    resolution: int
    total: float  # of each step's largest share, in table units


class Ascent:
    """The cycle bound of one connected graph."""

    def __init__(
        self,
        graph: TableGraph,
        settings: Settings,
        generator: np.random.Generator,
        allowance: Allowance,
    ) -> None:
        self._graph, self._settings, self._generator = graph, settings, generator
        self._allowance = allowance
        self._edges = edges = split.edges_of(graph)
        self._arcs = arcs_of(graph)
        self._widths = np.diff(edges.first_option)
        spans = np.maximum.reduceat(edges.costs, edges.first_option[:-1]).astype(float)
        self._scale = cost_scale(spans, self._widths, edges.periods)
        self._rests = edges.costs / self._scale
        self._walks: Integers = np.zeros((0, MAX_CYCLE_LENGTH), np.int64)
        self._cycles = split.cycles_of(self._walks, edges)
        self._shares = np.zeros(0)
        self._tensions = np.zeros(0)
        # A cycle is known by the sum of its edges' keys.
        self._edge_keys = np.append(generator.integers(2**56, size=len(spans)), 0)
        self._best = 0

    def run(
        self, budget: Budget, most_rounds: int, report: Callable[[ProvenSplit], object]
    ) -> None:
        """Cool over the budget's time, or over `most_rounds` if they end sooner."""
        settings = self._settings
        self._scratches = [new_scratch(self._edges, budget.flag) for _ in range(budget.workers)]
        self._paths = [new_paths(self._arcs) for _ in range(budget.workers)]
        started, seconds = time.monotonic(), max(budget.seconds_left, 1e-9)
        cooling = settings.last_temperature / settings.first_temperature
        reports, round_seconds = 0, 0.0
        for number in range(most_rounds):
            now = time.monotonic()
            done = (number + 1) / most_rounds
            if budget.iterations is None:
                done = min(1.0, max(done, (now + round_seconds - started) / seconds))
            temperature = settings.first_temperature * cooling**done
            if done < settings.growth_share or not number:
                self._renew_cycles(budget, temperature)
            self._balance(budget, temperature)
            round_seconds = time.monotonic() - now
            if done >= 1 or budget.over:
                break
            if done * _REPORTS >= reports:
                reports = int(done * _REPORTS) + 1
                self._report(budget, report)
        self._report(budget, report)

    def _balance(self, budget: Budget, temperature: float) -> None:
        settings = self._settings
        orders = [self._generator.permutation(len(self._walks)) for _ in range(settings.passes)]
        # Each cycle stays with one worker, so no two ever write the same shares.
        order = np.concatenate(orders)

        def work(worker: int) -> None:
            own = order[(order // 16) % budget.workers == worker]
            for piece in np.array_split(own, settings.passes):
                if budget.over:
                    return
                balance(
                    self._edges,
                    self._cycles,
                    self._rests,
                    self._shares,
                    self._tensions,
                    piece,
                    temperature,
                    settings.edge_stake,
                    settings.over_relaxation,
                    self._scratches[worker],
                )

        budget.in_parallel(work)
        self._recompute_rests()

    def _recompute_rests(self) -> None:
        self._rests = self._edges.costs / self._scale
        subtract_shares(self._edges, self._cycles, self._shares, self._rests)

    def _renew_cycles(self, budget: Budget, temperature: float) -> None:
        """Drop the cycles that close by themselves, and add the most frustrated new ones."""
        keep = self._tensions >= self._settings.least_tension
        if not keep.all():
            sizes = np.diff(self._cycles.first_share[self._cycles.first_step])
            self._shares = self._shares[np.repeat(keep, sizes)]
            self._walks, self._tensions = self._walks[keep], self._tensions[keep]
            self._cycles = split.selected(self._cycles, keep)
            self._recompute_rests()

        walks = self._worth_adding(self._candidates(budget, temperature))
        added = split.cycles_of(walks, self._edges)
        self._walks = np.concatenate((self._walks, walks))
        self._cycles = split.joined(self._cycles, added)
        self._shares = np.concatenate((self._shares, np.zeros(added.first_share[-1])))
        self._tensions = np.concatenate((self._tensions, np.zeros(len(walks))))

    def _candidates(self, budget: Budget, temperature: float) -> Integers:
        """Walks, the most frustrated first."""
        settings, edges = self._settings, self._edges
        # With mixed periods, each round looks at the cycles that close modulo one of them.
        wave = int(np.gcd.reduce(self._generator.choice(edges.periods, 2)))
        turns = 2 * np.pi * np.arange(wave) / wave
        doubts, angles = np.zeros((2, len(edges.periods)))
        blurred = temperature * settings.edge_stake * settings.blur
        preferences(edges, self._rests, blurred, np.cos(turns), np.sin(turns), doubts, angles)
        signed = self._arcs.signed_edges
        lengths = settings.hop_length + doubts[np.abs(signed) - 1]
        arc_angles = np.sign(signed) * angles[np.abs(signed) - 1]

        roots = self._generator.permutation(self._graph.size)[: settings.roots]
        scores = np.zeros((len(roots), CYCLES_PER_ROOT))
        walks = np.zeros((len(roots), CYCLES_PER_ROOT, MAX_CYCLE_LENGTH), np.int64)

        def work(worker: int) -> None:
            own = slice(*(len(roots) * n // budget.workers for n in (worker, worker + 1)))
            paths = self._paths[worker]
            frustrated_cycles(
                self._arcs,
                lengths,
                arc_angles,
                roots[own],
                settings.reach,
                paths,
                scores[own],
                walks[own],
            )

        budget.in_parallel(work)
        best_first = np.argsort(-scores.ravel(), kind="stable")[: np.count_nonzero(scores)]
        return walks.reshape(-1, MAX_CYCLE_LENGTH)[best_first]

    def _worth_adding(self, walks: Integers) -> Integers:
        """The first of the walks that are new and affordable."""
        keys = self._keys(walks)
        first = np.sort(np.unique(keys, return_index=True)[1])
        walks = walks[first[~np.isin(keys[first], self._keys(self._walks))]]
        widths = np.where(walks != 0, self._widths[np.abs(walks) - 1], 0)
        inner_widths = np.sort(widths, axis=1)[:, :-2].sum(axis=1)
        quick = inner_widths * split.cycles_of(walks, self._edges).periods <= _MAX_CYCLE_STEPS
        fits = np.cumsum(widths[quick].sum(axis=1)) <= self._allowance.shares - len(self._shares)
        return walks[quick][fits][: math.ceil(self._settings.cycles_per_event * self._graph.size)]

    def _keys(self, walks: Integers) -> NDArray[np.int64]:
        return self._edge_keys[np.abs(walks) - 1].sum(axis=1)

    def _report(self, budget: Budget, report: Callable[[ProvenSplit], object]) -> None:
        largest = np.maximum.reduceat(self._shares, self._cycles.first_share[:-1])
        if not largest.sum() * self._scale < self._allowance.total:
            return
        # Rounding costs each step up to half a unit; keep the total small against the bound.
        tolerable = max(0.05, 1e-3 * self._best, 1e-2 * self._scale)
        wanted = 2 ** max(0, math.ceil(math.log2((len(self._cycles.edges) + 1) / tolerable)))
        resolution = min(wanted, self._allowance.resolution)
        shares = self._shares * (self._scale * resolution)
        proven = prove(
            self._graph, self._edges, self._cycles, self._walks, shares, resolution, budget
        )
        if proven.bound > self._best:
            self._best = proven.bound
            report(proven)
