"""DIMACS CNF and WCNF for other solvers, and their models back."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from pesp_sat.encodings.network import NetworkEncoding, WeightedEncoding
from pesp_sat.encodings.order import Clauses
from pesp_sat.formats.output import write_file
from pesp_sat.formats.text import read_lines
from pesp_sat.model import InputError, Network, Status, Timetable
from pesp_sat.model.numbers import spell

MAX_CLAUSES = 50_000_000

_PADDING = re.compile(r"(?<!\d)0 ")
_VERDICTS = {
    "UNSAT": Status.INFEASIBLE,
    "UNSATISFIABLE": Status.INFEASIBLE,
    "UNKNOWN": Status.UNKNOWN,
    "INDET": Status.UNKNOWN,
    "INDETERMINATE": Status.UNKNOWN,
}


class Size(NamedTuple):
    variables: int
    clauses: int


def write_cnf(network: Network, path: Path) -> Size:
    encoding = NetworkEncoding(network)
    size = Size(encoding.variables, _count(encoding))
    head = [_about(encoding), f"p cnf {size.variables} {size.clauses}\n"]
    write_file(path, _chained(head, encoding.clauses(), ""))
    return size


def write_wcnf(network: Network, path: Path) -> Size:
    encoding = WeightedEncoding(network)
    hard = _count(encoding)
    soft = list(encoding.soft_clauses())
    top = 1 + sum(weight for weight, _ in soft)
    size = Size(encoding.variables, hard + len(soft))
    head = [
        _about(encoding),
        f"c objective = {spell(encoding.constant)} + {spell(encoding.unit)} * cost\n",
        f"p wcnf {size.variables} {size.clauses} {top}\n",
        *(f"{weight} {literal} 0\n" for weight, literal in soft),
    ]
    write_file(path, _chained(head, encoding.clauses(), f"{top} "))
    return size


def _about(encoding: NetworkEncoding) -> str:
    return (
        f"c pesp-sat order encoding: {len(encoding.network.events)} events, period "
        f"{encoding.network.period}, {encoding.time_variables} variables for their times\n"
    )


def _count(encoding: NetworkEncoding) -> int:
    if (estimate := encoding.estimated_clauses()) > MAX_CLAUSES:
        raise InputError(
            f"the formula would have about {estimate:,} clauses; the limit is {MAX_CLAUSES:,}"
        )
    return sum(map(len, encoding.clauses()))


def _chained(head: list[str], batches: Iterable[Clauses], prefix: str) -> Iterator[str]:
    yield from head
    for batch in batches:
        row = prefix + "%d " * batch.shape[1] + "0\n"
        yield _PADDING.sub("", row * len(batch) % tuple(batch.ravel().tolist()))


def read_model(network: Network, path: Path) -> Timetable | Status:
    """The timetable in a solver's output, or the solver's verdict if it has no model."""
    encoding = NetworkEncoding(network)
    literals: list[int] = []
    verdict = None
    for row, line in enumerate(read_lines(path), 1):
        words = line.replace(",", " ").strip(" []").split()
        if not words or words[0] in ("c", "o"):
            continue
        if words[0] == "s" or words[0].upper() in (*_VERDICTS, "SAT", "SATISFIABLE"):
            verdict = _VERDICTS.get(words[-1].upper())
            continue
        values = _literals(words[words[0] == "v" :], encoding.time_variables, path, row)
        # A MaxSAT solver may print a model for each improvement; the last one counts.
        restarts = literals and values and abs(values[0]) == 1 == abs(literals[0])
        if restarts:
            literals.clear()
        literals += values
    if verdict is Status.INFEASIBLE or (verdict is Status.UNKNOWN and not literals):
        return verdict
    _require_times(encoding, literals, path)
    return encoding.timetable(literals)


def _literals(words: list[str], time_variables: int, path: Path, row: int) -> list[int]:
    # Since 2022, MaxSAT solvers print a model as one string of a digit per variable.
    if len(words) == 1 and len(words[0]) >= max(2, time_variables) and set(words[0]) <= {"0", "1"}:
        return [number if bit == "1" else -number for number, bit in enumerate(words[0], 1)]
    try:
        return [literal for literal in map(int, words) if literal]
    except ValueError:
        raise InputError(
            "this is no solver's model: expected literals, as in 'v 1 -2 3 0'", path, row
        ) from None


def _require_times(encoding: NetworkEncoding, literals: list[int], path: Path) -> None:
    given = {literal for literal in literals if abs(literal) <= encoding.time_variables}
    if any(-literal in given for literal in given):
        raise InputError("the model makes a variable both true and false", path)
    if not literals and encoding.time_variables:
        raise InputError("the file holds no model", path)
    # A model may list just its true variables. Otherwise it can leave out only those in no clause.
    loose = sum(encoding.network.period_of(event) == 2 for event in encoding.network.events)
    if min(literals, default=0) < 0 and len(given) + loose < encoding.time_variables:
        raise InputError(
            f"the model has {len(given)} of the {encoding.time_variables} variables of this "
            "network's times; it is cut short, or was made for another network",
            path,
        )
    if not encoding.is_ordered(literals):
        raise InputError("the model gives no times; it was made for another network", path)
