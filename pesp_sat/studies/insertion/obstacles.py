"""Why a request found no place, and the nearest window in which it would."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import attrs
import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.studies.insertion import checker
from pesp_sat.studies.insertion.arrays import CHUNK_BITS, NEVER, is_within_limits
from pesp_sat.studies.insertion.building import REACH_MINUTES
from pesp_sat.studies.insertion.case import Case, Closure, Path, Request
from pesp_sat.studies.insertion.findings import Unplaced, Window
from pesp_sat.studies.insertion.incumbent import Incumbent
from pesp_sat.studies.insertion.solo import Probe

_FIRST_REACH_MINUTES = 120
_LEAST_SECONDS = 1.0


def explained(
    case: Case, placed: Sequence[Path], unplaced: Mapping[Request, bool], budget: Budget
) -> Iterator[Unplaced]:
    """`unplaced` says of each whether it is hopeless. Reasons are sought for a limited time."""
    deadline = time.monotonic() + max(budget.seconds_left, _LEAST_SECONDS)
    # New trains come last, so that they are blamed if either they or a fixed train could be.
    around = attrs.evolve(case, fixed=(*case.fixed, *placed), requests=tuple(unplaced))
    probe, windows = Probe(around), _Windows(around)
    for n, (request, hopeless) in enumerate(unplaced.items()):
        found = Unplaced(train=request.train, hopeless=hopeless)
        if time.monotonic() > deadline:
            yield found
            continue
        blockers, path = _blockers(probe, n, len(placed), hopeless)
        obstacles = [_own_fault(case, request)]
        if path:
            near = (p for p in (case if hopeless else around).fixed if _overlap(p, path, case))
            faults = checker.faults(attrs.evolve(around, fixed=tuple(near)), [path])
            obstacles = [fault.text for fault in faults]
        yield attrs.evolve(
            found,
            blockers=tuple(_name(case, other) for other in blockers),
            obstacles=tuple(dict.fromkeys(obstacles)),
            nearest=windows.nearest(n),
        )


def rivals(best: Incumbent) -> Callable[[int], set[int]]:
    """For each request, the placed ones that are in the way of its solo path."""
    case, paths = best.arrays.case, best.paths
    numbers = {request.train: n for n, request in enumerate(case.requests)}

    def of(n: int) -> set[int]:
        own = best.solo[n]
        others = (p for other, p in paths.items() if other != n and _overlap(p, own, case))
        near = [*(p for p in case.fixed if _overlap(p, own, case)), *others]
        faults = checker.faults(attrs.evolve(case, fixed=tuple(near)), [own])
        return {numbers[train] for fault in faults for train in fault.trains if train in numbers}

    return of


def _overlap(one: Path, other: Path, case: Case) -> bool:
    """Whether they are near enough in time to be worth checking."""
    reach = case.grid.ticks(_FIRST_REACH_MINUTES)
    return one.start <= other.end + reach and other.start <= one.end + reach


def _name(case: Case, other: Path | Closure) -> str:
    if isinstance(other, Path):
        return other.train
    where = other.location + f" to {other.towards}" * bool(other.towards)
    return f"the closure of {where} from {case.clock(other.start)}"


def _own_fault(case: Case, request: Request) -> str:
    for stage in request.stages:
        if stage.platform and case.locations[stage.location].platforms == 0:
            return f"{stage.location} has no platform"
    return (
        f"its arrival window does not fit its departure window: it takes from "
        f"{case.grid.text(request.least_journey)} to {case.lasting(request.longest_journey)}"
    )


def _blockers(
    probe: Probe, n: int, placed: int, hopeless: bool
) -> tuple[list[Path | Closure], Path | None]:
    """A minimal set without which the request has a path, and that path."""
    arrays, times = probe.arrays, probe.desk.times
    rails, own, count = arrays.rails, arrays.rails.requests[n], len(arrays.case.requests)
    request = arrays.case.requests[n]
    rows = rails.stages["rows"][[own["first"], own["last"]]] + (
        np.array([request.earliest, request.latest + request.longest_journey]) >> CHUNK_BITS
    )
    lists = rails.lists[rows[0] : rows[1] + 1].tolist()
    near = np.unique(rails.calls["owner"][np.concatenate([rails.near[a:b] for a, b in lists])])
    new = {id(path) for path in arrays.case.fixed[len(arrays.case.fixed) - placed :]}
    is_new = {o: id(arrays.others[o - count]) in new for o in near[near >= count].tolist()}
    owners = sorted(is_new, key=is_new.__getitem__)
    given = times.copy()

    def switch(group: Sequence[int], on: bool) -> None:
        calls = np.isin(rails.calls["owner"], group)
        times[calls] = given[calls] if on else NEVER

    def needed(group: Sequence[int]) -> list[int]:
        """Bring back as many as leave a path."""
        switch(group, True)
        if probe.path(n):
            return []
        switch(group, False)
        half = len(group) // 2
        return [*needed(group[:half]), *needed(group[half:])] if half else list(group)

    switch(owners, False)
    blockers = []
    if probe.path(n):
        # A hopeless request is to be told of the fixed trains, even if new ones are in its way too.
        blockers = needed([owner for owner in owners if not (hopeless and is_new[owner])])
    path = probe.path(n)
    switch(owners, True)
    return [arrays.others[owner - count] for owner in blockers], path


def _widened(request: Request, by: int) -> Request:
    return attrs.evolve(
        request,
        earliest=max(request.earliest - by, 0),
        latest=request.latest + by,
        arrive_earliest=None if request.arrive_earliest is None else request.arrive_earliest - by,
        arrive_latest=None if request.arrive_latest is None else request.arrive_latest + by,
    )


class _Windows:
    """Near ones are looked for first, since a probe's size grows with its reach."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._probe = cache(self._new_probe)

    def _new_probe(self, reach: int) -> Probe | None:
        wide = tuple(_widened(request, reach) for request in self._case.requests)
        return Probe(attrs.evolve(self._case, requests=wide)) if is_within_limits(wide) else None

    def nearest(self, n: int) -> Window | None:
        for reach in map(self._case.grid.ticks, (_FIRST_REACH_MINUTES, REACH_MINUTES)):
            probe = self._probe(reach)
            if probe and (window := _nearest(self._case, probe, n, self._case.requests[n], reach)):
                return window
        return None


def _nearest(case: Case, probe: Probe, n: int, request: Request, reach: int) -> Window | None:
    def path_within(shift: int, sign: int) -> Path | None:
        """With the windows stretched that far to one side."""
        wide = _widened(request, shift)
        ends = ("earliest", "arrive_earliest") if sign < 0 else ("latest", "arrive_latest")
        return probe.path(n, attrs.evolve(request, **{end: getattr(wide, end) for end in ends}))

    options = []
    for sign in (1, -1):
        if path := path_within(reach, sign):
            too_little, enough = 0, reach
            while enough - too_little > 1:
                middle = (too_little + enough) // 2
                if closer := path_within(middle, sign):
                    enough, path = middle, closer
                else:
                    too_little = middle
            options.append((enough, sign, path))
    if not options:
        return None
    (size, sign, path), minutes = min(options, key=lambda option: option[0]), case.grid.minutes

    def moved(time: int | None, hold: Callable[[int, int], int], held: int) -> Any:
        return None if time is None else minutes(hold(max(time + sign * size, 0), held))

    return Window(
        shift=minutes(sign * size),
        earliest=moved(request.earliest, min, path.start),
        latest=moved(request.latest, max, path.start),
        arrive_earliest=moved(request.arrive_earliest, min, path.end),
        arrive_latest=moved(request.arrive_latest, max, path.end),
        departure=minutes(path.start),
        arrival=minutes(path.end),
    )
