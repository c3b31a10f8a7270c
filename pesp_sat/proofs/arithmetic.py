"""Conflicts that a few sums prove."""

import math
from collections import Counter

import numpy as np

from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.conflict import CycleProof, OverloadProof
from pesp_sat.proofs.rejection import require

MAX_OVERLOAD_EVENTS = 1000


def check_cycle(network: Network, proof: CycleProof) -> None:
    """Times cancel round a closed walk, so its durations add up to a multiple of the period."""
    require(
        len(proof.signs) == len(proof.activities) > 0 and set(proof.signs) <= {1, -1},
        "a cycle needs a sign of 1 or -1 for each activity",
    )
    by_id = {activity.id: activity for activity in network.activities}
    balance: Counter[Id] = Counter()
    low = high = period = 0
    for id_, sign in zip(proof.activities, proof.signs, strict=True):
        activity = by_id[id_]
        balance[activity.target] += sign
        balance[activity.source] -= sign
        low += min(sign * activity.lower, sign * activity.upper)
        high += max(sign * activity.lower, sign * activity.upper)
        period = math.gcd(period, network.period_of(activity))
    require(not any(balance.values()), "a conflict's cycle is not closed")
    require(high - high % period < low, "a conflict's cycle can add up to a multiple of the period")


def check_overload(network: Network, proof: OverloadProof) -> None:
    """In the order of any timetable, the gaps between the events add up to one period."""
    size = len(proof.events)
    if size > MAX_OVERLOAD_EVENTS or len(proof.groups) > 2 * MAX_OVERLOAD_EVENTS:
        raise InputError(f"an overload has more events than the limit of {MAX_OVERLOAD_EVENTS}")
    place = {event: number for number, event in enumerate(proof.events)}
    require(
        len(place) == size == len(proof.after) == len(proof.before) > 1 and proof.period > 0,
        "an overload needs a period, and different events with two numbers each",
    )
    numbers = [*proof.after, *proof.before, *(group.extra for group in proof.groups)]
    require(all(abs(number) < 2**40 for number in numbers), "an overload's number is out of range")

    gaps = np.zeros((size, size), np.int64)
    for activity in network.activities:
        require(
            network.period_of(activity) == proof.period
            and activity.source in place
            and activity.target in place,
            f"activity {activity.id} does not belong to the overload",
        )
        if -activity.lower % proof.period > activity.upper - activity.lower:  # it rules out 0
            first, second = place[activity.source], place[activity.target]
            gaps[first, second] = max(gaps[first, second], activity.lower % proof.period)
            gaps[second, first] = max(gaps[second, first], -activity.upper % proof.period)

    claimed = np.add.outer(proof.after, proof.before)
    for group in proof.groups:
        members = set(group.members)
        inside = np.array([number in members for number in range(size)])
        require(group.extra >= 0 and 0 < inside.sum() < size, "an overload has an improper group")
        claimed += group.extra * np.outer(inside, ~inside)
    np.fill_diagonal(claimed, 0)
    require((claimed <= gaps).all(), "an overload claims a gap that no activity demands")
    require(proof.needed > proof.period, "an overload's events fit into the period")
