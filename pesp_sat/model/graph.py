"""Networks to and from networkx."""

from __future__ import annotations

from typing import Any

import attrs
import networkx as nx

from pesp_sat.model.errors import InputError
from pesp_sat.model.network import Activity, Event, Id, Network

_EVENT_FIELDS = [name for name in attrs.fields_dict(Event) if name != "id"]
_ACTIVITY_FIELDS = [
    name for name in attrs.fields_dict(Activity) if name not in ("source", "target")
]


def to_networkx(network: Network) -> nx.MultiDiGraph[Id]:
    graph: nx.MultiDiGraph[Id] = nx.MultiDiGraph(
        period=network.period, tick_seconds=network.tick_seconds, name=network.name
    )
    for event in network.events:
        graph.add_node(event.id, **_set_fields(event, _EVENT_FIELDS))
    for position, activity in enumerate(network.activities):
        # networkx lists edges by node; the position brings the activities back in their order.
        data = {**_set_fields(activity, _ACTIVITY_FIELDS), "position": position}
        graph.add_edge(activity.source, activity.target, key=activity.id, **data)
    return graph


def from_networkx(graph: nx.DiGraph[Any], period: int | None) -> Network:
    if not graph.is_directed():
        raise InputError("the graph is undirected; use a DiGraph or a MultiDiGraph")
    period = graph.graph.get("period") if period is None else period
    if period is None:
        raise InputError("the graph has no period; pass period= or set graph.graph['period']")

    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2].get("position", float("inf")))
    taken = {data.get("id") for _, _, data in edges}
    free_ids = (number for number in range(1, len(edges) + 1) if number not in taken)
    activities = []
    for source, target, data in edges:
        if "lower" not in data or "upper" not in data:
            raise InputError(f"the edge from {source!r} to {target!r} lacks 'lower' or 'upper'")
        fields = _known(data, _ACTIVITY_FIELDS)
        if "id" not in fields:
            fields["id"] = next(free_ids)
        activities.append(Activity(source=source, target=target, **fields))
    return Network(
        period,
        activities,
        [Event(node, **_known(data, _EVENT_FIELDS)) for node, data in graph.nodes(data=True)],
        **_known(graph.graph, ["tick_seconds", "name"]),
    )


def _set_fields(item: Event | Activity, names: list[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(item, name)) is not None}


def _known(data: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: data[name] for name in names if name in data}
