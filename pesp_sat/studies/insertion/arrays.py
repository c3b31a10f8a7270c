"""A case as the compiled searches see it.

All calls are in one array: those of the requests, then those of the fixed trains, and then one for
each closure. Time is cut into chunks of 64 ticks, so that a chunk's ticks fit the bits of a number.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import starts
from pesp_sat.compiled.records import Records, record_type
from pesp_sat.model import InputError
from pesp_sat.studies.insertion.case import Case, Closure, Path, Request

NEVER = -(2**30)
NO_LIMIT = 2**30
ARRIVAL, DEPARTURE = 0, 1
TRAIN, CLOSED, PARTLY_CLOSED, TRACK_CLOSED = range(4)
CHUNK_BITS = 6
MASKS = 12
MOST_TRACKS = 1000

MAX_CHUNKS = 3_000_000
MAX_LABELS = 40_000_000

Times = NDArray[np.int32]  # by call: its arrival and its departure, or NEVER


# `before` and `after` are locations, or -1.
CALL = record_type("owner role before after lane platform stop reception expedition simultaneous")
# More about the calls of requests. `offset` is the least time from the start to the arrival,
# `run` and the headways are about the next section, and `rows` plus a chunk is a row of masks.
STAGE = record_type(
    "offset run may_wait is_station tracks platforms single overtaking entry_headway exit_headway "
    "leg_start leg_end rows"
)
# `spare` is the most time that it may lose, and `solo` its quickest journey among the fixed trains.
REQUEST = record_type(
    "first last earliest latest arrive_earliest arrive_latest braking least spare solo"
)


class Rails(NamedTuple):
    """`near[lists[row, 0] : lists[row, 1]]` are the calls that can matter to a row of masks."""

    calls: Records
    stages: Records
    requests: Records
    lists: NDArray[np.int32]
    near: NDArray[np.int32]
    minute: int  # in ticks
    unplaced_cost: float  # more than any delays add up to


class Desk(NamedTuple):
    """What one thread works on. Masks are valid while their stamp is `epoch[0]`."""

    times: Times
    masks: NDArray[np.int64]
    epoch: NDArray[np.int64]
    crowd: NDArray[np.int64]
    labels: NDArray[np.int32]


class Arrays:
    def __init__(self, case: Case) -> None:
        self.case = case
        self._numbers = {name: n for n, name in enumerate(case.locations)}
        used = {stage.location for request in case.requests for stage in request.stages}
        fixed = [path for path in case.fixed if any(c.location in used for c in path.calls)]
        self.others: list[Path | Closure] = [*fixed, *case.closures]
        rows = [row for n, request in enumerate(case.requests) for row in self._asked(n, request)]
        self.asked = len(rows)
        for owner, other in enumerate(self.others, len(case.requests)):
            rows += (
                self._given(owner, other) if isinstance(other, Path) else self._closed(owner, other)
            )
        places, spans, calls = zip(*rows, strict=True)
        self._times = np.array(spans, np.int32)
        stages = np.array([s for r in case.requests for s in self._stages(r)], STAGE)
        requests = np.array(list(_requests(case.requests)), REQUEST)
        self.rails = _indexed(
            np.array(list(calls), CALL), stages, requests, np.array(places), self._times, case
        )
        self._times[: self.asked] = NEVER
        self._labels = max(map(labels_needed, case.requests))

    def desk(self) -> Desk:
        return Desk(
            self._times.copy(),
            np.zeros((len(self.rails.lists), MASKS), np.int64),
            np.ones(16, np.int64),
            np.zeros((2, MOST_TRACKS + 1), np.int64),
            np.empty(self._labels, np.int32),
        )

    def path(self, times: Times, n: int) -> Path | None:
        own = self.rails.requests[n]
        spans = times[own["first"] : own["last"] + 1].tolist()
        if spans[-1][ARRIVAL] == NEVER:
            return None
        known = [(a if a != NEVER else None, d if d != NEVER else None) for a, d in spans]
        return self.case.requests[n].path(known)

    def paths(self, times: Times) -> dict[int, Path]:
        found = ((n, self.path(times, n)) for n in range(len(self.case.requests)))
        return {n: path for n, path in found if path}

    def times_of(self, paths: Mapping[int, Path]) -> Times:
        """For the calls of the requests."""
        times = np.full((self.asked, 2), NEVER, np.int32)
        for n, path in paths.items():
            first = self.rails.requests[n]["first"]
            times[first : first + len(path.calls)] = [_span(*call[1:3]) for call in path.calls]
        return times

    def _neighbours(self, names: Sequence[str]) -> Iterator[tuple[int, int, int]]:
        padded, number = [None, *names, None], self._numbers
        for before, name, after in zip(padded, names, padded[2:], strict=False):
            yield (
                -1 if before is None else number[before],
                -1 if after is None else number[after],
                self.case.locations[name].lane(before, after),
            )

    def _asked(self, owner: int, request: Request) -> Iterator[tuple[Any, ...]]:
        """Each call's location, its earliest and latest time, and its record."""
        around = self._neighbours([stage.location for stage in request.stages])
        late = request.latest + request.longest_journey - request.least_journey
        offsets = accumulate(stage.run + stage.stop for stage in request.stages)
        for stage, sides, leaves in zip(request.stages, around, offsets, strict=True):
            yield (
                self._numbers[stage.location],
                (request.earliest + leaves - stage.stop, late + leaves),
                (owner, TRAIN, *sides, stage.platform, stage.stop, *stage.margins),
            )

    def _given(self, owner: int, path: Path) -> Iterator[tuple[Any, ...]]:
        around = self._neighbours([call.location for call in path.calls])
        for call, sides in zip(path.calls, around, strict=True):
            record = owner, TRAIN, *sides, call.platform, 0, *call.margins
            yield self._numbers[call.location], _span(call.arrival, call.departure), record

    def _closed(self, owner: int, closure: Closure) -> Iterator[tuple[Any, ...]]:
        span, here = (closure.start, closure.end), self._numbers[closure.location]
        if closure.towards is None:
            yield (
                here,
                span,
                (owner, PARTLY_CLOSED if closure.partial else CLOSED, -1, -1, *[0] * 6),
            )
            return
        there = self._numbers[closure.towards]
        for start, end in ((here, there), (there, here)):
            yield start, span, (owner, TRACK_CLOSED, -1, end, *[0] * 6)

    def _stages(self, request: Request) -> Iterator[tuple[int, ...]]:
        """`leg_start` and `leg_end` are the distances to the nearest calls that allow a wait."""
        stages, offset = request.stages, 0
        places = [self.case.locations[stage.location] for stage in stages]
        waits = [
            n for n, p in enumerate(places) if p.kind == "station" or n in (0, len(stages) - 1)
        ]
        for n, (stage, place) in enumerate(zip(stages, places, strict=True)):
            onward: tuple[int, ...] = (0, 0, 0, 0)
            if following := stages[n + 1 : n + 2]:
                track = self.case.track(stage.location, following[0].location)
                onward = track.single, track.overtaking, track.entry_headway, track.exit_headway
            offset += stage.run
            yield (
                *(offset, following[0].run if following else 0),
                *(place.kind == "station" and 0 < n < len(stages) - 1, place.kind == "station"),
                *(-1 if most is None else most for most in (place.tracks, place.platforms)),
                *onward,
                n - max((other for other in waits if other < n), default=n),
                min((other for other in waits if other > n), default=n) - n,
                0,
            )
            offset += stage.stop


def labels_needed(request: Request) -> int:
    lateness = request.latest - request.earliest + request.longest_journey - request.least_journey
    return 2 * len(request.stages) * (lateness + 1)


def is_within_limits(requests: Sequence[Request]) -> bool:
    needed = list(map(labels_needed, requests))
    return max(needed) <= MAX_LABELS and sum(needed) >> CHUNK_BITS + 1 <= MAX_CHUNKS


def require_within_limits(requests: Sequence[Request]) -> None:
    if not is_within_limits(requests):
        raise InputError(
            "the requests have too many possible times; narrow their windows, lower max_delay, or "
            "give all times in whole minutes",
            *max(requests, key=labels_needed).place,
        )


def _span(arrival: int | None, departure: int | None) -> tuple[int, int]:
    return NEVER if arrival is None else arrival, NEVER if departure is None else departure


def _requests(requests: Sequence[Request]) -> Iterator[tuple[int, ...]]:
    first = 0
    for own in requests:
        yield (
            *(first, first + len(own.stages) - 1, own.earliest, own.latest),
            NEVER if own.arrive_earliest is None else own.arrive_earliest,
            NO_LIMIT if own.arrive_latest is None else own.arrive_latest,
            *(own.braking, own.least_journey, own.longest_journey - own.least_journey),
            own.least_journey,
        )
        first += len(own.stages)


def _indexed(
    calls: Records,
    stages: Records,
    requests: Records,
    places: NDArray[np.int64],
    spans: Times,
    case: Case,
) -> Rails:
    """List, for each chunk that a request could use at a location, who else could be in its way."""
    asked = len(stages)
    first = np.where(spans[:, 0] == NEVER, spans[:, 1], spans[:, 0]).astype(np.int64)
    last = spans.max(axis=1).astype(np.int64)
    row_counts = (last[:asked] >> CHUNK_BITS) - (first[:asked] >> CHUNK_BITS) + 1
    stages["rows"] = starts(row_counts)[:-1] - (first[:asked] >> CHUNK_BITS)

    longest_run = np.zeros(len(case.locations), np.int64)
    braking = requests["braking"][calls["owner"][:asked]]
    np.maximum.at(longest_run, places[:asked], stages["run"] + 2 * braking)
    headways = (stages[name] for name in ("entry_headway", "exit_headway"))
    margins = (calls[name] for name in ("reception", "expedition", "simultaneous"))
    margin = max(int(own.max()) for own in (*headways, *margins))
    is_train = calls["role"] == TRAIN
    since = np.where(is_train & (calls["before"] >= 0), np.roll(first, 1), first)
    until = np.where(is_train & (calls["after"] >= 0), np.roll(last, -1), last)

    origin, end = first[:asked].min() >> CHUNK_BITS, last[:asked].max() >> CHUNK_BITS
    low = np.maximum(since - longest_run[places] - margin >> CHUNK_BITS, origin)
    high = np.minimum(until + margin >> CHUNK_BITS, end)
    counts = np.maximum(high - low + 1, 0) * np.isin(places, places[:asked])
    width = end - origin + 1
    keys = _runs(places * width + low - origin, counts)
    order = np.argsort(keys, kind="stable")
    wanted = _runs(places[:asked] * width + (first[:asked] >> CHUNK_BITS) - origin, row_counts)
    lists = [np.searchsorted(keys[order], wanted, side) for side in ("left", "right")]
    near = np.repeat(np.arange(len(calls), dtype=np.int32), counts)[order]
    bounds = np.stack(lists, axis=1).astype(np.int32)
    worst = 1.0 + float((requests["spare"] / requests["least"]).sum())
    return Rails(calls, stages, requests, bounds, near, case.grid.ticks(1), 2 * worst)


def _runs(firsts: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """`range(first, first + count)` for each, end to end."""
    return np.repeat(firsts - starts(counts)[:-1], counts) + np.arange(counts.sum())
