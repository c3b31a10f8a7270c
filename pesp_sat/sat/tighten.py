"""Close in on the optimum from both sides, with one solver that keeps what it has learnt."""

from collections.abc import Iterator

from pesp_sat.encodings.objective import ObjectiveEncoding
from pesp_sat.sat.solver import SatSolver
from pesp_sat.tables import TableGraph, Times

_FIRST_CONFLICTS = 2_000


def tighten(graph: TableGraph, times: Times, lower: int) -> Iterator[Times | int]:
    """Ever cheaper timetables than `times`, and ever higher bounds than `lower`, until they meet.

    Each step asks for a timetable within some cost. A question that runs out of conflicts is
    followed by one nearer to its end of the interval, where answers come more easily.
    """
    encoding = ObjectiveEncoding(graph)
    solver = SatSolver(encoding.clauses())
    upper = _cost(graph, times)
    solver.prefer(encoding.order.literals(times))
    conflicts = _FIRST_CONFLICTS
    reach = {"down": (upper - lower) // 2, "up": (upper - lower) // 2}
    while lower < upper:
        for side in reach:
            step = reach[side] = min(reach[side], (upper - lower - 1) // 2)
            bound = upper - 1 - step if side == "down" else lower + step
            (question,) = encoding.order.new_variables(1)
            solver.add([*clause, -question] for clause in encoding.at_most(bound))
            verdict = solver.solve([question], conflicts)
            if verdict:
                times = encoding.order.decode(solver.model())
                upper = _cost(graph, times)
                yield times
                solver.prefer(encoding.order.literals(times))
            elif verdict is False:
                lower = bound + 1
                yield lower
            else:
                conflicts += conflicts // 4
            if lower >= upper:
                return
            reach[side] = step // 4 if verdict is None else 2 * step + 1
            solver.add([[-question]])
            if verdict:
                solver.add(encoding.at_most(upper - 1))


def _cost(graph: TableGraph, times: Times) -> int:
    cost = graph.cost(times)
    assert cost is not None, "the encoding let a forbidden duration through"
    return cost
