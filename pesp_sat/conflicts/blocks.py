"""The parts of a network that can be feasible or not on their own."""

from collections.abc import Iterable, Mapping

import networkx as nx
import numpy as np

from pesp_sat.encodings.order import clauses_for
from pesp_sat.model import Activity, Id, Network
from pesp_sat.sat.decide import decide
from pesp_sat.sat.solver import MAX_CLAUSES
from pesp_sat.tables import cost_unit, reduce, tabulate


def blocks(network: Network, activities: Iterable[Activity]) -> list[Network]:
    """The biconnected parts, smallest first. Parts that share one event shift freely."""
    linked: nx.Graph[Id | tuple[()]] = nx.Graph()
    groups: list[list[Activity]] = []
    # A mirror ties two events to each other and to the clock, for which () stands.
    for image, original in network.mirrors:
        linked.add_edges_from([(image, original), (image, ()), (original, ())])
    for activity in activities:
        if activity.source == activity.target:
            groups.append([activity])
        else:
            linked.add_edge(activity.source, activity.target)
            linked[activity.source][activity.target].setdefault("all", []).append(activity)
    linked.remove_edges_from(list(nx.selfloop_edges(linked)))
    for edges in nx.biconnected_component_edges(linked):
        group = [activity for edge in edges for activity in linked.edges[edge].get("all", ())]
        if len(group) > 1 or (group and len(edges) > 1):
            groups.append(group)
    return [network.of_activities(group) for group in sorted(groups, key=len)]


def has_timetable(network: Network, conflicts: int | None, hint: Mapping[Id, int]) -> bool | None:
    """None if SAT's conflicts run out first; with 0 of them, only the reduction is tried."""
    graph = reduce(tabulate(network, cost_unit(network)).without_costs()).graph
    if graph.contradictory:
        return False
    if conflicts == 0 and (graph.tables or graph.mirrors):
        return None
    times = np.array([hint.get(event.id, 0) for event in network.events], np.int64)
    parts = dict(enumerate(graph.split()))
    graphs = {key: part for key, (_, part) in parts.items() if clauses_for(part) <= MAX_CLAUSES}
    hints = {key: times[events] for key, (events, _) in parts.items()} if hint else {}
    solved = 0
    for _, found in decide(graphs, hints, conflicts):
        if found is None:
            return False
        solved += 1
    return True if solved == len(parts) else None
