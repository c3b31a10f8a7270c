"""Trains in a ring, with a least gap from each to each: how long is the ring at least?"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pesp_sat.model.conflict import Group

Gaps = NDArray[np.int64]  # [i, j]: how far j must be behind i

_NEVER = 1 << 40


def least_ring(gaps: Gaps) -> tuple[list[int], list[int], list[Group]]:
    """`after`, `before` and `groups` of an `OverloadProof`: a bound on the shortest ring.

    The first two are the duals of giving each train a successor. That may form several small
    rings, and the groups price the steps from one to another.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.sparse.csgraph import connected_components

    size = len(gaps)
    costs = gaps + _NEVER * np.eye(size, dtype=np.int64)
    successors = linear_sum_assignment(costs)[1]
    before = np.zeros(size, np.int64)
    while True:
        after = costs[np.arange(size), successors] - before[successors]
        lowered = (costs - after[:, None]).min(axis=0)
        if (lowered == before).all():
            break
        before = lowered

    spare = costs - after[:, None] - before
    groups: list[Group] = []
    while True:
        count, labels = connected_components(spare == 0, connection="strong")
        if count == 1:
            return after.tolist(), before.tolist(), groups
        for label in range(count):
            leaving = np.outer(labels == label, labels != label)
            if (extra := int(spare[leaving].min())) > 0:
                groups.append(Group(np.flatnonzero(labels == label).tolist(), extra))
                spare[leaving] -= extra


def short_order(gaps: Gaps) -> list[int]:
    """A good order round the ring: put each train where it fits best, and do so again."""
    order: list[int] = []
    for train in [*np.argsort(-gaps.sum(axis=1), kind="stable").tolist()] * 3:
        order = [other for other in order if other != train]
        following = order[1:] + order[:1]
        added = gaps[order, train] + gaps[train, following] - gaps[order, following]
        order.insert(int(added.argmin()) + 1 if order else 0, train)
    return order


def earliest_times(gaps: Gaps, order: list[int]) -> NDArray[np.int64]:
    """By train: its time if each, in the order, follows all before it as closely as it may."""
    times = np.zeros(len(gaps), np.int64)
    for position, train in enumerate(order[1:], 1):
        times[train] = (times[order[:position]] + gaps[order[:position], train]).max()
    return times


def orders_joining(order: list[int], one: int, other: int) -> Iterator[list[int]]:
    """The order with either train moved directly before or behind the other."""
    for moved, fixed in ((one, other), (other, one)):
        rest = [train for train in order if train != moved]
        place = rest.index(fixed)
        for side in (place, place + 1):
            yield [*rest[:side], moved, *rest[side:]]
