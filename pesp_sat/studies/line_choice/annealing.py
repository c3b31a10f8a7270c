"""A local search on a plan: simulated annealing over its trains, their starts and their stops."""

import math
from typing import NamedTuple

import numpy as np

from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.random import State, below, uniform
from pesp_sat.studies.line_choice.genome import (
    ALL_DAY,
    FIELDS,
    GATE,
    MAYBE,
    NEVER,
    ORDER,
    USE,
    Genome,
    Ints,
)
from pesp_sat.studies.line_choice.judging import Bench, Reals, judge
from pesp_sat.studies.line_choice.standings import Bests, offer, total


class Walk(NamedTuple):
    """`running` lists the genes in use. `figures` are their count, and the plan's total."""

    current: Ints
    trial: Ints
    running: Ints
    figures: Reals


def new_walk(genome: Genome, start: Ints) -> Walk:
    running = np.zeros(len(genome.genes), np.int32)
    return Walk(start.copy(), start.copy(), running, np.array([0, np.inf]))


@inlined
def _small_step(genome: Genome, state: State) -> int:
    """Sizes from a tick to a sixth of the cycle, with the small ones more likely."""
    size = int((1 + genome.cycle / 6) ** uniform(state))
    return size if below(state, 2) else -size


@inlined
def _shift(genome: Genome, chromosome: Ints, gene: int, by: int) -> None:
    chromosome[FIELDS * gene + GATE] = (chromosome[FIELDS * gene + GATE] + by) % genome.cycle


@inlined
def _is_used(genome: Genome, chromosome: Ints, gene: int) -> bool:
    return chromosome[FIELDS * genome.genes[gene].leader + USE] != 0


@inlined
def _space_evenly(genome: Genome, chromosome: Ints, gene: int) -> None:
    """The route's trains, counted from this one, with its stops."""
    own, stops = genome.genes[gene], chromosome[FIELDS * len(genome.genes) :]
    count = done = 0
    for other in range(own.siblings, own.siblings + own.sibling_count):
        count += _is_used(genome, chromosome, other)
    for other in range(own.siblings, own.siblings + own.sibling_count):
        if other != gene and _is_used(genome, chromosome, other):
            done += 1
            chromosome[FIELDS * other + GATE] = chromosome[FIELDS * gene + GATE]
            _shift(genome, chromosome, other, done * genome.cycle // count)
            for n in range(own.last - own.first):
                stops[genome.genes[other].first + n] = stops[own.first + n]


@inlined
def _add_train(genome: Genome, chromosome: Ints, gene: int, state: State) -> int:
    """A free gene of that one's route is switched on, and returned; or -1."""
    own = genome.genes[gene]
    for free in range(own.siblings, own.siblings + own.sibling_count):
        if not own.kept and not _is_used(genome, chromosome, free):
            leader = FIELDS * genome.genes[free].leader
            chromosome[leader + USE], chromosome[leader + ALL_DAY] = 1, below(state, 3) > 0
            for train in (free, genome.genes[free].partner + 0):
                chromosome[FIELDS * train + GATE] = below(state, genome.cycle)
                if below(state, 2):
                    first = FIELDS * len(genome.genes)
                    chromosome[
                        first + genome.genes[train].first : first + genome.genes[train].last
                    ] = 1
            return free
    return -1


@inlined
def _change_stop(genome: Genome, chromosome: Ints, gene: int, state: State) -> bool:
    """Either the times before the call stay as they are, or those after it."""
    own = genome.genes[gene]
    if own.last - own.first < 2:
        return False
    call = own.first + 1 + below(state, own.last - own.first - 1)
    stage, place = genome.calls[call], FIELDS * len(genome.genes) + call
    if stage.stopping == NEVER:
        return False
    old = max(chromosome[place], stage.stopping != MAYBE)
    if stage.stopping == MAYBE and (old == 0 or below(state, 3)):
        new = 0 if old else 1
    else:
        new = min(max(old + _small_step(genome, state) // 2, 1), genome.cycle // 2)
    chromosome[place] = new
    if below(state, 2):
        longer = (stage.dwell + new - 1) * (new > 0) - (stage.dwell + old - 1) * (old > 0)
        _shift(genome, chromosome, gene, -longer)
    return new != old


@inlined
def _reorder(genome: Genome, chromosome: Ints, gene: int, other: int) -> bool:
    """The two change places in the order of decoding, if neither has priority."""
    gene, other = genome.genes[gene].leader, genome.genes[other].leader
    if gene == other or genome.genes[gene].priority != genome.genes[other].priority:
        return False
    for place in range(ORDER, FIELDS * len(genome.genes), FIELDS):
        if chromosome[place] == gene or chromosome[place] == other:
            chromosome[place] = gene + other - chromosome[place]
    return True


@inlined
def _change(genome: Genome, walk: Walk, state: State) -> bool:
    """Make a random move on the trial. Returns whether that changed anything."""
    trial, count, anyone = walk.trial, int(walk.figures[0]), below(state, len(genome.genes))
    if count == 0:
        return _add_train(genome, trial, anyone, state) >= 0
    gene, other = walk.running[below(state, count)] + 0, walk.running[below(state, count)] + 0
    own, move = genome.genes[gene], below(state, 100)
    leader = FIELDS * own.leader
    if move < 25:
        _shift(genome, trial, gene, _small_step(genome, state))
    elif move < 32:
        _shift(genome, trial, gene, below(state, genome.cycle))
    elif move < 38:
        by = _small_step(genome, state) if below(state, 2) else below(state, genome.cycle)
        for sibling in range(own.siblings, own.siblings + own.sibling_count):
            _shift(genome, trial, sibling, by)
    elif move < 42:
        by = _small_step(genome, state)
        _shift(genome, trial, gene, by)
        _shift(genome, trial, other, by)
    elif move < 68:
        return _change_stop(genome, trial, gene, state)
    elif move < 72:
        return _reorder(genome, trial, gene, other)
    elif move < 74:
        _space_evenly(genome, trial, gene)
    elif move < 78:
        trial[leader + ALL_DAY] ^= 1
        return genome.has_peak
    else:
        removes, adds = move < 92, move >= 83
        if removes:
            trial[leader + USE] = 0
        added = (
            _add_train(genome, trial, anyone if below(state, 4) else other, state) if adds else -1
        )
        if added >= 0 and removes and below(state, 2):
            trial[FIELDS * added + GATE] = trial[FIELDS * gene + GATE]
        for changed in (gene if removes else -1, added):
            if (
                changed >= 0
                and _is_used(genome, trial, genome.genes[changed].siblings)
                and below(state, 3) == 0
            ):
                _space_evenly(
                    genome, trial, added if changed == added else genome.genes[changed].siblings + 0
                )
        return removes or added >= 0
    return True


@inlined
def _accept(bench: Bench, walk: Walk) -> None:
    """Genes now say what was made of them, so that the next move changes little else."""
    genes, timetable, count = bench.genome.genes, bench.timetable, 0
    for gene in range(len(genes)):
        if not genes[gene].kept:
            walk.trial[FIELDS * gene + USE] = timetable.placed[gene]
            if timetable.placed[gene]:
                walk.trial[FIELDS * gene + GATE] = timetable.times[genes[gene].first, 1]
                walk.running[count] = gene
                count += 1
    walk.figures[0] = count
    for n in range(len(walk.trial)):
        walk.current[n] = walk.trial[n]


@kernel
def anneal(
    bench: Bench,
    bests: Bests,
    walk: Walk,
    goal: int,
    excess_price: float,
    temperature: float,
    steps: int,
    state: State,
) -> None:
    """Engine time above the goal's cap costs `excess_price`. The first step judges the start."""
    for _ in range(steps):
        for n in range(len(walk.trial)):
            walk.trial[n] = walk.current[n]
        if walk.figures[1] < np.inf and not _change(bench.genome, walk, state):
            continue
        engine_time, journey_time = judge(bench, walk.trial)
        offer(bests, walk.trial, engine_time, journey_time)
        value = total(bests, goal, engine_time, journey_time)
        value += excess_price * max(engine_time - bests.goals[goal, 1], 0.0)
        if value <= walk.figures[1] - temperature * math.log(uniform(state)):
            walk.figures[1] = value
            _accept(bench, walk)
