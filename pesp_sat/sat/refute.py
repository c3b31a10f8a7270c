"""Make the DRAT proofs of a certificate."""

from collections.abc import Iterable, Iterator

from pesp_sat.encodings.network import NetworkEncoding
from pesp_sat.model import Network
from pesp_sat.proofs import drat
from pesp_sat.sat.solver import SatSolver
from pesp_sat.tables import TableGraph

# Each conflict adds a step to the proof, and most are deleted by another.
_MAX_CONFLICTS = drat.MAX_STEPS // 3


def refute_cost(component: TableGraph, bound: int, conflicts: int | None) -> Iterator[list[str]]:
    """A proof that the component cannot cost less than `bound`, if there is a short enough one."""
    if drat.cost_formula_fits(component):
        yield from _proof(drat.cost_formula(component, bound), conflicts or _MAX_CONFLICTS)


def refute_network(network: Network) -> Iterator[list[str]]:
    """A proof that the network has no timetable, if there is a short enough one."""
    if NetworkEncoding(network).estimated_clauses() <= drat.MAX_CLAUSES:
        yield from _proof(drat.conflict_formula(network), _MAX_CONFLICTS)


def _proof(formula: Iterable[list[int]], conflicts: int) -> Iterator[list[str]]:
    solver = SatSolver(formula, with_proof=True)
    if solver.solve(conflicts=conflicts) is False:
        steps = solver.proof()
        if len(steps) < drat.MAX_STEPS and sum(map(len, steps)) + len(steps) < drat.MAX_CHARACTERS:
            yield steps if steps[-1:] == ["0"] else [*steps, "0"]
