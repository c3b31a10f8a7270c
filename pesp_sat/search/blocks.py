"""Choose the trees of events that the search re-times as one."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from pesp_sat.search.settings import Settings
from pesp_sat.search.terms import Terms
from pesp_sat.search.trees import Tree, cycle_free, forest_of, tree_numbers
from pesp_sat.tables import TableGraph
from pesp_sat.tables.graph import DisjointSets

# A message costs width times period steps. Beyond these, a table joins no line, or no group.
_MAX_MESSAGE_STEPS = 20_000_000
_MAX_GROUP_MESSAGE_STEPS = 100_000
# No cell holds more than this share of the events, so that crossover has parts to trade.
_MAX_CELL_SHARE = 1 / 8
# Lines of fewer events than the first, on average, are also joined up to the second.
_SHORT_LINE, _LONG_LINE = 3, 40


@frozen(eq=False)
class Blocks:
    """Trees, which may overlap, and cells, which partition the events for crossover."""

    trees: list[Tree]
    cell_of: NDArray[np.int32]


def choose_blocks(
    graph: TableGraph, terms: Terms, settings: Settings, generator: np.random.Generator
) -> Blocks:
    """A block is a tree of narrow tables, typically a line with whatever is tied to it.

    Where such a tree is huge, or tables close cycles on it, its smaller pieces are blocks too.
    So are groups of lines that could hardly move one at a time.
    """
    periods = graph.table_periods
    widths = _likely_widths(graph, terms, settings.unlikely_cost)
    steps = _message_steps(graph, terms)
    narrow = (2 * widths <= periods) & (steps <= _MAX_MESSAGE_STEPS)
    by_width = np.argsort(widths / periods, kind="stable")
    candidates = by_width = by_width[narrow[by_width]]
    most_events = max(2, int(graph.size * _MAX_CELL_SHARE))

    lines = forest_of(graph, _spanning(graph, candidates, graph.size))
    cells = forest_of(graph, _spanning(graph, candidates, most_events))
    trees = lines + cells

    tangled = _tangled_events(graph, terms, lines, settings.most_chords)
    if tangled.any():
        candidates = candidates[tangled[graph.ends[candidates, 0]]]
        # Two different cuts, so that no table is always on a border.
        for order in (candidates, generator.permutation(candidates)):
            pieces = forest_of(graph, cycle_free(graph, order, most_events))
            trees += [tree for tree in pieces if tangled[tree.events[0]]]

    if graph.size < _SHORT_LINE * len(lines):
        # Where stops may take any time, only their costs hold a line together.
        priced = np.flatnonzero((terms.spans > 0) & ~narrow & (steps <= _MAX_GROUP_MESSAGE_STEPS))
        by_cost = priced[np.argsort(-terms.spans[priced], kind="stable")]
        trees += forest_of(graph, _spanning(graph, np.concatenate((by_width, by_cost)), _LONG_LINE))

    trees += _groups(graph, terms, lines, settings)
    distinct = {frozenset(tree.events): tree for tree in reversed(trees)}
    return Blocks(list(distinct.values()), tree_numbers(graph, cells))


def _likely_widths(graph: TableGraph, terms: Terms, unlikely_cost: float) -> NDArray[np.int64]:
    """How many durations of each table are allowed and not hopelessly dear."""
    widths, tables = terms.widths.copy(), list(graph.tables.values())
    for number in np.flatnonzero(terms.spans > unlikely_cost).tolist():
        widths[number] = np.count_nonzero(tables[number].costs() <= unlikely_cost * terms.scale)
    return widths


def _spanning(graph: TableGraph, candidates: NDArray[np.int64], most_events: int) -> list[int]:
    """Kruskal's forest of the candidates in their order, with trees of limited size."""
    sets = DisjointSets(graph.size)
    return [
        table
        for table, (first, second) in zip(
            candidates.tolist(), graph.ends[candidates].tolist(), strict=True
        )
        if sets.size(first) + sets.size(second) <= most_events and sets.join(first, second)
    ]


def _groups(graph: TableGraph, terms: Terms, lines: list[Tree], settings: Settings) -> list[Tree]:
    """Groups that grow by joining the closest lines; and the closest pairs, which may overlap."""
    ties = _ties(graph, terms, lines)
    sets = DisjointSets(len(lines))
    tables = [line.tables[1:] for line in lines]
    groups: list[Tree] = []
    for one, other, bridge in ties:
        if len(groups) >= settings.groups_per_line * len(lines):
            break
        first, second = sets.find(one), sets.find(other)
        fits = sets.size(first) + sets.size(second) <= settings.most_lines_in_group
        if fits and sets.join(first, second):
            tables[first] = [*tables[first], bridge, *tables[second]]
            groups += forest_of(graph, tables[first], roots=[lines[first].events[0]])
    # A huge line would be copied into pair after pair.
    most_events = max(2 * _LONG_LINE, graph.size * _MAX_CELL_SHARE)
    ties = [tie for tie in ties if max(len(lines[n].events) for n in tie[:2]) <= most_events]
    for one, other, bridge in ties[: int(settings.pairs_per_line * len(lines))]:
        joined = [*lines[one].tables[1:], bridge, *lines[other].tables[1:]]
        groups += forest_of(graph, joined, roots=[lines[one].events[0]])
    return groups


def _ties(graph: TableGraph, terms: Terms, lines: list[Tree]) -> list[list[int]]:
    """Two lines and their heaviest table; first those tied most to each other, not to the rest."""
    ends = np.sort(tree_numbers(graph, lines)[graph.ends], axis=1)
    affordable = _message_steps(graph, terms) <= _MAX_GROUP_MESSAGE_STEPS
    between = np.flatnonzero(ends[:, 0] != ends[:, 1])
    between = between[np.argsort(-terms.spans[between], kind="stable")]
    pairs, heaviest, pair_of = np.unique(
        ends[between], axis=0, return_index=True, return_inverse=True
    )
    weights, bridges = np.bincount(pair_of.ravel(), terms.spans[between]), between[heaviest]
    totals = np.bincount(pairs.ravel(), np.repeat(weights, 2))
    order = np.argsort(-weights / (totals[pairs].sum(axis=1) - 2 * weights + 1e-9), kind="stable")
    usable = order[((weights > 0) & affordable[bridges])[order]]
    return np.column_stack((pairs, bridges))[usable].tolist()


def _message_steps(graph: TableGraph, terms: Terms) -> NDArray[np.int64]:
    """The work of passing a message across each table, at most."""
    return terms.widths * (graph.period // graph.table_periods) * graph.period


def _tangled_events(
    graph: TableGraph, terms: Terms, forest: list[Tree], most_chords: float
) -> NDArray[np.bool_]:
    """The events of the trees on which other tables close many cycles, or any that constrain."""
    tree_of = tree_numbers(graph, forest)
    first, second = tree_of[graph.ends].T
    chords = first == second
    chords[[table for tree in forest for table in tree.tables[1:]]] = False
    hard = chords & (terms.widths < graph.table_periods)
    many = np.bincount(first[chords], minlength=len(forest)) > most_chords * np.bincount(tree_of)
    tangled = many | (np.bincount(first[hard], minlength=len(forest)) > 0)
    return tangled[tree_of]
