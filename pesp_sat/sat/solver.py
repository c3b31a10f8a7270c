"""The SAT solver, behind the few calls that are safe to use."""

from collections.abc import Iterable, Sequence

from pysat.solvers import Cadical195

# Caps the solver's memory.
MAX_CLAUSES = 30_000_000
# A formula this small gets a few conflicts in this process, which spares starting a child.
INLINE_CLAUSES, INLINE_CONFLICTS = 100_000, 1_000

# CaDiCaL holds the GIL, so other threads run only between slices.
_SLICE_CONFLICTS = 10_000


class SatSolver:
    def __init__(self, clauses: Iterable[list[int]] = (), with_proof: bool = False) -> None:
        self._solver = Cadical195(with_proof=with_proof)
        self.add(clauses)

    def add(self, clauses: Iterable[list[int]]) -> None:
        for clause in clauses:
            self._solver.add_clause(clause)

    def prefer(self, literals: list[int]) -> None:
        self._solver.set_phases(literals)

    def solve(self, assumptions: Sequence[int] = (), conflicts: int | None = None) -> bool | None:
        """Whether the formula is satisfiable, or None if the conflicts ran out first."""
        left = float("inf") if conflicts is None else conflicts
        while left > 0:
            self._solver.conf_budget(min(left, _SLICE_CONFLICTS))
            # Plain solve() would report an exhausted budget as False.
            verdict: bool | None = self._solver.solve_limited(assumptions=list(assumptions))
            if verdict is not None:
                return verdict
            left -= _SLICE_CONFLICTS
        return None

    def model(self) -> list[int]:
        return list(self._solver.get_model() or ())

    def core(self) -> list[int]:
        """Assumptions of the last, failed solve that cannot hold together."""
        return list(self._solver.get_core() or ())

    def proof(self) -> list[str]:
        """The DRAT proof of the last, failed solve: a step per entry."""
        return list(self._solver.get_proof())
