"""A first timetable, or the verdict that there is none: SAT and re-routing race for it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from itertools import takewhile

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.conflicts.local import LocalDecider, Verdict
from pesp_sat.conflicts.overloads import overload_verdicts
from pesp_sat.encodings.order import clauses_for
from pesp_sat.model import Network
from pesp_sat.sat.child import in_child
from pesp_sat.sat.decide import decide
from pesp_sat.sat.solver import INLINE_CLAUSES, INLINE_CONFLICTS, MAX_CLAUSES
from pesp_sat.search.rerouting.runs import is_busy
from pesp_sat.solving import warm_up
from pesp_sat.solving.standings import Part, Standings
from pesp_sat.tables import Reduction, TableGraph, Times, reduce

Method = Callable[[Budget], Times | None]

# SAT settles most networks before the re-routing has loaded. A busy one it does not, unless the
# re-routing must first be compiled.
_SAT_HEAD_START_SECONDS, _REROUTING_HEAD_START_SECONDS = 0.5, 2.0
_SECONDS_A_TABLE = 1e-4
# Beside the re-routing, a larger formula is not worth its memory.
_MOST_RACING_CLAUSES = 5_000_000


class Infeasible(Exception):
    """The network has no timetable. The verdict may say where the cause lies."""

    def __init__(self, verdict: Verdict | None = None) -> None:
        self.verdict = verdict


class FirstTimetable:
    """`reduced` gives the reduction of the graph, with its costs."""

    def __init__(
        self,
        network: Network,
        graph: TableGraph,
        reduced: Callable[[], Reduction],
        hint: Times | None,
        generator: np.random.Generator,
    ) -> None:
        self._network, self._graph, self._reduced = network, graph, reduced
        self._hint, self._generator = hint, generator
        self._stuck = threading.Event()  # the favourite's first attempt has failed

    def find(self, budget: Budget, with_search: bool) -> Times | None:
        """Feasible times, or None if the budget ends first. Raises `Infeasible`."""
        rivals: list[Method] = [self._by_overloads]
        if with_search and is_busy(self._graph):
            rivals += [self._by_sat_beside] * (budget.iterations is None)
            head_start = _REROUTING_HEAD_START_SECONDS + _SECONDS_A_TABLE * len(self._graph.tables)
            return self._race(budget, self._by_rerouting, rivals, head_start)
        if sum(self._clauses.values()) <= INLINE_CLAUSES:
            self._run_sat(self._free.parts, None)
        if all(part.closed for part in self._free.parts):
            return self._free.times()
        if max(self._clauses.values()) > MAX_CLAUSES:
            return self._race(budget, self._by_rerouting, rivals, 0)
        rivals += [self._by_rerouting] * (with_search and budget.iterations is None)
        return self._race(budget, self._by_sat, rivals, _SAT_HEAD_START_SECONDS)

    def _race(
        self,
        budget: Budget,
        favourite: Method,
        rivals: list[Method],
        head_start: float,
    ) -> Times | None:
        """The first answer of any. A method that gives up returns None."""
        ended = threading.Event()

        def rival(method: Method) -> Times | None:
            self._stuck.wait(head_start)
            return None if race.over else method(race)

        def stop_if_answered(own: Future[Times | None]) -> None:
            if own.exception() or own.result() is not None or all(f.done() for f in running):
                ended.set()

        # The pool is not waited for: a thread may be compiling, which cannot be interrupted.
        pool = ThreadPoolExecutor(1 + len(rivals))
        with budget.share(1.0) as race, race.on_stop(ended.set):
            running = [pool.submit(favourite, race), *(pool.submit(rival, m) for m in rivals)]
            pool.shutdown(wait=False)
            for own in running:
                own.add_done_callback(stop_if_answered)
            ended.wait(min(race.seconds_left, threading.TIMEOUT_MAX))
            race.stop()
            self._stuck.set()
        answers = (own.result() for own in running if own.done())
        return next((times for times in answers if times is not None), None)

    def _by_rerouting(self, budget: Budget) -> Times | None:
        if not self._reduced().graph.contradictory:
            warm_up.load_rerouting()
        steps = LocalDecider(self._network, self._reduced(), budget, self._generator).decide(
            self._hint
        )
        for verdict in steps:
            if verdict is None:
                self._stuck.set()
            elif verdict.core is not None:
                raise Infeasible(verdict)
            else:
                return verdict.times
        return None

    def _by_overloads(self, budget: Budget) -> None:
        """Trains that overfill a track take SAT exponential time to refute."""
        if any(takewhile(lambda _: not budget.over, overload_verdicts(self._network))):
            raise Infeasible

    def _by_sat(self, budget: Budget) -> Times | None:
        self._run_sat([part for part in self._free.parts if not part.closed], budget)
        return self._free.times()

    def _by_sat_beside(self, budget: Budget) -> Times | None:
        fits = clauses_for(self._graph) <= _MOST_RACING_CLAUSES
        return self._by_sat(budget) if fits else None

    @cached_property
    def _free(self) -> Standings:
        """Without their costs most activities say nothing, and the rest reduces much further."""
        reduction = reduce(self._graph.without_costs())
        if reduction.graph.contradictory:
            raise Infeasible
        return Standings(reduction, 1, lambda: None)

    @cached_property
    def _clauses(self) -> dict[Part, int]:
        return {part: clauses_for(part.graph) for part in self._free.parts}

    def _run_sat(self, parts: list[Part], budget: Budget | None) -> None:
        """In a child until the budget ends; without a budget, briefly and in this process."""
        graphs = {key: part.graph for key, part in enumerate(parts)}
        hint = self._hint
        hints = {} if hint is None else {key: hint[part.events] for key, part in enumerate(parts)}
        if budget is None:
            verdicts = decide(graphs, hints, INLINE_CONFLICTS)
        else:
            verdicts = in_child(budget, decide, graphs, hints)
        for key, times in verdicts if parts else ():
            if times is None:
                raise Infeasible
            parts[key].offer(times)
