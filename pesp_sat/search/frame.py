"""The events that are left to move, once fixed durations and mirrors have tied up the others."""

import attrs
import numpy as np
from numpy.typing import NDArray

from pesp_sat.search.folding import Folding, with_shadows
from pesp_sat.tables import TableGraph, Times
from pesp_sat.tables.graph import Mirror
from pesp_sat.tables.reduction import contract


class Frame:
    """Event e of the original is at `sign[e] * times[number[e]] + offset[e]`, for `graph`'s times.

    Unlike a reduction, this does not depend on any costs, so it serves while those change.
    """

    def __init__(self, hard: TableGraph, periods: NDArray[np.int64]) -> None:
        contracted = contract(attrs.evolve(hard, least_periods=periods))
        root, offset = np.arange(hard.size), np.zeros(hard.size, np.int64)
        for removal in reversed(contracted.removals):
            assert removal.anchor is not None
            root[removal.event] = root[removal.anchor]
            offset[removal.event] = offset[removal.anchor] - removal.to_anchor
        self._kept, self.number = np.unique(root, return_inverse=True)
        self.sign, self.offset = np.ones(hard.size, np.int64), offset

        place = self.number.tolist()
        self.graph = TableGraph(
            len(self._kept),
            {(place[i], place[j]): table for (i, j), table in contracted.graph.tables.items()},
            mirrors=tuple(
                Mirror.of(place[i], place[j], *rest) for i, j, *rest in contracted.graph.mirrors
            ),
            least_periods=periods[self._kept],
        )
        self._folding = Folding(self.graph) if self.graph.mirrors else None
        self.shadow = 0
        if folding := self._folding:
            self.sign, self.offset = folding.sign[self.number], folding.offset[self.number] + offset
            self.number, self.graph, self.shadow = (
                folding.number[self.number],
                folding.graph,
                folding.shadow,
            )

    def into(self, times: Times) -> Times:
        """Of times that keep the fixed durations and the mirrors."""
        return self._folding.fold(times[self._kept]) if self._folding else times[self._kept]

    def of_free(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        """Given a value for each event of the original."""
        return self._folding.of_free(values[self._kept]) if self._folding else values[self._kept]

    def out_of(self, times: NDArray[np.integer]) -> Times:
        return self.sign * times[self.number] + self.offset

    def with_shadows(self, times: NDArray[np.integer]) -> Times:
        """After some free events have been moved."""
        return with_shadows(times[: self.shadow]) if self.shadow else times.astype(np.int64)
