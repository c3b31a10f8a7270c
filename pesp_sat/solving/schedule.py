"""Which method runs when, and for how long."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.solving import methods, warm_up
from pesp_sat.solving.methods import each, share_out
from pesp_sat.solving.options import Options
from pesp_sat.solving.standings import Part, Standings

if TYPE_CHECKING:
    from pesp_sat.bounds.proven import ProvenSplit

# CP-SAT closes a tiny part sooner than the compiled code loads, and may close a small one.
_TINY_TABLES = 30
_TINY_SECONDS = 3.0
_SMALL_TABLES = 300

# Shares of the time that is left when the step begins.
_TINY_SHARE = 0.5
_QUICK_SHARE = 0.1
_BOUND_SHARE = 0.07
_BOUND_SHARE_WITH_GAP = 0.3
_CPSAT_SHARE = 0.5
_DRAT_SHARE = 0.25

# A small network's bound is as good as it gets after so many rounds.
_BRIEF_ROUNDS = 150
_FULL_ROUNDS = 3000
_ITERATIONS_PER_ROUND = 200

# In all parts together. This keeps a certificate under 50 MB.
_MAX_SHARES = 7_000_000


class Schedule:
    def __init__(
        self,
        standings: Standings,
        largest_total: float,
        options: Options,
        generator: np.random.Generator,
    ) -> None:
        """No objective exceeds `largest_total` table units."""
        self._parts = standings.parts
        self._options = options
        self._generator = generator
        self._most_resolution = 2 ** min(20, max(0, 52 - int(largest_total).bit_length()))
        self._tables = sum(len(part.graph.tables) for part in self._parts)

    def bound_only(self, budget: Budget) -> None:
        if self._parts:
            warm_up.load_bound()
            share_out(self._parts, budget, self._bound, budget.iterations or _FULL_ROUNDS)

    def optimise(self, budget: Budget) -> None:
        method, parts, generator = self._options.method, self._parts, self._generator
        if method == "auto":
            self._auto(budget)
            return
        if self._options.certify or self._options.gap is not None:
            self._brief_bound(budget)
        if method == "search":
            each(parts, budget, methods.improve, generator)
        elif method == "cpsat":
            each(parts, budget, methods.tighten_by_cpsat, generator)
            self._prove([part for part in parts if part.closed], budget)
        else:
            with budget.share(1 - _DRAT_SHARE * self._options.certify) as tightening:
                each(parts, tightening, methods.tighten_by_sat)
            self._prove(parts, budget)

    def _auto(self, budget: Budget) -> None:
        parts, generator = self._parts, self._generator
        with budget.share(_TINY_SHARE, _TINY_SECONDS * len(parts)) as tiny:
            each(self._up_to(_TINY_TABLES), tiny, methods.tighten_by_cpsat, generator)
        if not all(part.closed for part in parts) and not budget.over:
            warm_up.load_search()
            with budget.share(_QUICK_SHARE) as quick:
                each(parts, quick, methods.improve_quickly, generator)
        self._brief_bound(budget)

        small = self._up_to(_SMALL_TABLES)
        with budget.share(_CPSAT_SHARE * self._share_of(small)) as exact:
            each(small, exact, methods.tighten_by_cpsat, generator)
        closed = [part for part in parts if part.closed]
        with budget.share(1.0 if len(closed) == len(parts) else _DRAT_SHARE) as proving:
            self._prove(closed, proving)
        each(parts, budget, methods.improve, generator)

    def _up_to(self, tables: int) -> list[Part]:
        return [part for part in self._parts if len(part.graph.tables) <= tables]

    def _share_of(self, some: list[Part]) -> float:
        """Their share of the open tables; at least a tenth, since closing a part pays."""
        own, total = (
            sum(len(part.graph.tables) for part in parts if not part.closed)
            for parts in (some, self._parts)
        )
        return max(0.1, own / max(total, 1))

    def _brief_bound(self, budget: Budget) -> None:
        options = self._options
        parts = [
            part
            for part in self._parts
            if part.certified != part.cost and (options.certify or not part.closed)
        ]
        if not parts or budget.over:
            return
        warm_up.load_bound()
        rounds = _BRIEF_ROUNDS
        if budget.iterations is not None:
            rounds = min(rounds, 1 + budget.iterations // _ITERATIONS_PER_ROUND)
        share = _BOUND_SHARE if options.gap is None else _BOUND_SHARE_WITH_GAP
        with budget.share(share) as brief:
            share_out(parts, brief, self._bound, rounds)

    def _bound(self, part: Part, budget: Budget, rounds: int) -> None:
        from pesp_sat.bounds.ascent import Allowance, Ascent
        from pesp_sat.bounds.settings import Settings

        portion = len(part.graph.tables) / self._tables
        resolution = self._most_resolution
        allowance = Allowance(int(portion * _MAX_SHARES), resolution, portion * 2**59 / resolution)

        def report(split: ProvenSplit) -> None:
            part.prove_by_split(split)
            if part.certified == part.cost:
                budget.stop()

        Ascent(part.graph, Settings(), self._generator, allowance).run(budget, rounds, report)

    def _prove(self, parts: list[Part], budget: Budget) -> None:
        if self._options.certify:
            unproved = [part for part in parts if part.lower > part.certified]
            share_out(unproved, budget, methods.prove_by_drat)
