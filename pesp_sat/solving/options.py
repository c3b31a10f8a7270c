"""What the user asked for."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from attrs import frozen

from pesp_sat.model import InputError

if TYPE_CHECKING:
    from pesp_sat.search.venue import Venue
    from pesp_sat.solving.state import StateFile

Method = Literal["auto", "sat", "cpsat", "search"]
METHODS: tuple[str, ...] = get_args(Method)
Goal = Literal["best timetable", "any timetable", "bound"]

DEFAULT_SECONDS = 60.0
MAX_WORKERS = 256
# Stands in for an endless time limit, of which no share could be taken.
LONGEST_SECONDS = 1e7


@frozen(kw_only=True)
class Options:
    goal: Goal
    method: Method = "auto"
    time_limit: float
    workers: int
    seed: int
    iterations: int | None = None
    gap: float | None = None
    certify: bool = False
    start_is_hint: bool = False  # so that nothing is amiss if it is infeasible
    venue: Venue | None = None
    state: StateFile | None = None  # which needs a venue

    def __attrs_post_init__(self) -> None:
        for holds, requirement in (
            (self.method in METHODS, f"the method must be one of {', '.join(METHODS)}"),
            (self.time_limit > 0, "the time limit must be above 0"),
            (1 <= self.workers <= MAX_WORKERS, f"there must be 1 to {MAX_WORKERS} workers"),
            (self.seed >= 0, "the seed must be 0 or more"),
            (self.iterations is None or self.iterations > 0, "the iterations must be 1 or more"),
            (self.gap is None or self.gap >= 0, "the gap must be 0 or more"),
        ):
            if not holds:
                raise InputError(requirement)


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota if it has one."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return min(cores, MAX_WORKERS)
