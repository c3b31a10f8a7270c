"""Where the stations are on a sheet of paper."""

import math
from collections.abc import Hashable, Mapping
from itertools import pairwise
from typing import Any, TypeVar

from pesp_sat.railway.plan import Plan

Node = TypeVar("Node", bound=Hashable)
Position = tuple[float, float]  # to the right, and upwards

# Above this, a part is laid out by its distances to a few stations only.
_MOST_FOR_ALL_PAIRS = 400
_PIVOTS = 50


def known_positions(plan: Plan) -> dict[str, Position]:
    """From latitude and longitude, or else from x and y."""
    on_earth = [s for s in plan.stations if s.lat is not None and s.lon is not None]
    if on_earth:
        narrowing = math.cos(math.radians(sum(float(s.lat or 0) for s in on_earth) / len(on_earth)))
        return {s.station: (float(s.lon or 0) * narrowing, float(s.lat or 0)) for s in on_earth}
    return {
        s.station: (float(s.x), float(s.y))
        for s in plan.stations
        if s.x is not None and s.y is not None
    }


def positions(plan: Plan) -> dict[str, Position]:
    lengths = {
        (before.station, stop.station): float(stop.run_min or 0)
        for stops in plan.routes.values()
        for before, stop in pairwise(stops)
    }
    return laid_out(lengths, known_positions(plan))


def laid_out(
    lengths: Mapping[tuple[Node, Node], float], known: Mapping[Node, Position]
) -> dict[Node, Position]:
    """The known positions if they cover most stations, the others between their neighbours.

    Otherwise distances on paper follow the minutes between the stations.
    """
    import networkx as nx

    graph: nx.Graph[Node] = nx.Graph()
    # The root evens out long and short sections, so that names fit between close stations.
    graph.add_weighted_edges_from((*ends, math.sqrt(1 + time)) for ends, time in lengths.items())
    parts = [graph.subgraph(nodes) for nodes in nx.connected_components(graph)]
    placed = {node: known[node] for node in graph if node in known}
    if 2 * len(placed) > len(graph) and all(placed.keys() & part for part in parts):
        for layer in list(nx.bfs_layers(graph, list(placed)))[1:]:
            for node in layer:
                xs, ys = zip(*(placed[n] for n in graph[node] if n in placed), strict=True)
                placed[node] = sum(xs) / len(xs), sum(ys) / len(ys)
        return placed

    found: dict[Node, Position] = {}
    top = 0.0
    for part in sorted(parts, key=len, reverse=True):
        nodes = [node for node in graph if node in part]
        points = _by_distances(nx.to_scipy_sparse_array(part, nodes))
        highest = max(y for _, y in points)
        found |= {node: (x, y - highest + top) for node, (x, y) in zip(nodes, points, strict=True)}
        top += min(y for _, y in points) - highest - 4
    return found


def _by_distances(lengths: Any) -> list[Position]:
    """Stress majorisation, from a classical scaling of the distances to a few stations."""
    import numpy as np
    from scipy.sparse.csgraph import shortest_path

    size = lengths.shape[0]
    pivots = np.linspace(0, size - 1, min(size, _PIVOTS)).astype(int)
    squares = shortest_path(lengths, indices=pivots).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(spreads[:2])
    points *= math.sqrt(squares.max()) / np.ptp(points[:, 0])
    # Branches of a tree would lie on each other without some noise to part them.
    points += np.random.default_rng(0).normal(0, 0.3, points.shape)
    if size <= _MOST_FOR_ALL_PAIRS:
        wanted = shortest_path(lengths)
        weights = 1 / (wanted + np.diag(np.full(size, np.inf))) ** 2
        solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
        for _ in range(300):
            apart = np.linalg.norm(points[:, None] - points, axis=2) + 1e-9
            pull = weights * wanted / apart
            points = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return [(float(x), float(y)) for x, y in points - points.mean(axis=0)]
