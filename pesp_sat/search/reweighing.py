"""Give a layout new weights, without building it again."""

from typing import NamedTuple

import numpy as np

from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.search.annealer import Indices
from pesp_sat.search.layout import Floats, Layout, Records
from pesp_sat.search.retiming import shape_index


class TreeTerms(NamedTuple):
    """The terms between a slot's event and its parent, whose costs go into the slot's options."""

    terms: Records
    slots: Indices


def own_copy(master: Layout) -> Layout:
    """With its own copy of all that `reweigh` changes."""
    changing = ("blocks", "slots", "options", "outer_terms", "chords", "links", "link_terms")
    return master._replace(**{name: getattr(master, name).copy() for name in changing})


@kernel
def reweigh(
    master: Layout, on_trees: TreeTerms, weights: Floats, tolerance: float, layout: Layout
) -> None:
    """Fill `layout` with the terms of `master` that are hard or have a weight."""
    outer = chords = 0
    for block in range(len(master.blocks) - 1):
        this, following = master.blocks[block], master.blocks[block + 1]
        pull = np.float32(0)
        for slot in range(this["first_slot"], following["first_slot"]):
            first, last = master.slots[slot]["first_term"], master.slots[slot + 1]["first_term"]
            before = outer
            outer = _copy(master.outer_terms[first:last], weights, layout.outer_terms, outer)
            layout.slots[slot + 1]["first_term"] = outer
            for term in layout.outer_terms[before:outer]:
                pull += term["weight"]
        own = master.chords[this["first_chord"] : following["first_chord"]]
        chords = _copy(own, weights, layout.chords, chords)
        layout.blocks[block + 1]["first_chord"] = chords
        layout.blocks[block]["tolerance"] = tolerance * pull

    for option in layout.options:
        option["cost"] = 0
    for number in range(len(on_trees.terms)):
        term, slot = on_trees.terms[number], on_trees.slots[number]
        weight = weights[at(term["table"])]
        if weight:
            first, last = layout.slots[slot]["first_option"], layout.slots[slot + 1]["first_option"]
            for option in layout.options[first:last]:
                option["cost"] += weight * layout.shapes[shape_index(term, option["duration"])]


@kernel
def reweigh_links(master: Layout, weights: Floats, layout: Layout) -> None:
    """The same for the terms between cells, which only a crossover reads."""
    count = 0
    for link in range(len(master.links) - 1):
        first, last = master.links[link]["first_term"], master.links[link + 1]["first_term"]
        count = _copy(master.link_terms[first:last], weights, layout.link_terms, count)
        layout.links[link + 1]["first_term"] = count


@inlined
def _copy(terms: Records, weights: Floats, into: Records, count: int) -> int:
    for number in range(len(terms)):
        weight = np.float32(0) if terms[number]["hard"] else weights[at(terms[number]["table"])]
        if weight or terms[number]["hard"]:
            into[at(count)] = terms[number]
            into[at(count)]["weight"] = weight
            count += 1
    return count
