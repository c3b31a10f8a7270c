"""Which method runs when, and for how long."""

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.rerouting.runs import is_busy
from pesp_sat.solving import methods, warm_up
from pesp_sat.solving.methods import each, share_out
from pesp_sat.solving.options import Options
from pesp_sat.solving.standings import Part, Standings

# CP-SAT closes a tiny part sooner than the compiled code loads, and may close a small one.
_TINY_TABLES = 80
_TINY_SECONDS = 2.0
_SMALL_TABLES = 300

# Shares of the time that is left when the step begins.
_TINY_SHARE = 0.4
_QUICK_SHARE = 0.1
_BOUND_SHARE = 0.08
_MOST_BOUND_SHARE = 0.3
_LEAST_BOUND_SECONDS = 1.2
_CPSAT_SHARE = 0.5
_PROOF_SHARE = 0.25

# A small network's bound is as good as it gets after so many rounds.
_BRIEF_ROUNDS = 150
_FULL_ROUNDS = 3000
_ITERATIONS_PER_ROUND = 200

_BRIEF_CONFLICTS = 5_000


class Schedule:
    """With `relaxed` standings, the cycle bound works on those."""

    def __init__(
        self,
        standings: Standings,
        relaxed: Standings | None,
        options: Options,
        generator: np.random.Generator,
    ) -> None:
        self._parts, self._to_bound = standings.parts, (relaxed or standings).parts
        # Only a small part that is no relaxation can be closed, which needs every tick.
        self._exact_tables = 0 if relaxed else _SMALL_TABLES
        self._options = options
        self._generator = generator

    def bound_only(self, budget: Budget) -> None:
        if parts := [part for part in self._to_bound if part.graph.tables]:  # not mirrors alone
            warm_up.load_bound()
            share_out(
                parts,
                budget,
                methods.bound_by_cycles,
                self._generator,
                budget.iterations or _FULL_ROUNDS,
                self._exact_tables,
            )

    def optimise(self, budget: Budget) -> None:
        method, parts, generator = self._options.method, self._parts, self._generator
        if method == "auto":
            self._auto(budget)
            return
        if self._options.certify or self._options.gap is not None:
            self._brief_bound(budget)
        if method == "search":
            each(parts, budget, methods.improve, generator, self._options.venue)
        elif method == "cpsat":
            self._cpsat(budget)
        else:
            with budget.share(1 - _PROOF_SHARE * self._options.certify) as tightening:
                each(parts, tightening, methods.tighten_by_sat)
            self._prove(parts, budget)

    def _cpsat(self, budget: Budget) -> None:
        """Try to close the tiny parts, improve the rest, then try to close the small ones."""
        parts, generator = self._parts, self._generator
        self._close_tiny(budget)
        small = self._up_to(_SMALL_TABLES)
        with budget.share(1 - _CPSAT_SHARE * self._share_of(small) * bool(small)) as improving:
            each(parts, improving, methods.by_cpsat, generator, to_prove=False)
        each(small, budget, methods.by_cpsat, generator, to_prove=True)
        self._prove([part for part in parts if part.closed], budget)

    def _close_tiny(self, budget: Budget) -> None:
        parts = [part for part in self._up_to(_TINY_TABLES) if not part.closed]
        with budget.share(_TINY_SHARE, _TINY_SECONDS * len(parts)) as tiny:
            each(parts, tiny, methods.by_cpsat, self._generator, to_prove=True)

    def _auto(self, budget: Budget) -> None:
        parts, generator = self._parts, self._generator
        self._close_tiny(budget)
        # Where the tracks are busy, the first timetable is of this kind already.
        roomy = [part for part in parts if not part.closed and not is_busy(part.graph)]
        if roomy and not budget.over:
            warm_up.load_search()
            with budget.share(_QUICK_SHARE) as quick:
                each(roomy, quick, methods.improve_quickly, generator)
        self._brief_bound(budget)

        small = self._up_to(_SMALL_TABLES)
        with budget.share(_CPSAT_SHARE * self._share_of(small)) as exact:
            each(small, exact, methods.by_cpsat, generator, to_prove=True)
        closed = [part for part in parts if part.closed]
        with budget.share(1.0 if len(closed) == len(parts) else _PROOF_SHARE) as proving:
            self._prove(closed, proving)
        each(parts, budget, methods.improve, generator, self._options.venue)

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
            for part in self._to_bound
            if part.graph.tables
            and part.certified != part.cost
            and (options.certify or not part.closed)
        ]
        if not parts or budget.over:
            return
        warm_up.load_bound()
        rounds = _BRIEF_ROUNDS
        if budget.iterations is not None:
            rounds = min(rounds, 1 + budget.iterations // _ITERATIONS_PER_ROUND)
        # Too few rounds prove next to nothing, so a short solve spares a larger share.
        share = max(_BOUND_SHARE, _LEAST_BOUND_SECONDS / (budget.seconds_left + 1e-9))
        share = min(share, _MOST_BOUND_SHARE) if options.gap is None else _MOST_BOUND_SHARE
        with budget.share(share) as brief:
            share_out(
                parts, brief, methods.bound_by_cycles, self._generator, rounds, self._exact_tables
            )

    def _prove(self, parts: list[Part], budget: Budget) -> None:
        """Find proofs for the bounds that are a solver's word."""

        def unproved() -> list[Part]:
            return [part for part in parts if self._options.certify and part.lower > part.certified]

        # DRAT is quick on the very smallest, but its proofs grow far faster than the cases do.
        with budget.share(_PROOF_SHARE) as brief:
            share_out(unproved(), brief, methods.prove_by_drat, _BRIEF_CONFLICTS)
        with budget.share(1 - _PROOF_SHARE) as longer:
            share_out(unproved(), longer, methods.prove_by_cases, self._generator)
        share_out(unproved(), budget, methods.prove_by_drat)
