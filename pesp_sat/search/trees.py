"""Trees of tables. With all else fixed, dynamic programming re-times such a tree exactly."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from pesp_sat.tables import TableGraph
from pesp_sat.tables.graph import DisjointSets


@frozen
class Tree:
    """Events in breadth-first order; each but the root has its parent's position and table."""

    events: list[int]
    parents: list[int]
    tables: list[int]


def cycle_free(graph: TableGraph, candidates: NDArray[np.int64], most_events: int) -> list[int]:
    """Kruskal's forest of the candidates, but no other table joins two events of a tree."""
    sets = DisjointSets(graph.size)
    links: list[Counter[int]] = [Counter() for _ in range(graph.size)]
    for first, second in graph.tables:
        links[first][second] = links[second][first] = 1
    chosen = []
    for table, ends in zip(candidates.tolist(), graph.ends[candidates].tolist(), strict=True):
        small, large = sorted(map(sets.find, ends), key=sets.size)
        if links[large][small] != 1 or sets.size(small) + sets.size(large) > most_events:
            continue
        sets.join(large, small)
        chosen.append(table)
        del links[large][small], links[small][large]
        for other, count in links[small].items():
            links[large][other] += count
            links[other][large] += links[other].pop(small)
    return chosen


def forest_of(graph: TableGraph, tables: list[int], roots: Iterable[int] = ()) -> list[Tree]:
    """The trees that the tables form; by default, a lone event is a tree of its own."""
    branches: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for table, (first, second) in zip(tables, graph.ends[tables].tolist(), strict=True):
        branches[first].append((second, table))
        branches[second].append((first, table))
    seen: set[int] = set()
    trees = []
    for root in roots or range(graph.size):
        if root in seen:
            continue
        seen.add(root)
        tree = Tree([root], [-1], [-1])
        for position, event in enumerate(tree.events):
            for child, table in branches[event]:
                if child not in seen:
                    seen.add(child)
                    tree.events.append(child)
                    tree.parents.append(position)
                    tree.tables.append(table)
        trees.append(tree)
    return trees


def tree_numbers(graph: TableGraph, forest: list[Tree]) -> NDArray[np.int32]:
    labels = np.zeros(graph.size, np.int32)
    for number, tree in enumerate(forest):
        labels[tree.events] = number
    return labels
