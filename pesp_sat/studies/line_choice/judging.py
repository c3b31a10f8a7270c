"""The engine time and the journey time of a chromosome."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.studies.line_choice.decoder import decode
from pesp_sat.studies.line_choice.demand import Demand
from pesp_sat.studies.line_choice.genome import Coding, Genome, Ints, Timetable
from pesp_sat.studies.line_choice.journeys import (
    Journeys,
    new_journeys,
    prepare,
    quick_price,
    route,
)
from pesp_sat.studies.line_choice.loads import Loads, add_loads, new_loads, peak_load

Reals = NDArray[np.float64]

# Loads are sums of short floats, so a full train could seem a hair overfull.
_SLACK = 1e-5


class Bench(NamedTuple):
    """What one thread works on. `peaks` has each gene's largest load."""

    genome: Genome
    demand: Demand
    timetable: Timetable
    journeys: Journeys
    loads: Loads
    peaks: Reals


def new_bench(coding: Coding, demand: Demand, with_loads: bool = False) -> Bench:
    genome, journeys = coding.genome, new_journeys(coding.genome, demand)
    loads = new_loads(journeys, with_loads or demand.seats > 0)
    return Bench(genome, demand, coding.timetable(), journeys, loads, np.zeros(len(genome.genes)))


@inlined
def units(load: float, seats: int) -> int:
    return max(math.ceil(load / seats - _SLACK), 1) if seats else 1


@kernel
def judge(bench: Bench, chromosome: Ints) -> tuple[float, float]:
    """Engine time and journey time, both in ticks."""
    genome, demand, timetable, journeys, loads, peaks = bench
    decode(genome, timetable, chromosome)
    prepare(genome, timetable, demand, journeys)
    journey_time = engine_time = 0.0
    for block in range(demand.rates.shape[2] // LANES):
        route(genome, timetable, demand, journeys, block)
        journey_time += quick_price(demand, journeys, block)
        if len(loads.on_hops):
            add_loads(demand, journeys, loads, block)
    peaks[:] = 0
    for index in range(journeys.sizes[0] if len(loads.on_hops) else 0):
        train = journeys.hops[index].gene
        peaks[train] = max(peaks[train], peak_load(demand, journeys, loads, index))
    for gene in range(len(genome.genes)):
        if timetable.placed[gene]:
            own = genome.genes[gene]
            lasts = timetable.times[own.last, 0] - timetable.times[own.first, 1]
            repeats = demand.repeats[timetable.peak_only[gene], timetable.times[own.first, 1]]
            engine_time += lasts * repeats * units(peaks[gene], demand.seats)
    return engine_time, journey_time
