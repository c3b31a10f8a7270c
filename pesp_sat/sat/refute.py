"""Make the DRAT proofs of a certificate."""

from collections.abc import Iterable, Iterator

import networkx as nx

from pesp_sat.encodings.network import NetworkEncoding
from pesp_sat.encodings.order import clause_lists, guarded
from pesp_sat.model import Id, Network
from pesp_sat.model.certificate import ConflictProof
from pesp_sat.proofs import drat
from pesp_sat.sat.decide import decide
from pesp_sat.sat.solver import SatSolver
from pesp_sat.tables import TableGraph, cost_unit, reduce, tabulate

# Each conflict adds a step to the proof, and most are deleted by another.
_MAX_CONFLICTS = drat.MAX_STEPS // 3


def refute_cost(component: TableGraph, bound: int, conflicts: int | None) -> Iterator[list[str]]:
    """A proof that the component cannot cost less than `bound`, if there is a short enough one."""
    if drat.cost_formula_fits(component):
        yield from _proof(drat.cost_formula(component, bound), conflicts or _MAX_CONFLICTS)


def refute_network(network: Network) -> Iterator[ConflictProof]:
    """A proof that some activities, few if possible, cannot all hold."""
    for block in _blocks(network):
        if _has_timetable(block):
            continue
        if NetworkEncoding(block).estimated_clauses() <= drat.MAX_CLAUSES:
            core = _core(block)
            for steps in _proof(drat.conflict_formula(network, core)):
                yield ConflictProof(core, steps)
                return


def _proof(formula: Iterable[list[int]], conflicts: int = _MAX_CONFLICTS) -> Iterator[list[str]]:
    solver = SatSolver(formula, with_proof=True)
    if solver.solve(conflicts=conflicts) is False:
        steps = solver.proof()
        if len(steps) < drat.MAX_STEPS:
            yield steps if steps[-1:] == ["0"] else [*steps, "0"]


def _blocks(network: Network) -> Iterator[Network]:
    """The biconnected parts of the constraints, smallest first. A conflict lies within one."""
    linked: nx.Graph[Id] = nx.Graph()
    groups: list[list[Id]] = []
    for activity in filter(network.constrains, network.activities):
        if activity.source == activity.target:
            groups.append([activity.id])
        else:
            linked.add_edge(activity.source, activity.target)
            linked[activity.source][activity.target].setdefault("ids", []).append(activity.id)
    for edges in nx.biconnected_component_edges(linked):
        ids = [id_ for edge in edges for id_ in linked.edges[edge]["ids"]]
        if len(ids) > 1:
            groups.append(ids)
    return map(network.only, sorted(groups, key=len))


def _has_timetable(network: Network) -> bool:
    graph = reduce(tabulate(network, cost_unit(network)).without_costs()).graph
    components = dict(enumerate(component for _, component in graph.split()))
    return not graph.contradictory and all(t is not None for _, t in decide(components, {}))


def _core(network: Network) -> list[Id]:
    """Activities that suffice to make an infeasible network so."""
    encoding = NetworkEncoding(network)
    solver = SatSolver(clause_lists(encoding.time_clauses()))
    activities = dict(
        zip(encoding.new_variables(len(network.activities)), network.activities, strict=True)
    )
    for selector, activity in activities.items():
        solver.add(clause_lists([guarded(encoding.activity_clauses(activity), -selector)]))
    solver.solve(list(activities))
    return [activities[selector].id for selector in sorted(solver.core())]
