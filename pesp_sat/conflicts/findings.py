"""Run the search for conflicts within a budget, and keep what it has found so far."""

from collections.abc import Mapping

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.checking import check
from pesp_sat.conflicts.local import LocalDecider, Verdict
from pesp_sat.encodings.order import clauses_for
from pesp_sat.model import Conflict, Id, Network, Timetable
from pesp_sat.model.rules import constraints
from pesp_sat.sat.child import in_child
from pesp_sat.search.rerouting.runs import is_busy
from pesp_sat.tables import TableGraph, Times, cost_unit, reduce, tabulate

# So small a network is settled in this process, sooner than a child would start.
_INLINE_ACTIVITIES = 25
_INLINE_PERIOD = 120
# With more clauses than this in a long period, SAT is slower to load than trains are to re-route.
_MOST_CLAUSES_WHOLE = 200_000
# Once there is one conflict, the search for more need not go on for ever.
_MORE_ATTEMPTS = 5


class Findings:
    """Another thread may read `conflicts` and `complete` while `collect` runs.

    Where it came about on the way, `timetable` keeps most rules; and all but those of the
    conflicts, if they are `complete`.
    """

    def __init__(self, minimise: bool = True, certify: bool = False) -> None:
        self._minimise, self._certify = minimise, certify
        self._latest: dict[int, Conflict] = {}
        self.complete = False
        self.timetable: Timetable | None = None

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """Shortest first."""
        return tuple(sorted(self._latest.copy().values(), key=lambda c: len(c.activities)))

    def collect(
        self,
        network: Network,
        budget: Budget,
        hint: Mapping[Id, int] | None = None,
        known: Verdict | None = None,
    ) -> None:
        """A large network is taken core by core, beginning with the `known` one."""
        rest, generator = network, np.random.default_rng(0)
        times = np.array([hint.get(e.id, 0) for e in network.events], np.int64) if hint else None
        verdict = known
        while not budget.over:
            if verdict is None and times is not None and check(rest, _named(rest, times)).feasible:
                verdict = Verdict(times)
            if verdict is None:
                graph = tabulate(rest, cost_unit(rest))
                if not is_busy(graph) and not _is_fine_and_large(graph):
                    self.timetable = None
                    hard = rest.of_activities(constraints(rest))
                    self.complete = self._find(hard, budget, dict(hint or {}), everything=True)
                    return
                decider = LocalDecider(rest, reduce(graph), budget, generator)
                *_, verdict = decider.decide(times, _MORE_ATTEMPTS if self._latest else None)
                assert verdict is not None
            if verdict.times is not None:
                times, self.timetable = verdict.times, _named(rest, verdict.times)
            if verdict.core is None:
                self.complete = verdict.times is not None
                return
            count = len(self._latest)
            self._find(verdict.core, budget, {}, everything=False, inline=verdict.is_easy)
            if len(self._latest) == count:
                return
            blamed = {a.id for conflict in self._latest.values() for a in conflict.activities}
            others = (a for a in rest.activities if a.id not in blamed)
            rest, verdict = Network(rest.period, others, rest.events), None

    def _find(
        self,
        hard: Network,
        budget: Budget,
        hint: dict[Id, int],
        everything: bool,
        inline: bool = False,
    ) -> bool:
        """Whether the rules outside the conflicts are seen to hold."""
        from pesp_sat.conflicts.finder import Wanted, find_conflicts

        wanted = Wanted(self._minimise, self._certify, everything)
        if inline or (len(hard.activities) <= _INLINE_ACTIVITIES and hard.period <= _INLINE_PERIOD):
            updates = find_conflicts(hard, hint, wanted)
        else:
            updates = in_child(budget, find_conflicts, hard, hint, wanted)
        before = len(self._latest)
        for update in updates:
            if update is None:
                return True
            self._latest[before + update[0]] = update[1]
        return False


def _named(network: Network, times: Times) -> Timetable:
    return Timetable(zip((event.id for event in network.events), times.tolist(), strict=True))


def _is_fine_and_large(graph: TableGraph) -> bool:
    if graph.period <= _INLINE_PERIOD:
        return False
    rest = reduce(graph.without_costs()).graph
    return clauses_for(rest) > _MOST_CLAUSES_WHOLE
