"""Close the gap that one split leaves: split each of many cases instead."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pesp_sat.bounds.ascent import Ascent
from pesp_sat.bounds.proven import ProvenSplit
from pesp_sat.bounds.settings import Settings
from pesp_sat.bounds.split import Edges, Reals
from pesp_sat.budget import Budget
from pesp_sat.model.certificate import Branch, Split

_ROOT_ROUNDS = 100
_CASE_ROUNDS = 24
# A case starts from its parent's split, so it needs less heat.
_CASE_SETTINGS = Settings(
    first_temperature=0.001, last_temperature=2e-5, edge_stake=20.0, cycles_per_event=0.1
)
_MAX_CUTS = 64


def prove_by_cases(
    root: Ascent, target: int, most_shares: int, budget: Budget
) -> list[Branch | Split] | None:
    """Cases in preorder that each prove `target`, or None if time or room runs out first."""
    cases: list[Branch | Split] = []
    waiting: list[Callable[[], Ascent]] = [lambda: root]
    while waiting:
        ascent = waiting.pop()()
        if cases:
            proven = _ascend(ascent, target, _CASE_ROUNDS, _CASE_SETTINGS, budget)
        else:
            proven = _ascend(ascent, target, _ROOT_ROUNDS, None, budget)
        if proven is not None:
            cases.append(proven.as_certificate())
            most_shares -= len(proven.shares)
        elif (choice := _choose_branch(ascent.edges, ascent.odds())) is None:
            return None
        else:
            edge, inside = choice
            first, last = ascent.edges.first_option[edge : edge + 2]
            durations = ascent.edges.durations[first:last][inside].tolist()
            one, other = ascent.graph.ends[edge].tolist()
            cases.append(Branch(one, other, durations))
            waiting += [partial(ascent.restricted, edge, side) for side in (~inside, inside)]
        if waiting and (budget.over or most_shares < 0):
            return None
    return cases if most_shares >= 0 else None


def _ascend(
    ascent: Ascent, target: int, rounds: int, settings: Settings | None, budget: Budget
) -> ProvenSplit | None:
    found: list[ProvenSplit] = []
    with budget.share(1.0) as own:
        own.workers, own.iterations = 1, rounds  # too little work to share, or to time

        def report(proven: ProvenSplit) -> None:
            if proven.bound >= target:
                found.append(proven)
                own.stop()

        ascent.run(own, rounds, report, settings)
    return found[0] if found else None


def _choose_branch(edges: Edges, odds: Reals) -> tuple[int, NDArray[np.bool_]] | None:
    """The edge that is least sure of its duration, for its cost, and the better half of it."""
    firsts, widths = edges.first_option[:-1], np.diff(edges.first_option)
    if widths.max() == 1:
        return None
    pointers = odds * np.exp(2j * np.pi * edges.durations / np.repeat(edges.periods, widths))
    doubt = 1 - np.abs(np.add.reduceat(pointers, firsts))
    spans = np.maximum.reduceat(edges.costs, firsts) - np.minimum.reduceat(edges.costs, firsts)
    # An edge without costs may still decide the order of two trains.
    edge = int(np.argmax(np.where(widths > 1, doubt * (spans + spans.mean() + 1), -1)))

    # Of the arcs of durations, the one that leaves each side the surest of its own.
    own, width = pointers[firsts[edge] :][: widths[edge]], int(widths[edge])
    cuts = np.unique(np.linspace(0, width, _MAX_CUTS, dtype=int))
    before = np.concatenate(([0], np.cumsum(own)))[cuts]
    arcs = before[None, :] - before[:, None]
    lengths = cuts[None, :] - cuts[:, None]
    sureness = np.abs(arcs) + np.abs(own.sum() - arcs) - 1e-3 * np.abs(lengths / width - 0.5)
    sureness[(lengths <= 0) | (lengths == width)] = -np.inf
    start, end = cuts[list(np.unravel_index(sureness.argmax(), sureness.shape))]
    return edge, (np.arange(width) >= start) & (np.arange(width) < end)
