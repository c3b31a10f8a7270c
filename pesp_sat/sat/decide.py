"""Is there a timetable?"""

from collections.abc import Iterator

from pesp_sat.encodings.order import GraphEncoding, clause_lists
from pesp_sat.sat.solver import SatSolver
from pesp_sat.tables import TableGraph, Times


def decide(
    graphs: dict[int, TableGraph], hints: dict[int, Times], conflicts: int | None = None
) -> Iterator[tuple[int, Times | None]]:
    """The key of each graph, with a timetable or with None if it has none.

    A graph that is still open after `conflicts` conflicts is passed over.
    """
    for key, graph in graphs.items():
        encoding = GraphEncoding(graph)
        solver = SatSolver(clause_lists(encoding.clauses()))
        if key in hints:
            solver.prefer(encoding.literals(hints[key]))
        verdict = solver.solve(conflicts=conflicts)
        if verdict is not None:
            yield key, encoding.decode(solver.model()) if verdict else None
