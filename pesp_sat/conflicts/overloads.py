"""More trains than fit on a track: cliques of headways that need more than a period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, islice

import numpy as np
from attrs import frozen

from pesp_sat.conflicts import spacing
from pesp_sat.model import Activity, Id, Network
from pesp_sat.model.conflict import OverloadProof
from pesp_sat.model.rules import constraints

# Of the different headways, so many are tried as the least that a clique may have.
_THRESHOLDS = 8
_FIRST_CLIQUES = 200
_MOST_CLIQUES = 20_000

# For an ordered pair of events: how far the second is behind the first, and which activity says so.
Headways = dict[tuple[Id, Id], tuple[int, Activity]]


def headways(network: Network, symmetric: bool = False) -> dict[int, Headways]:
    """By period. With `symmetric`, an activity counts with the smaller of its two sides."""
    found: dict[int, Headways] = {}
    for activity in constraints(network):
        period = network.period_of(activity)
        ahead, behind = activity.lower % period, -activity.upper % period
        separates = -activity.lower % period > activity.upper - activity.lower
        like_headway = activity.kind == "headway" or 2 * max(ahead, behind) <= period
        if not separates or not like_headway or activity.source == activity.target:
            continue
        if symmetric:
            ahead = behind = min(ahead, behind)
        gaps, pair = found.setdefault(period, {}), (activity.source, activity.target)
        for ends, gap in ((pair, ahead), (pair[::-1], behind)):
            if ends not in gaps or gap > gaps[ends][0]:
                gaps[ends] = gap, activity
    return found


@frozen(eq=False)
class Clique:
    """Events with a headway between each two."""

    period: int
    events: list[Id]
    headways: Headways

    def gaps(self) -> spacing.Gaps:
        events, known = self.events, self.headways
        return np.array([[known.get((a, b), (0,))[0] for b in events] for a in events], np.int64)

    def proof(self) -> OverloadProof | None:
        """None unless the events provably need more than a period."""
        gaps = self.gaps()
        if len(gaps) < 3 or gaps.max(axis=1).sum() <= self.period:
            return None
        pairs = (ends for pair in combinations(self.events, 2) for ends in (pair, pair[::-1]))
        activities = list(dict.fromkeys(self.headways[ends][1].id for ends in pairs))
        proof = OverloadProof(activities, self.period, self.events, *spacing.least_ring(gaps))
        return proof if proof.needed > self.period else None

    def smallest(self) -> Clique:
        """Of an overloaded clique: as few events as stay overloaded, the undemanding ones gone."""
        kept = self
        for position in np.argsort(self.gaps().sum(axis=1), kind="stable").tolist():
            others = [event for event in kept.events if event != self.events[position]]
            fewer = Clique(self.period, others, self.headways)
            kept = fewer if fewer.proof() else kept
        return kept


def crowded_cliques(network: Network, symmetric: bool = False) -> Iterator[Clique]:
    """The maximal cliques that might be overloaded. There can be exponentially many."""
    place = {event.id: number for number, event in enumerate(network.events)}
    for period, gaps in headways(network, symmetric).items():
        least = {(a, b): min(gap, gaps[b, a][0]) for (a, b), (gap, _) in gaps.items()}
        # A few trains that may run close to all others would hide an overload of the rest.
        thresholds = sorted(set(least.values()))
        for threshold in thresholds[:: -(-len(thresholds) // _THRESHOLDS)]:
            pairs = (
                (place[a], place[b], gaps[a, b][0])
                for (a, b), gap in least.items()
                if gap >= threshold
            )
            if crowded := _crowded(pairs, period):
                import networkx as nx

                for members in nx.find_cliques(nx.from_dict_of_lists(crowded)):
                    yield Clique(period, [network.events[n].id for n in sorted(members)], gaps)


def _crowded(pairs: Iterable[tuple[int, int, int]], period: int) -> dict[int, Iterable[int]]:
    """The neighbours of each event that, with all its neighbours, could fill the period."""
    around: dict[int, dict[int, int]] = {}
    for first, second, gap in pairs:
        around.setdefault(first, {})[second] = gap
    widest = {event: max(gaps.values()) for event, gaps in around.items()}
    demand = {
        event: widest[event] + sum(map(widest.__getitem__, around[event])) for event in around
    }
    roomy = [event for event in around if demand[event] <= period]
    for event in roomy:
        for neighbour in around.pop(event):
            del around[neighbour][event]
            if demand[neighbour] > period >= demand[neighbour] - widest[event]:
                roomy.append(neighbour)
            demand[neighbour] -= widest[event]
    return {event: list(gaps) for event, gaps in around.items()}


def overload_verdicts(network: Network) -> Iterator[bool]:
    """For each crowded clique in turn, whether it is overloaded."""
    return (clique.proof() is not None for clique in crowded_cliques(network))


def overloaded_cliques(network: Network, symmetric: bool = False) -> list[Clique]:
    """Those among the first crowded cliques that are overloaded, each whole."""
    cliques = islice(crowded_cliques(network, symmetric), _FIRST_CLIQUES)
    return [clique for clique in cliques if clique.proof()]


def find_overload(network: Network) -> OverloadProof | None:
    for clique in islice(crowded_cliques(network), _MOST_CLIQUES):
        if clique.proof():
            return clique.smallest().proof()
    return None
