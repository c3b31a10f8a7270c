"""The quickest path of each request, with no other new train in its way."""

import numpy as np

from pesp_sat.compiled.random import new_state
from pesp_sat.studies.insertion.arrays import NEVER, NO_LIMIT, Arrays
from pesp_sat.studies.insertion.case import Case, Path, Request
from pesp_sat.studies.insertion.sweep import NO_PATH, place_quickest


class Probe:
    """Finds the quickest path of one request at a time, as if it were the only one."""

    def __init__(self, case: Case) -> None:
        self.arrays = Arrays(case)
        self.desk, self._state = self.arrays.desk(), new_state(np.random.default_rng(0))

    def path(self, n: int, narrowed: Request | None = None) -> Path | None:
        """`narrowed` is the request with other windows, which lie within its own."""
        request, own = narrowed or self.arrays.case.requests[n], self.arrays.rails.requests[n]
        own["arrive_earliest"] = (
            NEVER if request.arrive_earliest is None else request.arrive_earliest
        )
        own["arrive_latest"] = NO_LIMIT if request.arrive_latest is None else request.arrive_latest
        window = request.earliest, request.latest, int(own["spare"])
        if place_quickest(self.arrays.rails, self.desk, n, *window, 0.0, self._state) == NO_PATH:
            return None
        path = self.arrays.path(self.desk.times, n)
        self.desk.times[own["first"] : own["last"] + 1] = NEVER
        return path


def solo_paths(case: Case) -> dict[int, Path]:
    probe = Probe(case)
    return {n: path for n in range(len(case.requests)) if (path := probe.path(n))}
