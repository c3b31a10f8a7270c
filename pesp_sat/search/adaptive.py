"""Re-timing trees under costs that follow the timetable.

Each move re-times on the weights of the moment, and is then judged afresh.
"""

import time
from statistics import median
from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.search import folding
from pesp_sat.search.annealer import Candidate, Indices
from pesp_sat.search.blocks import choose_blocks
from pesp_sat.search.carriers import carrier_terms
from pesp_sat.search.crossover import cross
from pesp_sat.search.layout import (
    Floats,
    Layout,
    Records,
    Workspace,
    build_layout,
    new_workspace,
    tree_terms,
)
from pesp_sat.search.problem import Judge, Problem
from pesp_sat.search.retiming import anneal, total_cost
from pesp_sat.search.reweighing import TreeTerms, own_copy, reweigh, reweigh_links
from pesp_sat.search.settings import AdaptiveSettings
from pesp_sat.search.terms import ShapeStore, build_terms
from pesp_sat.search.tree_annealer import DESCENT_SWEEPS, QUICK_SWEEPS, TreeAnnealer
from pesp_sat.tables import Table, TableGraph, Times
from pesp_sat.tables.graph import TableSum
from pesp_sat.tables.scale import fitting_share, priced_chords

# Blocks are chosen by so many of the heaviest terms for each event, rounded to this many units.
_TERMS_AN_EVENT = 4
_UNITS = 1000
_SHAKEN = 1000  # a strain above any tolerance
# A child is re-timed again only if so many times the usual gain would get it in.
_HOPEFUL_GAINS = 3
_GAINS_REMEMBERED = 50
_TRIAL_CHILDREN = 7


class _Desk(NamedTuple):
    """What one thread has to itself, besides its workspace."""

    layout: Layout
    judge: Judge
    chance: np.random.Generator


class AdaptiveAnnealer(TreeAnnealer):
    settings: AdaptiveSettings

    def __init__(
        self,
        problem: Problem,
        start: Times,
        settings: AdaptiveSettings,
        generator: np.random.Generator,
    ) -> None:
        self._problem, self._frame = problem, problem.frame
        self.settings, self.generator, self.penalty = settings, generator, settings.first_penalty
        self._child_cooling = self._cooling(settings.child_temperature, settings.child_sweeps)
        self._desks: dict[int, _Desk] = {}
        self._usual_gain = 0.0
        self._judge = problem.new_judge()
        self._everywhere = np.ones(len(self._frame.number), np.float32)
        self._build(self._judge(self._frame.out_of(start), self._everywhere)[1])

    def _build(self, weights: Floats) -> None:
        """Lay out the blocks for these weights, with every carrier in place for any others."""
        frame, settings, store = self._frame, self.settings, ShapeStore()
        hard = build_terms(frame.graph, 1.0, store)
        hard = folding.terms_of_events(hard, frame.shadow) if frame.shadow else hard
        soft = carrier_terms(frame, self._problem.carriers, store)
        shapes = store.array()
        spans = np.array([np.ptp(shape) for shape in self._problem.carriers.shapes])
        soft["weight"] = (weights * spans[self._problem.carriers.shape])[soft["table"]]

        graph = _with_heaviest(frame.graph, soft, weights, shapes)
        terms = build_terms(graph)
        self.scale = terms.scale * _unit(soft)
        self.chords = priced_chords(terms.spans, frame.shadow or graph.size)
        if frame.shadow:
            blocks = folding.blocks_of(graph, terms, frame.shadow, settings, self.generator)
        else:
            blocks = choose_blocks(graph, terms, settings, self.generator)
        soft["weight"] /= self.scale
        both = np.concatenate((hard.terms, soft))
        terms = attrs.evolve(
            terms, terms=both[np.argsort(both["event"], kind="stable")], shapes=shapes
        )
        self.layout = build_layout(graph, terms, blocks, settings, self.generator, frame.shadow)
        self.period, self.size = graph.period, graph.size
        on_trees, slots = tree_terms(self.layout, terms.terms[terms.terms["hard"] == 0])
        self._on_trees = TreeTerms(on_trees, slots.astype(np.int32))
        self._hard = self.layout.terms[self.layout.terms["hard"] > 0]

    def calibrate(self, budget: Budget, least_cost: float) -> None:
        """Lower the scale until it fits what short anneals pay above the least possible."""
        for _ in range(3):
            found = self.anneal(
                self.new_workspace(budget),
                self.random_times(),
                self.settings.founder_temperature,
                QUICK_SWEEPS,
            )
            share = fitting_share(
                found.cost - least_cost / self.scale + found.violations, self.chords
            )
            if share > 0.5 or budget.over:
                return
            self.scale *= share

    def forked(self, seed: int) -> Self:
        fork = super().forked(seed)
        fork._desks, fork._judge = {}, self._problem.new_judge()
        return fork

    def new_workspace(self, budget: Budget) -> Workspace:
        work = new_workspace(self.layout, budget.flag, self.generator)
        chance = np.random.default_rng(self.generator.integers(2**63))
        self._desks[id(work.random)] = _Desk(
            own_copy(self.layout), self._problem.new_judge(), chance
        )
        return work

    def quick_times(self, budget: Budget) -> tuple[Times, float]:
        """As for any annealer, but a sweep's seconds include its share of the judging."""
        work, settings = self.new_workspace(budget), self.settings
        times = self.anneal(
            work, self.random_times(), settings.founder_temperature, QUICK_SWEEPS
        ).times
        seconds = []
        for _ in range(_TRIAL_CHILDREN):
            started = time.perf_counter()
            self.breed(work, times.copy(), times, settings.least_region)
            seconds.append(time.perf_counter() - started)
        # The median, since the first use of each kernel loads it.
        return times.astype(np.int64), median(seconds) / (settings.child_sweeps + DESCENT_SWEEPS)

    def judge(self, times: Indices) -> Candidate:
        return self._judged(self._judge, times)[0]

    def anneal(self, work: Workspace, times: Indices, temperature: float, sweeps: int) -> Candidate:
        """In stages. A hot start disregards all waits at first, and then ever fewer."""
        desk, settings = self._desks[id(work.random)], self.settings
        cooling = np.geomspace(temperature, settings.final_temperature, sweeps)
        hopeful = temperature > settings.child_temperature
        for stage, temperatures in enumerate(np.array_split(cooling, settings.stages)):
            hope = self._everywhere * np.float32(1 - stage / settings.stages) if hopeful else None
            work.strain[:], work.settled[:] = 0, -np.inf
            self._retime(
                work, desk, times, desk.judge(self._frame.out_of(times), hope)[1], temperatures
            )
        return self._settle(work, desk, times, *self._judged(desk.judge, times))

    def breed(self, work: Workspace, times: Indices, donor: Indices, share: float) -> Candidate:
        desk, hope = self._desks[id(work.random)], None
        if desk.chance.random() < self.settings.crossover_share:
            cross(desk.layout, work, times, donor, share, self.penalty)
        else:
            hope = self._shake(work, desk, times)
        weights = desk.judge(self._frame.out_of(times), hope)[1]
        self._retime(work, desk, times, weights, self._child_cooling)
        candidate, weights = self._judged(desk.judge, times)
        if desk.chance.random() < self.settings.link_refresh:
            reweigh_links(self.layout, weights / np.float32(self.scale), desk.layout)
        return self._settle(work, desk, times, candidate, weights)

    def mend(
        self,
        work: Workspace,
        times: Indices,
        weights: Floats,
        temperature: float,
        events: NDArray[np.int64] | None = None,
        donor: tuple[Indices, float] | None = None,
    ) -> bool:
        """Re-time on the caller's own weights, and say whether the result is feasible.

        It starts at the `events` of the original network, or at the seam after taking a share of
        the `donor`, or else everywhere.
        """
        desk = self._desks[id(work.random)]
        work.strain[:], work.settled[:] = 0, -np.inf if events is None else 0
        if donor:
            cross(desk.layout, work, times, *donor, self.penalty)
        if events is not None:
            work.strain[self.layout.cell_of[self._frame.number[events]]] = _SHAKEN
        cooling = self._cooling(temperature, self.settings.child_sweeps)
        self._retime(work, desk, times, weights, cooling)
        return not total_cost(self._hard, self.layout.shapes, times)[1]

    def _shake(self, work: Workspace, desk: _Desk, times: Indices) -> Floats | None:
        """Shift some lines, or else let passengers hope for good connections to them."""
        frame, lines, chance = self._frame, self._problem.lines, desk.chance
        count = 1 + int(chance.integers(self.settings.most_lines_shaken))
        events = np.concatenate([lines[n] for n in chance.integers(len(lines), size=count)])
        work.strain[:], work.settled[:] = 0, 0
        work.strain[self.layout.cell_of[frame.number[events]]] = _SHAKEN
        if chance.random() < self.settings.hope_share:
            hope = np.zeros(len(frame.number), np.float32)
            hope[events] = chance.uniform(0.5, 1)
            return hope
        times[frame.number[events]] += chance.integers(self.layout.period, dtype=np.int32)
        times[:] = frame.with_shadows(times) % self.layout.period
        return None

    def _settle(
        self, work: Workspace, desk: _Desk, times: Indices, best: Candidate, weights: Floats
    ) -> Candidate:
        """Re-time on the new weights for as long as that pays, and the result might matter."""
        for _ in range(self.settings.most_rounds):
            fitness = best.cost + self.penalty * best.violations
            if fitness - _HOPEFUL_GAINS * self._usual_gain > self.fitness_to_beat:
                break
            times, work.strain[:], work.settled[:] = best.times.copy(), 0, -np.inf
            self._retime(work, desk, times, weights, np.zeros(2))
            candidate, weights = self._judged(desk.judge, times)
            gain = fitness - candidate.cost - self.penalty * candidate.violations
            self._usual_gain += (max(gain, 0) - self._usual_gain) / _GAINS_REMEMBERED
            if gain < 1e-9:
                break
            best = candidate
        return best

    def _retime(
        self,
        work: Workspace,
        desk: _Desk,
        times: Indices,
        weights: Floats,
        temperatures: NDArray[np.float64],
    ) -> None:
        reweigh(
            self.layout,
            self._on_trees,
            weights / np.float32(self.scale),
            self.settings.tolerance,
            desk.layout,
        )
        anneal(desk.layout, work, times, temperatures, self.penalty)

    def _judged(self, judge: Judge, times: Indices) -> tuple[Candidate, Floats]:
        cost, weights = judge(self._frame.out_of(times))
        violations = total_cost(self._hard, self.layout.shapes, times)[1]
        return Candidate(times, cost / self.scale, violations), weights


def _unit(soft: Records) -> float:
    return float(soft["weight"].max(initial=0)) / _UNITS**2 or 1.0


def _with_heaviest(graph: TableGraph, soft: Records, weights: Floats, shapes: Floats) -> TableGraph:
    """The graph with costs like the heaviest of these terms, for choosing blocks by."""
    tables = TableSum(graph.size)
    for pair, table in graph.tables.items():
        tables.add(*pair, table)
    unit = _unit(soft)
    once = soft[(soft["event"] < soft["neighbour"]) & (soft["weight"] > 0)]
    for term in once[np.argsort(-once["weight"], kind="stable")[: _TERMS_AN_EVENT * graph.size]]:
        shape = np.roll(shapes[term["start"] : term["start"] + term["period"]], -term["phase"])
        costs = shape * (float(weights[term["table"]]) / unit)
        tables.add(
            int(term["neighbour"]), int(term["event"]), Table.of(np.rint(costs).astype(np.int64))
        )
    return attrs.evolve(tables.graph(), least_periods=graph.event_periods)
