"""Annealing that re-routes whole trains, under headways that give way at first."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from attrs import define
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.compiled.records import Records
from pesp_sat.search import folding
from pesp_sat.search.annealer import Annealer, Best, Candidate, Indices
from pesp_sat.search.rerouting.flow import Flow
from pesp_sat.search.rerouting.layout import Floats, build_layout, typical_headway
from pesp_sat.search.rerouting.moves import Odds, best_shift, put_in, ruin_and_recreate
from pesp_sat.search.rerouting.paths import ABSENT, Scratch, new_scratch
from pesp_sat.search.rerouting.polishing import Polished, Polisher, depths
from pesp_sat.search.rerouting.prices import Costs, Prices, with_weights
from pesp_sat.search.rerouting.runs import Trains, runs_of
from pesp_sat.search.retiming import total_cost
from pesp_sat.search.settings import ReroutingSettings
from pesp_sat.search.terms import build_terms
from pesp_sat.tables import TableGraph, Times

# Until it is measured, a train is taken to lose so many headways.
_HEADWAYS_A_TRAIN = 7
_LEAST_SCALE = 0.05  # of that guess
_CALIBRATIONS, _TRIAL_SWEEPS = 3, 2
_POLISHED = 0.6  # about this share of the rounds
_LEAST_ROUNDS, _MENDING_ROUNDS = 8, 15
# The work is not worth breeding unless it lasts for so many children.
_LEAST_CHILDREN = 24
# An anneal that time cuts short cools within this share of it, and then mends its jams.
_COOLING_SHARE = 0.8
# A child that is still in a jam is given up if it costs this much more than the worst member.
_HOPELESS = 1.1
# A broken interval counts as a violation of the first size, plus the second for each headway.
_BREACH, _DEPTH = 0.5, 4.5
_MOST_STIFFENED = 1e4
_MOVES_A_JAM, _MOST_MENDING_SWEEPS = 4, 2


class Climate(NamedTuple):
    temperature: float
    stiffness: float


STIFF = Climate(temperature=0.1, stiffness=1.0)


@define
class Workspace:
    """One thread's. `stiffened` is, by interval, how much stiffer it is than the others."""

    budget: Budget
    scratch: Scratch
    flow: Flow
    chance: np.random.Generator
    stiffened: Floats
    jams: Indices
    weights: Floats  # in cost scales
    prices: Prices


class Rerouter(Annealer[Workspace]):
    """For costs that stay as they are. For `shadow`, see `Folding`."""

    settings: ReroutingSettings

    def __init__(
        self,
        graph: TableGraph,
        trains: Trains,
        settings: ReroutingSettings,
        generator: np.random.Generator,
        shadow: int = 0,
        wished: Times | None = None,
    ) -> None:
        priced = {pair: table for pair, table in graph.tables.items() if table.shape.most}
        terms = build_terms(TableGraph(graph.size, priced), scale=1.0)
        own = (folding.terms_of_events(terms, shadow) if shadow else terms).terms
        self._set_up(
            graph, trains, settings, generator, shadow, own[own["hard"] == 0], terms.shapes, wished
        )
        self._take_weights(terms.spans.astype(np.float32))

    def _set_up(
        self,
        graph: TableGraph,
        trains: Trains,
        settings: ReroutingSettings,
        generator: np.random.Generator,
        shadow: int,
        terms: Records,
        shapes: Floats,
        wished: Times | None = None,
    ) -> None:
        self.settings, self.generator, self.penalty = settings, generator, settings.first_penalty
        self.period, self.size = graph.period, graph.size
        self.layout = build_layout(graph, runs_of(graph, trains), shadow, terms, wished)
        self.runs = len(self.layout.runs) - 1
        self._headway = typical_headway(self.layout.intervals, graph.period)
        self._costs = Costs(self.layout, terms, shapes)
        self._polisher = Polisher(self.layout, self._costs)
        self._final = Climate(settings.final_temperature, settings.final_stiffness)
        self._odds = Odds(*(getattr(settings, name) for name in Odds._fields))

    def _take_weights(self, weights: Floats) -> None:
        """Those to begin with, and a guess at the scale."""
        self._weights = weights
        self.scale = _HEADWAYS_A_TRAIN * self._headway * self._polisher.usual_slope(weights) or 1.0

    def terms(self) -> Records:
        return self.layout.intervals if len(self.layout.intervals) else self._costs.terms

    def markers(self) -> tuple[Records, Floats]:
        terms, run_of = with_weights(self._costs.terms, self._weights), self.layout.run_of
        between = terms[run_of[terms["event"]] != run_of[terms["neighbour"]]]
        if len(between):
            return between, between["weight"]
        some = self.terms()[self.generator.permutation(len(self.terms()))]
        return some, np.ones(len(some), np.float32)

    def new_workspace(self, budget: Budget) -> Workspace:
        weights = self._weights / np.float32(self.scale)
        return Workspace(
            budget,
            new_scratch(self.layout, budget.flag, self.generator),
            self._polisher.new_flow(budget.flag),
            np.random.default_rng(self.generator.integers(2**63)),
            np.ones(len(self.layout.intervals), np.float32),
            np.zeros(0, np.int32),
            weights,
            self._costs.weighted(weights),
        )

    def calibrate(self, budget: Budget) -> None:
        """Measure the cost scale."""
        guess = self.scale
        for _ in range(_CALIBRATIONS):
            work = self.new_workspace(budget)
            times = self.built(work, self._final)
            self.sweep(work, times, self._final, _TRIAL_SWEEPS)
            share = self._priced(work.weights, times) / self.runs
            self.scale = max(self.scale * share, _LEAST_SCALE * guess)
            if 1 / 2 < share < 2 or budget.over:
                return

    def _sweep_seconds(self, budget: Budget) -> float:
        """With its share of the polishing."""
        work = self.new_workspace(budget)
        times, started = self.built(work, self._final), time.perf_counter()
        self.sweep(work, times, self._final, _TRIAL_SWEEPS)
        swept = time.perf_counter()
        self._judged(work, self.polished(work, times).times)
        polishing = _POLISHED * (time.perf_counter() - swept) / self.settings.sweeps_a_round
        return (swept - started) / _TRIAL_SWEEPS + polishing

    def affordable(self, budget: Budget, best: Best, workers: int) -> tuple[int, int]:
        settings = self.settings
        children: float | None = budget.iterations
        if children is None:
            seconds = self._sweep_seconds(budget) * settings.child_sweeps
            children = budget.seconds_left * workers / seconds
        size = round(settings.members_per_root * math.sqrt(children))
        size = min(max(size, settings.least_members, workers + 1), settings.most_members)
        share = settings.founder_share
        if children < _LEAST_CHILDREN:
            size, share = max(workers, settings.least_members), 1.0
        sweeps = int(share * children * settings.child_sweeps / size)
        return size, min(max(sweeps, 1), settings.founder_sweeps)

    def founder(
        self, work: Workspace, seed: Indices | None, sweeps: int
    ) -> Callable[[], Candidate]:
        return partial(self.found, work, seed, sweeps)

    def found(self, work: Workspace, seed: Indices | None, sweeps: int) -> Candidate:
        hot = Climate(self.settings.founder_temperature, self.settings.founder_stiffness)
        work.stiffened[:] = 1
        return self.anneal(work, self.built(work, hot) if seed is None else seed, hot, sweeps)

    def breed(self, work: Workspace, times: Indices, donor: Indices, share: float) -> Candidate:
        warm = Climate(self.settings.child_temperature, self.settings.child_stiffness)
        work.stiffened[:] = 1
        region = self._region(work, share)
        inside, shift = np.append(region, False)[self.layout.run_of], 0
        if not self.layout.shadow:
            times[inside], work.scratch.lattice[:] = ABSENT, donor
            self._set_fines(work, warm)
            shift = best_shift(self.layout, work.prices, work.scratch, times, region)
        times[inside] = (donor[inside] + shift) % self.period
        return self.anneal(work, times, warm, self.settings.child_sweeps, self.fitness_to_beat)

    def judge(self, times: Indices) -> Candidate:
        cost = self._priced(self._weights, times) / self.scale
        return Candidate(times, cost, self.violations(times))

    def violations(self, times: Indices) -> float:
        deep = depths(self.layout.intervals, times)
        return _BREACH * np.count_nonzero(deep) + _DEPTH * float(deep.sum()) / self._headway

    def built(self, work: Workspace, climate: Climate) -> Indices:
        """From no trains at all. Those with the most windows to keep come first."""
        times = np.where(self.layout.run_of < 0, 0, ABSENT).astype(np.int32)
        order = np.argsort(work.chance.random(self.runs) - np.diff(self.layout.runs["first_tie"]))
        self._set_fines(work, climate)
        put_in(self.layout, work.prices, work.scratch, times, order.astype(np.int32))
        return times

    def sweep(
        self,
        work: Workspace,
        times: Indices,
        climate: Climate,
        sweeps: float,
        at_jams: bool = False,
    ) -> None:
        self._set_fines(work, climate)
        moves = math.ceil(sweeps * self.runs)
        odds = self._odds._replace(jam_share=1.0) if at_jams else self._odds
        given = self.layout, work.prices, work.scratch, times, odds, work.jams
        ruin_and_recreate(*given, moves, climate.temperature)

    def mend_jams(self, work: Workspace, times: Indices) -> None:
        """Some moves at each jam, whatever they cost."""
        sweeps = min(_MOVES_A_JAM * len(work.jams) / self.runs, _MOST_MENDING_SWEEPS)
        self.sweep(work, times, STIFF, sweeps, at_jams=True)

    def polished(self, work: Workspace, times: Indices) -> Polished:
        """The jams that this finds get stiffer, and more of the next moves."""
        found = self._polisher.polished(work.flow, times, work.weights)
        work.jams = np.union1d(
            found.jams, np.flatnonzero(depths(self.layout.intervals, found.times))
        )
        work.jams = work.jams.astype(np.int32)
        work.stiffened[work.jams] *= self.settings.jam_stiffening
        return found

    def stiffen(self, work: Workspace, times: Indices) -> None:
        """The intervals that are broken by more than the lattice explains."""
        work.stiffened -= self.settings.softening * (work.stiffened - 1)
        deep = 2 * depths(self.layout.intervals, times) > self.layout.step
        work.stiffened[deep] *= self.settings.stiffening
        np.minimum(work.stiffened, _MOST_STIFFENED, out=work.stiffened)

    def anneal(
        self,
        work: Workspace,
        times: Indices,
        start: Climate,
        sweeps: int,
        to_beat: float = math.inf,
    ) -> Candidate:
        """The fittest of the polished rounds. If all have jams, more rounds mend those."""
        settings, best = self.settings, None
        rounds = max(sweeps // settings.sweeps_a_round, _LEAST_ROUNDS)
        work.jams = work.jams[:0]
        for done in _progress(work.budget, rounds):
            cooled = min(done, 1)
            climate = Climate(
                start.temperature * (settings.final_temperature / start.temperature) ** cooled,
                start.stiffness * (settings.final_stiffness / start.stiffness) ** cooled,
            )
            self._follow(work, times, start, cooled)
            if done <= 1:
                self.sweep(work, times, climate, sweeps / rounds)
            else:
                self.mend_jams(work, times)
            self.stiffen(work, times)
            if done < settings.polished_from:
                continue
            found = self._judged(work, self.polished(work, times).times)
            best = min(
                best or found, found, key=lambda own: own.cost + self.penalty * own.violations
            )
            if done >= 1 and (not best.violations or found.cost > _HOPELESS * to_beat):
                break
            if done >= settings.adopted_from and not found.violations:
                times = found.times.copy()
        return best or self._judged(work, times)

    def _follow(self, work: Workspace, times: Indices, start: Climate, cooled: float) -> None:
        """Before each round, for costs that follow the timetable."""

    def _judged(self, work: Workspace, times: Indices) -> Candidate:
        return self.judge(times)

    def _priced(self, weights: Floats, times: Indices) -> float:
        return total_cost(with_weights(self._costs.terms, weights), self._costs.shapes, times)[0]

    def _set_fines(self, work: Workspace, climate: Climate) -> None:
        np.multiply(work.stiffened, climate.stiffness / self._headway, out=work.scratch.fines)

    def _region(self, work: Workspace, share: float) -> NDArray[np.bool_]:
        """Start at any run, then keep adding one that is strongly connected to the region."""
        layout, prices = self.layout, work.prices
        first_term = prices.first_outer[layout.runs["first_slot"]]
        attraction = np.append(1e-9 * work.chance.random(self.runs), -np.inf)
        for _ in range(max(1, int(share * self.runs))):
            run = int(attraction.argmax())
            attraction[run] = -np.inf
            terms = prices.outer[first_term[run] : first_term[run + 1]]
            pulls = terms["weight"] * (0.5 + work.chance.random(len(terms)))
            np.add.at(attraction, layout.run_of[terms["neighbour"]], pulls)
            attraction[layout.ties[slice(*layout.runs["first_tie"][run : run + 2])]] += 1
        return attraction[:-1] == -np.inf


def _progress(budget: Budget, rounds: int) -> Iterator[float]:
    """For each round, the share of the cooling that it ends, by count or by time; then above 1."""
    started, seconds = time.monotonic(), _COOLING_SHARE * budget.seconds_left
    for number in range(rounds + _MENDING_ROUNDS):
        if budget.over:
            return
        by_time = (time.monotonic() - started) / seconds if budget.iterations is None else 0
        yield max(number / (rounds - 1), by_time)
