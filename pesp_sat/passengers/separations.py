"""Which train can hold up which other, through a headway."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pesp_sat.passengers.ways import Integers, Ways
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.occupancy import Occupancy
from pesp_sat.railway.track_rules import Headway, SingleTrack


class Separations(NamedTuple):
    """Any train of the event `follower` must be `headway` ticks behind any train of `leader`."""

    leader: Integers
    follower: Integers
    headway: Integers


def separations(ways: Ways) -> Separations:
    known = ways.number
    longest: dict[tuple[int, int], int] = {}  # a folder may list a headway from both sides
    for a, b, headway in _pairs(ways):
        if a in known and b in known:
            longest[known[a], known[b]] = max(headway, longest.get((known[a], known[b]), 0))
    rows = [(*pair, headway) for pair, headway in longest.items()]
    return Separations(*np.array(rows, np.int64).reshape(-1, 3).T)


def _pairs(ways: Ways) -> Iterator[tuple[int | str, int | str, int]]:
    network = ways.network
    if not isinstance(network, PlanNetwork):
        for activity in network.activities:
            if activity.kind == "headway":
                period = network.period_of(activity)
                yield activity.source, activity.target, activity.lower % period
                yield activity.target, activity.source, -activity.upper % period
        return
    for requirement in network.requirements:
        if isinstance(requirement, Headway):
            one, other = requirement.window[:2]
            yield from ((one, other, requirement.headway), (other, one, requirement.headway))
        elif isinstance(requirement, SingleTrack):
            yield from ((w.source, w.target, requirement.headway) for w in requirement.clearances())
    occupancy = Occupancy(network.plan, network.grid, network.trains)
    for train in network.trains:  # a line's trains also follow each other
        for ride in train.legs[::2]:
            if headway := occupancy.following_headway(ride, ride)[0]:
                yield from ((event, event, headway) for event in (ride.source, ride.target))
