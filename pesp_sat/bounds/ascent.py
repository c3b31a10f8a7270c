"""Raise the cycle bound: add cycles and balance the split, while the temperature falls."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable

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
from pesp_sat.bounds.split import MAX_CYCLE_LENGTH, Integers, Reals
from pesp_sat.budget import Budget
from pesp_sat.compiled.indices import starts
from pesp_sat.proofs.replay import MAX_SUM
from pesp_sat.tables import TableGraph
from pesp_sat.tables.scale import cost_scale, fitting_share, priced_chords

_MAX_CYCLE_STEPS = 20_000_000  # additions to walk round one cycle
_REPORTS = 10
_SMALL_STEPS = 20_000
_TURNOVER = 0.05


class Ascent:
    """The cycle bound of one connected graph. `most_shares` caps the size of its proof."""

    def __init__(
        self,
        graph: TableGraph,
        generator: np.random.Generator,
        most_shares: int,
    ) -> None:
        self.graph, self._settings, self._generator = graph, Settings(), generator
        self._most_shares = most_shares
        self.edges = edges = split.edges_of(graph)
        self._arcs = arcs_of(graph)
        self._widths = np.diff(edges.first_option)
        spans = np.maximum.reduceat(edges.costs, edges.first_option[:-1]).astype(float)
        self._scale = cost_scale(spans, self._widths, edges.periods)
        self._dearest = float(spans.sum())
        self._chords = priced_chords(spans, graph.size)
        self._rests = edges.costs / self._scale
        self._walks: Integers = np.zeros((0, MAX_CYCLE_LENGTH), np.int64)
        self._cycles = split.cycles_of(self._walks, edges)
        self._shares = np.zeros(0)
        self._tensions = np.zeros(0)
        # A cycle is known by the sum of its edges' keys.
        self._edge_keys = np.append(generator.integers(2**56, size=len(spans)), 0)
        self._best = 0

    def restricted(self, edge: int, keep: NDArray[np.bool_]) -> Ascent:
        """The same split, for the case that the edge has one of the marked options."""
        edges, cycles = self.edges, self._cycles
        kept = np.ones(len(edges.costs), np.bool_)
        kept[edges.first_option[edge] : edges.first_option[edge + 1]] = keep
        sizes = np.diff(cycles.first_share)
        to_option = np.repeat(edges.first_option[cycles.edges] - cycles.first_share[:-1], sizes)

        case = copy.copy(self)
        case._widths = np.add.reduceat(kept, edges.first_option[:-1], dtype=np.int64)
        case.edges = split.Edges(
            starts(case._widths), edges.periods, edges.durations[kept], edges.costs[kept]
        )
        case._cycles = cycles._replace(first_share=starts(case._widths[cycles.edges]))
        case._shares = self._shares[kept[to_option + np.arange(len(self._shares))]]
        case._tensions, case._best = self._tensions.copy(), 0
        case._recompute_rests()
        return case

    def odds(self) -> Reals:
        """After a run, the probability of each option, by its edge's rest."""
        temperature = self._settings.edge_stake * self._settings.last_temperature
        firsts = self.edges.first_option[:-1]
        above = self._rests - np.repeat(np.minimum.reduceat(self._rests, firsts), self._widths)
        odds = np.exp(-above / (temperature * self._fitting_share()))
        return odds / np.repeat(np.add.reduceat(odds, firsts), self._widths)

    def run(
        self,
        budget: Budget,
        most_rounds: int,
        report: Callable[[ProvenSplit], object],
        settings: Settings | None = None,
    ) -> None:
        """Cool over the budget's time, or over `most_rounds` if they end sooner."""
        settings = self._settings = settings or self._settings
        self._scratches = [new_scratch(self.edges, budget.flag) for _ in range(budget.workers)]
        self._paths = [new_paths(self._arcs) for _ in range(budget.workers)]
        started, seconds = time.monotonic(), max(budget.seconds_left, 1e-9)
        first = settings.first_temperature
        reports, round_seconds = 0, 0.0
        for number in range(most_rounds):
            now = time.monotonic()
            done = (number + 1) / most_rounds
            if budget.iterations is None:
                done = min(1.0, max(done, (now + round_seconds - started) / seconds))
            temperature = (
                first * (settings.last_temperature * self._fitting_share() / first) ** done
            )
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

    def _fitting_share(self) -> float:
        # With no timetable at hand, a generous multiple of the tensions stands in for its cost.
        return fitting_share(3 * max(float(self._tensions.sum()), 0.0), self._chords)

    def _balance(self, budget: Budget, temperature: float) -> None:
        settings = self._settings
        orders = [self._generator.permutation(len(self._walks)) for _ in range(settings.passes)]
        order = np.concatenate(orders)

        def work(worker: int) -> None:
            # Each cycle stays with one worker, and neighbours in memory mostly with the same.
            own = order[(order // 16) % budget.workers == worker]
            for piece in np.array_split(own, settings.passes):
                if budget.over:
                    return
                balance(
                    self.edges,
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
        self._rests = self.edges.costs / self._scale
        subtract_shares(self.edges, self._cycles, self._shares, self._rests)

    def _renew_cycles(self, budget: Budget, temperature: float) -> None:
        """Add the most frustrated new cycles; if there is no room, drop the least tense first."""
        if len(self._shares) > (1 - _TURNOVER) * self._most_shares:
            keep = self._tensions >= np.quantile(self._tensions, _TURNOVER)
            sizes = np.diff(self._cycles.first_share[self._cycles.first_step])
            self._shares = self._shares[np.repeat(keep, sizes)]
            self._walks, self._tensions = self._walks[keep], self._tensions[keep]
            self._cycles = split.selected(self._cycles, keep)
            self._recompute_rests()

        walks = self._worth_adding(self._candidates(budget, temperature))
        added = split.cycles_of(walks, self.edges)
        self._walks = np.concatenate((self._walks, walks))
        self._cycles = split.joined(self._cycles, added)
        self._shares = np.concatenate((self._shares, np.zeros(added.first_share[-1])))
        self._tensions = np.concatenate((self._tensions, np.zeros(len(walks))))

    def _candidates(self, budget: Budget, temperature: float) -> Integers:
        """Walks, the most frustrated first."""
        settings, edges = self._settings, self.edges
        # With mixed periods, each round looks at the cycles that close modulo one of them.
        wave = int(np.gcd.reduce(self._generator.choice(edges.periods, 2)))
        turns = 2 * np.pi * np.arange(wave) / wave
        doubts, angles = np.zeros((2, len(edges.periods)))
        # Chance in the blur keeps a settled split from finding the same cycles.
        blur = settings.blur * settings.blur_range ** self._generator.random()
        blurred = temperature * settings.edge_stake * blur
        preferences(edges, self._rests, blurred, np.cos(turns), np.sin(turns), doubts, angles)
        signed = self._arcs.signed_edges
        lengths = settings.hop_length + doubts[np.abs(signed) - 1]
        arc_angles = np.sign(signed) * angles[np.abs(signed) - 1]

        roots = self._generator.permutation(self.graph.size)[: settings.roots]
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
        quick = inner_widths * split.cycles_of(walks, self.edges).periods <= _MAX_CYCLE_STEPS
        fits = np.cumsum(widths[quick].sum(axis=1)) <= self._most_shares - len(self._shares)
        return walks[quick][fits][: math.ceil(self._settings.cycles_per_event * self.graph.size)]

    def _keys(self, walks: Integers) -> NDArray[np.int64]:
        return self._edge_keys[np.abs(walks) - 1].sum(axis=1)

    def _report(self, budget: Budget, report: Callable[[ProvenSplit], object]) -> None:
        largest = np.maximum.reduceat(self._shares, self._cycles.first_share[:-1])
        most_resolution = MAX_SUM / 2 / (largest.sum() * self._scale + self._dearest + 1)
        if not most_resolution >= 1:  # also if the floats have overflowed
            return
        # Rounding costs each step up to half a unit of the resolution. A small proof can afford
        # the digits to lose nothing; a large one loses a small part of its bound.
        steps = len(self._cycles.edges) + 1
        tolerable = 0.1 if steps < _SMALL_STEPS else max(0.1, 1e-3 * self._best)
        resolution = min(math.ceil(steps / tolerable), int(most_resolution))
        shares = self._shares * (self._scale * resolution)
        proven = prove(self.graph, self.edges, self._cycles, shares, resolution, budget)
        if proven.bound > self._best:
            self._best = proven.bound
            report(proven)
