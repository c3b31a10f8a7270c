"""Costs that follow the timetable, as those of passengers who choose their route."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pesp_sat.search.carriers import Carriers
from pesp_sat.search.frame import Frame
from pesp_sat.search.layout import Floats
from pesp_sat.tables import Times


class Judge(Protocol):
    """One thread's view of the true costs."""

    def __call__(self, times: Times, hope: Floats | None = None) -> tuple[float, Floats]:
        """The cost, and each carrier's weight.

        `hope` is, for each event, the share of the waits at it to disregard. The weights are
        then those of a better timetable than this one, and the cost means nothing.
        """


class Problem(NamedTuple):
    """`lines` are the groups of events that are shifted as one."""

    frame: Frame
    carriers: Carriers
    lines: Sequence[NDArray[np.int64]]
    new_judge: Callable[[], Judge]
