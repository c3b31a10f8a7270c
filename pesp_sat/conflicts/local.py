"""Decide a network of any size: re-route its trains, and refute where they keep jamming.

If a few of the rules cannot hold together, neither can all. So SAT mostly sees a small part only.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.budget import Budget
from pesp_sat.conflicts.overloads import overloaded_cliques
from pesp_sat.encodings.order import clauses_for
from pesp_sat.model import Activity, Network, Rule
from pesp_sat.model.rules import by_rule, constraints, rule_of
from pesp_sat.sat.child import in_child
from pesp_sat.sat.decide import decide
from pesp_sat.sat.solver import INLINE_CLAUSES, INLINE_CONFLICTS, MAX_CLAUSES
from pesp_sat.search.rerouting.runs import trains_of
from pesp_sat.tables import Reduction, TableGraph, Times, reduce

Events = NDArray[np.int64]

_FEWEST_SUSPECTS = 4
# With every second attempt that fails, SAT gets so many times the clauses and conflicts.
_GROWTH = 2


class Verdict(NamedTuple):
    """Feasible `times`; or an infeasible `core` of the rules, with times that keep most others.

    Without either, the matter is open. A core `is_easy` if SAT has refuted it in a moment.
    """

    times: Times | None = None
    core: Network | None = None
    is_easy: bool = False


class LocalDecider:
    """For a network and a reduction of its tables. Times are in the order of its events."""

    def __init__(
        self,
        network: Network,
        reduction: Reduction,
        budget: Budget,
        generator: np.random.Generator,
    ) -> None:
        self._network, self._reduction = network, reduction
        self._budget, self._generator = budget, generator

    def decide(
        self, hint: Times | None, most_attempts: int | None = None
    ) -> Iterator[Verdict | None]:
        """None after each attempt that settles nothing, and last of all the verdict."""
        graph = self._reduction.graph
        if graph.contradictory:
            yield Verdict(hint, self._rules_among(np.unique(graph.contradictions)))
            return
        times = np.zeros(graph.size, np.int64) if hint is None else hint.copy()
        for events, part in sorted(graph.split(), key=lambda own: len(own[0])):
            found = None
            steps = self._decide_part(
                np.array(events), part, None if hint is None else hint[events]
            )
            for found in islice(steps, most_attempts):
                if found is not None:
                    break
                yield None
            if found is None or found.times is None:
                yield found or Verdict()
                return
            times[events] = found.times
            if found.core is not None:
                yield found._replace(times=self._reduction.restore(times))
                return
        yield Verdict(self._reduction.restore(times))

    def _decide_part(
        self, events: Events, part: TableGraph, hint: Times | None
    ) -> Iterator[Verdict | None]:
        if hint is not None and part.cost(hint) is not None:
            yield Verdict(hint)
        if clauses_for(part) <= INLINE_CLAUSES:
            yield from filter(None, [self._refute(events, part, [np.arange(part.size)], effort=1)])
        from pesp_sat.search.rerouting.first import attempts

        trains = self._trains[events]
        for number, tried in enumerate(attempts(part, trains, hint, self._budget, self._generator)):
            if not tried.suspicion.any():
                yield Verdict(tried.times)
            found = self._refute(
                events, part, _growing(part, tried.suspicion), _GROWTH ** (number // 2)
            )
            yield found._replace(times=tried.times) if found and found.core else found

    def _refute(
        self,
        events: Events,
        part: TableGraph,
        suspects: Iterator[Events] | list[Events],
        effort: int,
    ) -> Verdict | None:
        """Try each set of events in turn, until one is too much for this effort."""
        for some in suspects:
            reduction = reduce(part.among(some).without_costs())
            rest = reduction.graph
            clauses = clauses_for(rest)
            if clauses > min(effort * INLINE_CLAUSES, MAX_CLAUSES) or self._budget.over:
                return None
            is_easy = clauses <= INLINE_CLAUSES and effort == 1
            holds, times = self._by_sat(rest, None if is_easy else effort)
            if holds is None:
                rules = self._rules_among(events[some])
                return Verdict(core=rules) if overloaded_cliques(rules) else None
            if not holds:
                return Verdict(core=self._rules_among(events[some]), is_easy=is_easy)
            if len(some) == part.size:
                return Verdict(reduction.restore(times))
        return None

    def _by_sat(self, graph: TableGraph, effort: int | None) -> tuple[bool | None, Times]:
        """Without an effort, briefly and in this process."""
        times, parts = np.zeros(graph.size, np.int64), graph.split()
        if graph.contradictory:
            return False, times
        graphs, solved = {key: own for key, (_, own) in enumerate(parts)}, 0
        if effort is None:
            verdicts = decide(graphs, {}, INLINE_CONFLICTS)
        else:
            verdicts = in_child(self._budget, decide, graphs, {}, effort * INLINE_CONFLICTS)
        for key, found in verdicts if parts else ():
            if found is None:
                return False, times
            times[parts[key][0]], solved = found, solved + 1
        return solved == len(parts) or None, times

    def _rules_among(self, kept: Events) -> Network:
        """Those between these events of the reduced graph, and the removed ones they stand for."""
        hard, ends, groups = self._constraints
        among = np.flatnonzero(self._reduction.behind(kept)[ends].all(axis=1))
        rules = dict.fromkeys(rule_of(hard[number]) for number in among.tolist())
        return self._network.of_activities(a for rule in rules for a in groups[rule])

    @cached_property
    def _constraints(self) -> tuple[list[Activity], Events, dict[Rule, list[Activity]]]:
        hard = constraints(self._network)
        number = {event.id: n for n, event in enumerate(self._network.events)}
        return hard, np.array([(number[a.source], number[a.target]) for a in hard]), by_rule(hard)

    @cached_property
    def _trains(self) -> Events:
        return trains_of(self._network)


def _growing(graph: TableGraph, suspicion: NDArray[np.float64]) -> Iterator[Events]:
    """Twice as many events each time: by their suspicion, and then by nearness to those before."""
    order = np.argsort(-suspicion, kind="stable")[: np.count_nonzero(suspicion)]
    mirrored = np.array([mirror[:2] for mirror in graph.mirrors], np.int64).reshape(-1, 2)
    links, size = np.concatenate((graph.ends, mirrored)), _FEWEST_SUSPECTS
    while True:
        while len(order) < min(size, graph.size):
            near = links[np.isin(links, order).any(axis=1)]
            order = np.concatenate((order, np.setdiff1d(near, order)))
        yield np.sort(order[:size])
        if size >= graph.size:
            return
        size *= 2
