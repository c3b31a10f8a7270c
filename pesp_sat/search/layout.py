"""A graph and its blocks as the flat arrays that the kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import starts
from pesp_sat.compiled.lanes import LANES
from pesp_sat.compiled.random import State, new_state
from pesp_sat.search.annealer import Indices
from pesp_sat.search.blocks import Blocks
from pesp_sat.search.folding import events_behind
from pesp_sat.search.settings import Settings
from pesp_sat.search.terms import Terms
from pesp_sat.tables import FORBIDDEN, TableGraph

Records = NDArray[np.void]
Floats = NDArray[np.float32]


def _integers(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int32) for name in names])


# A field `first_x` starts a run of x that ends where the next record's starts. Each array has a
# last record for that purpose only.
BLOCK = np.dtype(
    [
        *_integers("first_slot", "first_chord", "first_cell", "period").descr,
        ("tolerance", np.float32),  # the strain that wakes it
        ("takes_turns", np.int32),  # whether it shares a sweep's one re-timing of each of its cells
    ]
)
# A slot is an event's place in a block. Its options are the durations from its parent.
SLOT = _integers("event", "parent", "first_child", "children", "first_term", "first_option")
CELL = _integers("first_link")
LINK = np.dtype([("cell", np.int32), ("first_term", np.int32), ("pull", np.float32)])
OPTION = np.dtype([("duration", np.int32), ("cost", np.float32)])

_NOISE_SAMPLES = 1 << 12


class Layout(NamedTuple):
    """Read-only, and shared by all threads."""

    period: int
    shadow: int  # from an event to its shadow in a folded graph, else 0
    shapes: Floats
    terms: Records  # every term once
    blocks: Records
    slots: Records
    options: Records
    outer_terms: Records  # by slot: those whose neighbour is outside the block
    chords: Records  # by block: terms within it that are not on its tree
    block_cells: Indices  # by block: the cells it has events in
    cell_of: Indices
    cells: Records
    links: Records  # by cell: its neighbours, and how strongly each is tied to it
    link_terms: Records  # by link
    noise: Floats  # samples of the Gumbel distribution


class Workspace(NamedTuple):
    """One thread's scratch memory."""

    random: State
    stop: NDArray[np.bool_]  # shared: set it to make the kernels return
    beliefs: Floats
    saved_times: Indices
    block_order: Indices
    strain: Floats  # by cell: how much its surroundings have changed
    settled: Floats  # by block: its cells' strain when it last came to rest
    had_turn: NDArray[np.bool_]  # by cell, in this sweep
    in_region: NDArray[np.bool_]  # by cell
    attraction: Floats  # by cell
    seam: Indices  # a list of link terms


def build_layout(
    graph: TableGraph,
    terms: Terms,
    blocks: Blocks,
    settings: Settings,
    generator: np.random.Generator,
    shadow: int = 0,
) -> Layout:
    trees = blocks.trees
    behind = events_behind(graph, shadow)
    event_periods = np.ones(graph.size, np.int64)
    np.lcm.at(event_periods, behind, graph.event_periods)
    sizes = [len(tree.events) for tree in trees]
    block_records = np.zeros(len(trees) + 1, BLOCK)
    block_records["first_slot"] = starts(sizes)
    block_of = np.repeat(np.arange(len(trees)), sizes)  # by slot
    events = np.concatenate([tree.events for tree in trees])
    tree_tables = np.concatenate([tree.tables for tree in trees])
    periods = np.lcm.reduceat(event_periods[events], block_records["first_slot"][:-1])
    block_records["period"][:-1] = periods

    slots = _slots(events, np.concatenate([tree.parents for tree in trees]), sizes)
    options = _options(graph, terms.scale, slots, tree_tables, periods[block_of])

    slot_terms, slot_of = _terms_by_slot(terms.terms, events, graph.size)
    owner = block_of[slot_of]
    neighbours = behind[slot_terms["neighbour"]]
    inner = np.isin(owner * graph.size + neighbours, block_of * graph.size + events)
    parents = np.where(slots["parent"][:-1] < 0, -1, events[slots["parent"][:-1]])
    tree_pairs = _pair_keys(block_of, events, parents, graph.size)[parents >= 0]
    on_tree = np.isin(
        _pair_keys(owner, slot_terms["event"], slot_terms["neighbour"], graph.size), tree_pairs
    )
    chord = inner & ~on_tree & (slot_terms["event"] > neighbours)
    slots["first_term"] = starts(np.bincount(slot_of[~inner], minlength=len(events)))
    block_records["first_chord"] = starts(np.bincount(owner[chord], minlength=len(trees)))
    pull = np.bincount(owner, slot_terms["weight"] * ~inner, minlength=len(trees))
    block_records["tolerance"][:-1] = settings.tolerance * pull

    cell_count = int(blocks.cell_of.max()) + 1
    touching, touched = np.divmod(
        np.unique(block_of * cell_count + blocks.cell_of[events]), cell_count
    )
    block_records["first_cell"] = starts(np.bincount(touching))
    # A piece of a cell is no stand-in for it, and a block of many cells would never be first.
    cell_sizes = np.bincount(blocks.cell_of[np.unique(events)], minlength=cell_count)
    whole = np.bincount(touching, cell_sizes[touched]) == sizes
    few = np.bincount(touching) <= settings.most_lines_in_group
    block_records["takes_turns"][:-1] = whole & few
    cells, links, link_terms = _links(terms.terms, blocks.cell_of, cell_count)
    return Layout(
        period=graph.period,
        shadow=shadow,
        shapes=terms.shapes,
        terms=terms.terms[terms.terms["event"] > behind[terms.terms["neighbour"]]],
        blocks=block_records,
        slots=slots,
        options=options,
        outer_terms=slot_terms[~inner],
        chords=slot_terms[chord],
        block_cells=touched.astype(np.int32),
        cell_of=blocks.cell_of,
        cells=cells,
        links=links,
        link_terms=link_terms,
        noise=generator.gumbel(size=_NOISE_SAMPLES + graph.period + LANES).astype(np.float32),
    )


def _pair_keys(
    blocks: NDArray[np.int64], one: NDArray[np.int64], other: NDArray[np.int64], size: int
) -> NDArray[np.int64]:
    return (blocks * size + np.minimum(one, other)) * size + np.maximum(one, other)


def tree_terms(layout: Layout, terms: Records) -> tuple[Records, NDArray[np.int64]]:
    """Of terms sorted by event, those between a slot's event and its parent, and their slots."""
    events, parents = layout.slots["event"][:-1], layout.slots["parent"][:-1]
    own, slots = _terms_by_slot(terms, events.astype(np.int64), len(layout.cell_of))
    to_parent = (parents[slots] >= 0) & (own["neighbour"] == events[parents[slots]])
    return own[to_parent], slots[to_parent]


def new_workspace(
    layout: Layout, stop: NDArray[np.bool_], generator: np.random.Generator
) -> Workspace:
    sizes = np.diff(layout.blocks["first_slot"]).astype(np.int64)
    belief_cells = int((sizes * 2 * (layout.blocks["period"][:-1] + LANES)).max())
    cell_count = len(layout.cells) - 1
    return Workspace(
        random=new_state(generator),
        stop=stop,
        beliefs=np.zeros(max(belief_cells, layout.period + LANES), np.float32),
        saved_times=np.zeros(sizes.max(), np.int32),
        block_order=np.arange(len(sizes), dtype=np.int32),
        strain=np.zeros(cell_count, np.float32),
        settled=np.zeros(len(sizes), np.float32),
        had_turn=np.zeros(cell_count, np.bool_),
        in_region=np.zeros(cell_count, np.bool_),
        attraction=np.zeros(cell_count, np.float32),
        seam=np.zeros(len(layout.link_terms), np.int32),
    )


def _slots(events: NDArray[np.int64], parents: NDArray[np.int64], sizes: list[int]) -> Records:
    slots = np.zeros(len(events) + 1, SLOT)
    parents = np.where(parents < 0, -1, parents + np.repeat(starts(sizes)[:-1], sizes))
    slots["event"][:-1], slots["parent"][:-1] = events, parents
    # Breadth-first order keeps the children of a slot together.
    with_children, first, count = np.unique(parents, return_index=True, return_counts=True)
    slots["first_child"][with_children[1:]] = first[1:]
    slots["children"][with_children[1:]] = count[1:]
    return slots


def _options(
    graph: TableGraph,
    scale: float,
    slots: Records,
    tree_tables: NDArray[np.int64],
    periods: NDArray[np.int64],
) -> Records:
    """The options of all slots, whose `first_option` is filled in."""
    tables = list(graph.tables.values())
    counts = np.zeros(len(tree_tables), np.int64)
    durations, costs = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    follows_parent = slots["event"] > slots["event"][slots["parent"]]
    for slot in np.flatnonzero(tree_tables >= 0).tolist():
        table = tables[tree_tables[slot]]
        own = (table if follows_parent[slot] else table.reversed()).costs(int(periods[slot]))
        allowed = np.flatnonzero(own < FORBIDDEN)
        counts[slot] = len(allowed)
        durations.append(allowed)
        costs.append(own[allowed])
    slots["first_option"] = starts(counts)
    options = np.zeros(counts.sum(), OPTION)
    options["duration"], options["cost"] = np.concatenate(durations), np.concatenate(costs) / scale
    return options


def _terms_by_slot(
    terms: Records, events: NDArray[np.int64], size: int
) -> tuple[Records, NDArray[np.int64]]:
    """The terms of each slot's event in turn, and for each of them its slot."""
    per_event = np.bincount(terms["event"], minlength=size)
    counts = per_event[events]
    slot_of = np.repeat(np.arange(len(events)), counts)
    within = np.arange(len(slot_of)) - starts(counts)[slot_of]
    return terms[starts(per_event)[events[slot_of]] + within], slot_of


def _links(terms: Records, cell_of: Indices, cell_count: int) -> tuple[Records, Records, Records]:
    here, there = cell_of[terms["event"]].astype(np.int64), cell_of[terms["neighbour"]]
    apart = here != there
    keys, key_of = np.unique((here * cell_count + there)[apart], return_inverse=True)
    links = np.zeros(len(keys) + 1, LINK)
    links["cell"][:-1] = keys % cell_count
    links["first_term"] = starts(np.bincount(key_of))
    links["pull"][:-1] = np.bincount(key_of, (terms["weight"] + terms["hard"])[apart])
    cells = np.zeros(cell_count + 1, CELL)
    cells["first_link"] = starts(np.bincount(keys // cell_count, minlength=cell_count))
    return cells, links, terms[apart][np.argsort(key_of, kind="stable")]
