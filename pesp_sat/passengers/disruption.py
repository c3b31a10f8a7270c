"""One day of random delays, passed from train to train. Times are ticks after the planned ones."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled import random
from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined, kernel

# What an earlier node means for a later one, `laps` periods on. `slack` is the delay it absorbs.
CAUSE = np.dtype(
    [
        ("node", np.int32),
        ("laps", np.int32),
        ("slack", np.float64),
        ("mean_delay", np.float64),  # that arises on the way
        ("incidents", np.float64),  # how many halt the train on the way, in the mean
        ("changing", np.float64),  # passengers, or -1 if this is no transfer
    ]
)
NODE = np.dtype(
    [
        ("first_cause", np.int32),
        ("earliest", np.float64),  # 0 for a departure, which must not leave early
        ("interval", np.float64),  # until the next train of its line
        ("alighting", np.float64),
        ("is_stop", np.bool_),  # an arrival, at which punctuality counts
    ]
)
# What a day adds up.
ARRIVALS, PUNCTUAL, TRAIN_DELAY, MISSED, LOST = range(5)


class Rules(NamedTuple):
    max_hold: float
    punctual: float
    warm_up: int  # laps before the counting starts, so that every train has a past
    mean_halt: float


@kernel
def run_day(
    nodes: NDArray[np.void],
    causes: NDArray[np.void],
    rules: Rules,
    state: random.State,
    delays: NDArray[np.float64],
    ready: NDArray[np.float64],
    totals: NDArray[np.float64],
) -> None:
    """`nodes` are in planned order. `delays` has a row for each lap, and `ready` is scratch."""
    for lap in range(len(delays)):
        for number in range(len(nodes) - 1):
            node, first, last = (
                nodes[number],
                nodes[number]["first_cause"],
                nodes[number + 1]["first_cause"],
            )
            delay = node["earliest"]
            for cause in range(first, last):
                ready[cause] = _passed_on(causes[cause], delays, lap, rules.mean_halt, state)
                if causes[cause]["changing"] < 0 or ready[cause] <= rules.max_hold:
                    delay = max(delay, ready[cause])
            delays[lap, number] = delay
            if lap < rules.warm_up:
                continue
            for cause in range(first, last):
                if causes[cause]["changing"] > 0 and ready[cause] > delay:
                    trains_missed = max(1.0, math.ceil(ready[cause] / node["interval"]))
                    totals[MISSED] += causes[cause]["changing"]
                    totals[LOST] += causes[cause]["changing"] * trains_missed * node["interval"]
            if node["is_stop"]:
                totals[ARRIVALS] += 1
                totals[PUNCTUAL] += delay <= rules.punctual
                totals[TRAIN_DELAY] += max(delay, 0.0)
                totals[LOST] += node["alighting"] * max(delay, 0.0)


@inlined
def _passed_on(
    cause: np.void, delays: NDArray[np.float64], lap: int, mean_halt: float, state: random.State
) -> float:
    before = delays[lap - cause["laps"], at(cause["node"])] if lap >= cause["laps"] else 0.0
    if cause["incidents"]:
        return after_incidents(before, cause["incidents"], mean_halt, cause["slack"], state)
    if cause["mean_delay"]:
        before -= cause["mean_delay"] * math.log(random.uniform(state))
    return before - cause["slack"]


@inlined
def after_incidents(
    delay: float, incidents: float, mean_halt: float, recovery: float, state: random.State
) -> float:
    """The delay at the end of a ride. Between incidents, a late train regains time evenly."""
    left = 1.0
    while True:
        way = -math.log(random.uniform(state)) / incidents
        delay = max(delay - recovery * min(way, left), 0.0)
        if way >= left:
            return delay
        left, delay = left - way, delay - mean_halt * math.log(random.uniform(state))
