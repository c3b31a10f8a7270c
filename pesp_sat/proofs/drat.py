"""The formulas that a certificate's DRAT proofs refute, and the check of those proofs."""

from collections.abc import Iterable, Iterator

from attrs import frozen
from dratify import CNF, check_proof

from pesp_sat.encodings.network import NetworkEncoding
from pesp_sat.encodings.objective import ObjectiveEncoding, cheaper_than
from pesp_sat.encodings.order import clause_lists
from pesp_sat.model import Id, InputError, Network
from pesp_sat.proofs.rejection import Rejected, require
from pesp_sat.tables.graph import TableGraph

# The checker is pure Python, and takes about 300 bytes a clause.
MAX_CLAUSES = 5_000_000
MAX_STEPS = 2_000_000


@frozen
class Refuted:
    """A formula, rebuilt from the network, and the steps that claim to refute it."""

    name: str
    clauses: list[list[int]]
    drat: list[str]

    def check(self) -> None:
        if len(self.drat) > MAX_STEPS:
            raise InputError(f"a DRAT proof has more steps than the limit of {MAX_STEPS:,}")
        formula = CNF()
        for clause in self.clauses:
            formula.add_dimacs(clause)
        # The checker sizes its arrays by the largest variable it meets.
        most = formula.nvars + len(self.drat)
        try:
            words = (word for step in self.drat for word in step.split() if word != "d")
            require(all(abs(int(w)) <= most for w in words), "a DRAT step has a wild variable")
            outcome = check_proof(formula, "\n".join(self.drat))
        except ValueError as error:
            raise Rejected(f"the DRAT proof of {self.name} cannot be read: {error}") from None
        require(outcome.ok, f"the DRAT proof of {self.name} fails: {outcome.reason}")


def conflict_formula(network: Network, activities: Iterable[Id]) -> Iterator[list[int]]:
    """Satisfiable if and only if these activities can all hold."""
    encoding = NetworkEncoding(network.only(activities))
    _require_fit(encoding.estimated_clauses() <= MAX_CLAUSES)
    return clause_lists(encoding.clauses())


def cost_formula(component: TableGraph, bound: int) -> Iterator[list[int]]:
    """Satisfiable if and only if the component can cost less than `bound`."""
    _require_fit(cost_formula_fits(component))
    return cheaper_than(component, bound)


def cost_formula_fits(component: TableGraph) -> bool:
    return ObjectiveEncoding(component).estimated_clauses() <= MAX_CLAUSES


def _require_fit(fits: bool) -> None:
    if not fits:
        raise InputError(f"a proof's formula has more clauses than the limit of {MAX_CLAUSES:,}")
