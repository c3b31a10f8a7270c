"""A population as plain data, to be stored or sent elsewhere and bred on."""

from typing import NamedTuple

import numpy as np

from pesp_sat.search.annealer import Indices


class Stock(NamedTuple):
    """`members` has a timetable in each row, the fittest first. More are founded up to `size`.

    `spread` is the founders' mean distance, and `done` the share of the breeding that is over.
    """

    members: Indices
    size: int
    founder_sweeps: int
    penalty: float
    spread: float = 0.0
    done: float = 0.0

    def joined_by(self, guests: Indices) -> "Stock":
        """Beyond `size`, members have to earn their place."""
        return self._replace(members=np.concatenate((self.members, guests)))
