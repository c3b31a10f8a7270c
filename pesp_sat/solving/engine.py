"""One solve, from the network to its result."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping
from functools import cache, partial

import attrs
import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.checking import check
from pesp_sat.conflicts.findings import Findings
from pesp_sat.model import Exact, Id, Network, Progress, Result, Status, Timetable
from pesp_sat.model.errors import warn
from pesp_sat.model.limits import MAX_TABLE_CELLS
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.result import record, relative_gap
from pesp_sat.proofs.replay import cells_to_replay
from pesp_sat.search.rerouting.runs import is_busy, trains_of
from pesp_sat.solving.certify import certified
from pesp_sat.solving.first import FirstTimetable, Infeasible
from pesp_sat.solving.options import Options
from pesp_sat.solving.relaxed import relaxed_standings
from pesp_sat.solving.schedule import Schedule
from pesp_sat.solving.standings import Standings
from pesp_sat.tables import Reduction, Times, cost_unit, reduce, tabulate

# `bound` looks this long for a proof of infeasibility, before it turns to the bound.
_FEASIBILITY_SHARE = 0.2


class Engine:
    """`run` works in one thread; `progress` and `result` may be asked from another at any time."""

    def __init__(
        self, network: Network, options: Options, start: Mapping[Id, int] | None, started: float
    ) -> None:
        self._network, self._options, self._started = network, options, started
        self._lock = threading.Lock()
        self._history: list[Progress] = []
        self._standings: Standings | None = None
        self._relaxed: Standings | None = None
        self._infeasible = False
        self._fitting: dict[Standings, bool] = {}
        self._findings = Findings(certify=options.certify)
        self._solving: Budget | None = None
        self._first: Times | None = None  # feasible times, from the user or found first
        self._hint: Times | None = None
        if start is not None:
            self._take_start(Timetable(start))

    def run(self, budget: Budget) -> None:
        try:
            with budget.share(1.0) as self._solving:
                self._solve(self._solving)
        except Infeasible as found:
            self._infeasible = True
            self._findings.collect(self._network, budget, known=found.verdict)

    def progress(self) -> Progress:
        standings, seconds = self._standings, time.monotonic() - self._started
        if standings is None:
            return Progress(seconds, None, None)
        objective = None if self._options.goal == "bound" else standings.objective
        return Progress(seconds, objective, self._lower_bound())

    def timetable(self) -> Timetable | None:
        return self._best()[0]

    def result(self, interrupted: bool) -> Result:
        timetable, objective = (None, None) if self._options.goal == "bound" else self._best()
        lower_bound = self._lower_bound()
        status = Status.INFEASIBLE if self._infeasible else Status.UNKNOWN
        if timetable is not None:
            status = Status.OPTIMAL if objective == lower_bound else Status.FEASIBLE
        result = Result(
            status=status,
            timetable=timetable,
            objective=objective,
            lower_bound=lower_bound,
            conflicts=tuple(
                attrs.evolve(conflict, reason=self._network.reason_for(conflict))
                for conflict in self._findings.conflicts
            ),
            conflicts_complete=self._findings.complete,
            draft=self._findings.timetable,
            interrupted=interrupted,
        )
        result = certified(result, self._network, self._provable(), self._options.certify)
        last = Progress(time.monotonic() - self._started, objective, lower_bound)
        with self._lock:
            return attrs.evolve(result, seconds=last.seconds, history=(*self._history, last))

    def _solve(self, budget: Budget) -> None:
        options, generator = self._options, np.random.default_rng(self._options.seed)
        unit = cost_unit(self._network)
        graph = tabulate(self._network, unit)
        reduced = cache(partial(reduce, graph))
        if self._first is None:
            first = FirstTimetable(self._network, graph, reduced, self._hint, generator)
            with budget.share(_FEASIBILITY_SHARE if options.goal == "bound" else 1.0) as share:
                self._first = first.find(share, with_search=options.method in ("auto", "search"))

        reduction = Reduction(graph, []) if options.goal == "any timetable" else reduced()
        if reduction.graph.contradictory:
            raise Infeasible
        standings = Standings(reduction, unit, self._note_change)
        if self._first is not None:
            standings.offer(self._first)
        trains = trains_of(self._network)
        for part in standings.parts:
            part.trains = trains[part.events]
            part.hint = None if self._hint is None else self._hint[part.events]
        if options.goal != "any timetable" and any(is_busy(p.graph) for p in standings.parts):
            self._relaxed = relaxed_standings(self._network, unit, self._note_change)
        self._standings = standings
        self._note_change()

        schedule = Schedule(standings, self._relaxed, options, generator)
        if options.goal == "bound":
            schedule.bound_only(budget)
        elif options.goal == "best timetable" and self._first is not None:
            schedule.optimise(budget)

    def _lower_bound(self) -> Exact | None:
        return max(
            (own.lower_bound for own in (self._standings, self._relaxed) if own), default=None
        )

    def _provable(self) -> Standings | None:
        """Those with the best bound that `verify` can check. A relaxation is less work for it."""
        checkable = (own for own in (self._relaxed, self._standings) if own and self._fits(own))
        return max(checkable, key=lambda own: own.certified_bound, default=None)

    def _fits(self, standings: Standings) -> bool:
        if standings not in self._fitting:
            self._fitting[standings] = (
                cells_to_replay(self._network, standings.kept) <= MAX_TABLE_CELLS
            )
        return self._fitting[standings]

    def _note_change(self) -> None:
        if self._standings is None:
            return
        with self._lock:
            record(self._history, now := self.progress())
        # Where a certificate is wanted, so is a gap that it proves.
        bound = now.lower_bound
        if self._options.certify:
            bound = provable.certified_bound if (provable := self._provable()) else None
        wanted, gap = self._options.gap, relative_gap(now.objective, bound)
        # A part stops its own method when it closes, but knows nothing of a relaxation.
        if self._solving and gap is not None and (wanted or self._relaxed) and gap <= (wanted or 0):
            self._solving.stop()

    def _take_start(self, start: Timetable) -> None:
        network = self._network
        found = check(network, start)
        times = np.array([start.get(e.id, 0) % network.period for e in network.events], np.int64)
        if found.unknown_events:
            warn(f"the start has {len(found.unknown_events)} unknown events, which are ignored")
        if not (found.violations or found.missing_events or found.unmirrored_events):
            self._first = times
            return
        self._hint = times
        if not self._options.start_is_hint:
            misplaced = len(found.unmirrored_events)
            images = f", {misplaced} mirror images misplaced" * bool(misplaced)
            warn(
                f"the start is infeasible ({len(found.violations)} activities violated, "
                f"{len(found.missing_events)} events missing{images}), so it is used as a hint only"
            )

    def _best(self) -> tuple[Timetable | None, Exact | None]:
        """The best timetable, checked against the network as it was given."""
        # The first one counts too: where costs are rounded, the tables may rank the two wrongly.
        network, best = self._network, self._standings.times() if self._standings else None
        checked = []
        for times in (best, self._first):
            if times is None:
                continue
            times = times - next(
                (times[n] for n, e in enumerate(network.events) if e.id == ORIGIN), 0
            )
            timetable = Timetable(
                (event.id, time % network.period_of(event))
                for event, time in zip(network.events, times.tolist(), strict=True)
            )
            found = check(network, timetable)
            if not found.feasible or found.objective is None:
                raise RuntimeError("a solver's timetable failed its check; please report this bug")
            checked.append((timetable, found.objective))
        return min(checked, key=lambda pair: pair[1]) if checked else (None, None)
