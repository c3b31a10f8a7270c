"""The formulas that a certificate's DRAT proofs refute, and the check of those proofs."""

from collections.abc import Iterator

from attrs import frozen
from dratify import CNF, check_proof

from pesp_sat.encodings.network import NetworkEncoding
from pesp_sat.encodings.objective import ObjectiveEncoding, cheaper_than
from pesp_sat.encodings.order import clause_lists
from pesp_sat.model import InputError, Network
from pesp_sat.proofs.rejection import Rejected, require
from pesp_sat.tables.graph import TableGraph

# The checker is pure Python, and holds the whole formula in memory.
MAX_CLAUSES = 5_000_000
MAX_STEPS = 2_000_000
MAX_CHARACTERS = 100_000_000


@frozen
class Refuted:
    """A formula, rebuilt from the network, and the steps that claim to refute it."""

    name: str
    clauses: list[list[int]]
    drat: list[str]

    def check(self) -> None:
        text = "\n".join(self.drat)
        if len(text) > MAX_CHARACTERS or len(self.drat) > MAX_STEPS:
            raise InputError(f"a DRAT proof is past the limit of {MAX_STEPS:,} steps or 100 MB")
        formula = CNF()
        for clause in self.clauses:
            formula.add_dimacs(clause)
        try:
            for step in self.drat:
                *literals, end = map(int, step.removeprefix("d").split())
                require(end == 0 and all(literals), "a DRAT step is not one clause")
                # The checker sizes its arrays by the largest variable it meets.
                require(
                    max(map(abs, literals), default=0) <= formula.nvars,
                    "a DRAT step has a wild variable",
                )
            # Only implied clauses: dratify's test for RAT steps overlooks a deleted clause whose
            # consequence it keeps, and so lets false proofs through. Our solver needs no RAT.
            outcome = check_proof(formula, text, check_rat=False)
        except ValueError as error:
            raise Rejected(f"the DRAT proof of {self.name} cannot be read: {error}") from None
        require(outcome.ok, f"the DRAT proof of {self.name} fails: {outcome.reason}")


def conflict_formula(network: Network) -> Iterator[list[int]]:
    """Satisfiable if and only if the network has a timetable."""
    encoding = NetworkEncoding(network)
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
