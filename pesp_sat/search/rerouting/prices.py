"""The costs of a graph as the paths are priced by them, for any weights."""

from typing import NamedTuple

import numpy as np

from pesp_sat.compiled.indices import at, starts, wrap
from pesp_sat.compiled.jit import kernel
from pesp_sat.compiled.records import Records
from pesp_sat.search.annealer import Indices
from pesp_sat.search.rerouting.layout import Floats, Layout, free_events, on_legs, whole_vectors

# Of two equal paths the quicker wins, since it leaves more room. In cost scales for a period.
_DAWDLING = 0.01


class Prices(NamedTuple):
    """Terms as in `search.terms`, but `start` is a place in `shapes` as they are laid out here.

    Each shape has a row of `row` entries for each remainder of a duration by the layout's step,
    so that the costs of the times on a lattice lie side by side.
    """

    shapes: Floats
    row: int
    reciprocal: int  # 2**32 over the step, to divide by it
    outer: Records  # by slot
    first_outer: Indices
    inner: Records  # by run, once each
    first_inner: Indices
    has_chords: Indices  # by run
    legs: Floats  # by slot and slack
    cheapest: Indices  # by slot: a slack


class Costs:
    """Terms with costs, seen from each of their free events. `table` numbers their weights."""

    def __init__(self, layout: Layout, terms: Records, shapes: Floats) -> None:
        self._layout, self.shapes = layout, shapes
        slot_of = np.zeros(len(layout.run_of), np.int64)
        slot_of[layout.slots["event"][:-1]] = np.arange(len(layout.slots) - 1)
        terms = terms[np.argsort(slot_of[terms["event"]], kind="stable")]
        is_once = terms["event"] > free_events(terms["neighbour"], layout.shadow)
        self.terms = terms[is_once]

        parents = layout.slots["parent"][slot_of[terms["event"]]]
        to_parent = (parents >= 0) & (layout.slots["event"][parents] == terms["neighbour"])
        self._on_legs, self._slots_of_legs = terms[to_parent], slot_of[terms["event"][to_parent]]

        self._row = layout.period // layout.step + whole_vectors(int(layout.runs["points"].max()))
        places, first, number = np.unique(terms["start"], return_index=True, return_inverse=True)
        durations = np.add.outer(np.arange(layout.step), layout.step * np.arange(self._row)).ravel()
        self._rows = shapes[places[:, None] + durations % terms["period"][first, None]].ravel()
        terms["start"] = number * len(durations)
        within = layout.run_of[terms["event"]] == layout.run_of[terms["neighbour"]]
        self._outer, self._inner = terms[~within], terms[within & is_once]
        self._slots_of_outer = slot_of[self._outer["event"]]

    def weighted(self, weights: Floats) -> Prices:
        """Terms without a weight are left out."""
        layout = self._layout
        outer, inner = (with_weights(own, weights) for own in (self._outer, self._inner))
        slots = self._slots_of_outer[weights[self._outer["table"]] > 0]
        runs, run_count = layout.run_of[inner["event"]], len(layout.runs) - 1
        has_chords = layout.runs["has_chords"].copy()
        has_chords[runs[~on_legs(layout.slots, inner)]] = True
        legs = np.zeros(layout.slots["first_slack"][-1], np.float32)
        cheapest = np.zeros(len(layout.slots), np.int32)
        _price_legs(
            layout, self._on_legs, self._slots_of_legs, self.shapes, weights, legs, cheapest
        )
        return Prices(
            shapes=self._rows,
            row=self._row,
            reciprocal=-(-(2**32) // layout.step),
            outer=outer,
            first_outer=starts(np.bincount(slots, minlength=len(cheapest) - 1)).astype(np.int32),
            inner=inner,
            first_inner=starts(np.bincount(runs, minlength=run_count)).astype(np.int32),
            has_chords=has_chords,
            legs=legs,
            cheapest=cheapest,
        )


def with_weights(terms: Records, weights: Floats) -> Records:
    own = weights[terms["table"]]
    kept = terms[own > 0]
    kept["weight"] = own[own > 0]
    return kept


@kernel
def _price_legs(
    layout: Layout,
    terms: Records,
    slots: Indices,
    shapes: Floats,
    weights: Floats,
    legs: Floats,
    cheapest: Indices,
) -> None:
    for number in range(len(terms)):
        term, slot = terms[number], layout.slots[slots[number]]
        for slack in range(slot["width"] if weights[term["table"]] else 0):
            place = wrap(slot["lower"] + slack + term["phase"], term["period"])
            legs[at(slot["first_slack"] + slack)] += (
                weights[term["table"]] * shapes[at(term["start"] + place)]
            )
    for number in range(len(layout.slots) - 1):
        slot = layout.slots[number]
        own = legs[slot["first_slack"] : slot["first_slack"] + slot["width"]]
        for slack in range(len(own)):
            own[slack] += _DAWDLING * abs(slack - slot["cheapest"]) / layout.period
            if own[slack] < own[cheapest[number]]:
                cheapest[number] = slack
