"""The best timetable and bounds so far, which all methods share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pesp_sat.model import Exact, Id
from pesp_sat.model.certificate import ComponentProof
from pesp_sat.model.numbers import exact
from pesp_sat.tables import FORBIDDEN, Reduction, TableGraph, Times

if TYPE_CHECKING:
    from pesp_sat.budget import Budget

# In the proofs of all parts together. This keeps a certificate under 50 MB.
_MAX_SHARES = 7_000_000


class Part:
    """A connected component, which is solved on its own. Costs and bounds are in table units."""

    def __init__(
        self, events: list[int], graph: TableGraph, changed: Callable[[Part], None] = lambda _: None
    ) -> None:
        self.events = events
        self.graph = graph
        self.times: Times | None = None
        self.cost: int | None = None
        self.hint: Times | None = None  # infeasible times that the user would like to stay near
        self.trains = np.full(len(events), -1)  # see `search.rerouting.runs`
        self.most_shares = _MAX_SHARES
        self.certified = 0
        self.proof: Callable[[], ComponentProof] | None = None  # of `certified`; slow to spell out
        self.budget: Budget | None = None  # of the method at work; stopped when the part closes
        self._lock = threading.Lock()
        self._claimed = 0
        self._changed = changed

    @property
    def lower(self) -> int:
        # A solver's word that a timetable contradicts is worth nothing.
        believable = self.cost is None or self._claimed <= self.cost
        return max(self.certified, self._claimed if believable else 0)

    @property
    def closed(self) -> bool:
        return self.cost is not None and self.lower >= self.cost

    def offer(self, times: Times) -> None:
        """Keep the times if they are feasible and the cheapest yet."""
        cost = self.graph.cost(times)
        with self._lock:
            if cost is None or (self.cost is not None and cost >= self.cost):
                return
            self.times, self.cost = times, cost
        self._notify()

    def claim(self, bound: int) -> None:
        """Note a lower bound that comes without a proof."""
        if bound > self._claimed:
            self._claimed = bound
            self._notify()

    def prove(self, bound: int, proof: Callable[[], ComponentProof]) -> None:
        """Note a lower bound that has a proof."""
        if self.certified < bound < FORBIDDEN:
            self.proof, self.certified = proof, bound
            self._notify()

    def _notify(self) -> None:
        self._changed(self)
        if self.budget is not None and self.closed:
            self.budget.stop()


class _Tally(NamedTuple):
    timed: int = 0
    cost: int = 0
    lower: int = 0
    certified: int = 0


class Standings:
    """The parts of a reduced network, and their totals in the network's own units."""

    def __init__(self, reduction: Reduction, unit: Exact, changed: Callable[[], None]) -> None:
        self.reduction = reduction
        self.unit = unit
        self.kept: list[Id] | None = None  # of a relaxation: see `BoundProof.activities`
        self._changed = changed
        self._lock = threading.Lock()
        parts = (Part(events, graph, self._recount) for events, graph in reduction.graph.split())
        self.parts = sorted(parts, key=lambda part: len(part.graph.tables))
        for part in self.parts:
            share = len(part.graph.tables) / max(len(reduction.graph.tables), 1)
            part.most_shares = int(_MAX_SHARES * share)
        # Running totals, since there may be thousands of parts.
        self._counted: dict[Part, _Tally] = {}
        self._totals = _Tally()

    @property
    def objective(self) -> Exact | None:
        totals = self._totals
        return self._value(totals.cost) if totals.timed == len(self.parts) else None

    @property
    def lower_bound(self) -> Exact:
        return self._value(self._totals.lower)

    @property
    def certified_bound(self) -> Exact:
        return self._value(self._totals.certified)

    def _value(self, units: int) -> Exact:
        return exact((self.reduction.graph.offset + units) * self.unit)

    def _recount(self, part: Part) -> None:
        with self._lock:
            new = _Tally(part.cost is not None, part.cost or 0, part.lower, part.certified)
            old, self._counted[part] = self._counted.get(part, _Tally()), new
            self._totals = _Tally(
                *(t + n - o for t, n, o in zip(self._totals, new, old, strict=True))
            )
        self._changed()

    def offer(self, times: Times) -> None:
        for part in self.parts:
            part.offer(times[part.events])

    def times(self) -> Times | None:
        """The best times of all events, removed ones included."""
        times = np.zeros(self.reduction.graph.size, np.int64)
        for part in self.parts:
            if part.times is None:
                return None
            times[part.events] = part.times
        return self.reduction.restore(times)
