"""A child takes a connected region from one parent and the rest from the other."""

import numpy as np

from pesp_sat.compiled import lanes, random
from pesp_sat.compiled.indices import at, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.lanes import LANES
from pesp_sat.search.annealer import Indices
from pesp_sat.search.layout import Layout, Workspace
from pesp_sat.search.retiming import price, sample_time, shape_index, strain_of


@kernel
def cross(
    layout: Layout, work: Workspace, child: Indices, donor: Indices, share: float, penalty: float
) -> None:
    """Copy a region of `donor` into `child`, at its best shift, and strain the seam's cells."""
    _grow_region(layout, work, share)
    seam = work.seam[: _find_seam(layout, work)]
    shift = 0 if layout.shadow else _best_shift(layout, work, seam, child, donor, penalty)

    for block in range(len(work.settled)):
        work.settled[block] = 0
    for cell in range(len(work.strain)):
        work.strain[cell] = 0
    for number in seam:
        term = layout.link_terms[at(number)]
        inside, outside = at(term["event"]), at(term["neighbour"])
        value = layout.shapes[shape_index(term, donor[inside] + shift - child[outside])]
        broken = term["hard"] * value * penalty
        from_donor = strain_of(term, donor[outside] + shift - child[outside])
        from_child = strain_of(term, donor[inside] + shift - child[inside])
        work.strain[at(layout.cell_of[inside])] += from_donor + broken
        work.strain[at(layout.cell_of[outside])] += from_child + broken

    for event in range(len(child)):
        if work.in_region[at(layout.cell_of[event])]:
            child[event] = wrap(donor[event] + shift, layout.period)


@inlined
def _grow_region(layout: Layout, work: Workspace, share: float) -> None:
    """Start anywhere, then keep adding a cell that is strongly tied to the region."""
    count = len(work.in_region)
    for cell in range(count):
        work.in_region[cell] = False
        work.attraction[cell] = 0
    chosen = random.below(work.random, count)
    for _ in range(max(1, int(count * share))):
        work.in_region[chosen] = True
        work.attraction[chosen] = -np.inf
        first, last = layout.cells[chosen]["first_link"], layout.cells[chosen + 1]["first_link"]
        for link in layout.links[first:last]:
            work.attraction[at(link["cell"])] += link["pull"] * (0.5 + random.uniform(work.random))
        strongest = np.float32(-1)
        for cell in range(count):
            if work.attraction[cell] > strongest:
                strongest, chosen = work.attraction[cell], cell


@inlined
def _find_seam(layout: Layout, work: Workspace) -> int:
    """List the terms that lead out of the region, and return how many they are."""
    count = 0
    for cell in range(len(work.in_region)):
        if work.in_region[cell]:
            for link in range(
                layout.cells[cell]["first_link"], layout.cells[cell + 1]["first_link"]
            ):
                if not work.in_region[at(layout.links[link]["cell"])]:
                    first, last = (
                        layout.links[link]["first_term"],
                        layout.links[link + 1]["first_term"],
                    )
                    for number in range(first, last):
                        work.seam[at(count)] = number
                        count += 1
    return count


@inlined
def _best_shift(
    layout: Layout, work: Workspace, seam: Indices, child: Indices, donor: Indices, penalty: float
) -> int:
    for shift in range(0, layout.period, LANES):
        total = lanes.fill(np.float32(0))
        for number in seam:
            term = layout.link_terms[at(number)]
            elapsed = donor[at(term["event"])] + shift - child[at(term["neighbour"])]
            shape = lanes.load(layout.shapes, shape_index(term, elapsed))
            total = lanes.add_product(total, shape, price(term, penalty))
        lanes.store(work.beliefs, shift, total)
    return sample_time(layout, work, layout.period, 0.0)
