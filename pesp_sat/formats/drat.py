"""A certificate's DRAT proofs and their formulas, for checkers such as drat-trim."""

from collections.abc import Iterable
from pathlib import Path

from pesp_sat.formats.output import require_writable, write_files
from pesp_sat.model import Certificate, Network
from pesp_sat.proofs.claims import examine
from pesp_sat.proofs.drat import Refuted


def export_drat(
    network: Network, certificate: Certificate, folder: Path, keep: Iterable[Path] = ()
) -> list[Path]:
    """Write NAME.cnf, rebuilt from the network, and NAME.drat for each proof. None is checked."""
    require_writable(folder / "conflict.cnf", new_folders=True)
    proofs: list[Refuted] = []
    examine(network, certificate, proofs.append)
    files = {}
    for proof in proofs:
        variables = max((abs(literal) for clause in proof.clauses for literal in clause), default=0)
        rows = (" ".join(map(str, [*clause, 0])) for clause in proof.clauses)
        files[folder / f"{proof.name}.cnf"] = _text(
            [f"p cnf {variables} {len(proof.clauses)}", *rows]
        )
        files[folder / f"{proof.name}.drat"] = _text(proof.drat)
    write_files(files, keep)
    return list(files)


def _text(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"
