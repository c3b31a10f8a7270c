"""Passengers' costs as the search takes them: shapes on pairs of events, weighted by flows."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from itertools import permutations

import numpy as np
from scipy.sparse import csr_array

from pesp_sat.passengers import formulas
from pesp_sat.passengers.expectation import Delays
from pesp_sat.passengers.formulas import Doubles
from pesp_sat.passengers.router import Routes
from pesp_sat.passengers.ways import Integers
from pesp_sat.railway.journeys import DWELLS, RIDES
from pesp_sat.search.carriers import Carriers, merged
from pesp_sat.search.frame import Frame

# Even an empty train should not dawdle. This is its weight, as a share of the mean load.
_EMPTY_SHARE = 1e-3
# Mean delays this near each other share a shape, which keeps the shapes in the cache.
_DELAY_STEP = 1.1


class Costs:
    """A carrier's weight is `floor + by_flow @ router.all_flows`.

    Between lines of different intervals, a transfer is priced as that of the best pair of trains.
    These costs only guide the search: each timetable is judged by routing it.
    """

    def __init__(self, routes: Routes, delays: Delays | None, frame: Frame) -> None:
        self._routes, ways = routes, routes.ways
        index = {event.id: n for n, event in enumerate(ways.network.events)}
        self.events = np.array([index[id_] for id_ in ways.ids])
        self._index, self._event_list = index, self.events.tolist()
        self._rows: list[tuple[int, int, int, int]] = []
        self._shapes: list[Doubles] = []
        self._shape_numbers: dict[Hashable, int] = {}
        self._entries: list[tuple[int, int, float]] = []
        self._arcs: list[list[int]] = [[] for _ in ways.source]
        for arc, link in enumerate(routes.link.tolist()):
            self._arcs[link].append(arc)
        self._leg_into = dict(
            zip(
                ways.target[ways.is_leg].tolist(),
                np.flatnonzero(ways.is_leg).tolist(),
                strict=True,
            )
        )
        self._pieces = self._pieces_by_event()

        for event, pieces in self._pieces.items():
            for piece in pieces:
                self._add(*piece, self._slack_shape(int(ways.every[event])), self._load_of(event))
        legs = len(self._rows)
        self._add_transfers(frame, delays)
        if delays:
            self._add_lateness(delays)
            self._add_knock_on(delays)
            self._add_spreading(delays)

        listed = Carriers(*np.array(self._rows, np.int64).reshape(-1, 4).T, self._shapes)  # type: ignore[call-arg]
        self.carriers, carrier_of = merged(frame, listed)
        rows, flows, factors = np.array(self._entries).reshape(-1, 3).T
        size = len(self.carriers.shape), len(routes.link) + 2 * len(ways.ids) + routes.cells + 2
        cells = carrier_of[rows.astype(np.int64)].astype(np.int32), flows.astype(np.int32)
        self.by_flow = csr_array((factors, cells), shape=size)
        empty = _EMPTY_SHARE * routes.trips.passengers.sum() / len(ways.journeys)
        self.floor = (empty * np.bincount(carrier_of[:legs], minlength=size[0])).astype(np.float32)

    def _transfer_periods(self, frame: Frame, links: Integers) -> Integers:
        """Tied repeats meet as their best pair, if passengers may change between all pairs."""
        ways = self._routes.ways
        first, count = np.arange(len(ways.ids)), np.ones(len(ways.ids), np.int64)
        for events in (own for own in ways.alike if len(own) > 1):
            own, every = self.events[events], int(ways.every[events[0]])
            gaps = np.diff(np.sort(frame.offset[own] % every))
            tied = np.ptp(frame.number[own]) == np.ptp(frame.sign[own]) == 0
            if tied and (gaps * len(events) == every).all():
                first[events], count[events] = events[0], len(events)
        source, target = ways.source[links], ways.target[links]
        keys = first[source] * len(first) + first[target]
        _, key_of, offered = np.unique(keys, return_inverse=True, return_counts=True)
        is_full = offered[key_of] >= count[source] * count[target]
        one, other = (
            ways.every[end] // np.where(is_full, count[end], 1) for end in (source, target)
        )
        return np.gcd(one, other)

    def _pieces_by_event(self) -> dict[int, list[tuple[int, int, int]]]:
        """The activities that make up the leg to each event, as far as they can take longer."""
        ways, index = self._routes.ways, self._index
        into = {
            a.target: a for a in reversed(ways.network.activities) if a.kind in (*RIDES, *DWELLS)
        }
        pieces: dict[int, list[tuple[int, int, int]]] = {}
        for event in self._leg_into:
            own, activity = pieces.setdefault(event, []), into[ways.ids[event]]
            while True:
                if activity.lower < activity.upper:
                    own.append((index[activity.source], index[activity.target], activity.lower))
                if activity.source in ways.number:
                    break
                activity = into[activity.source]
        return pieces

    def _load_of(self, event: int, factor: float = 1.0) -> list[tuple[int, float]]:
        return [(arc, factor) for arc in self._arcs[self._leg_into[event]]]

    def _add(
        self, source: int, target: int, lower: int, shape: int, flows: list[tuple[int, float]]
    ) -> None:
        self._entries += [(len(self._rows), flow, factor) for flow, factor in flows]
        self._rows.append((source, target, lower, shape))

    def _shape(self, period: int, cost: Callable[..., Doubles], *arguments: Hashable) -> int:
        """The number of the shape `cost(slack, *arguments)`, lifted so that it is never below 0."""
        key = period, cost, *arguments
        if key not in self._shape_numbers:
            values = cost(np.arange(period, dtype=np.float64), *arguments)
            self._shape_numbers[key] = len(self._shapes)
            self._shapes.append(values - values.min())
        return self._shape_numbers[key]

    def _slack_shape(self, period: int) -> int:
        return self._shape(period, np.positive)

    def _add_transfers(self, frame: Frame, delays: Delays | None) -> None:
        ways, events = self._routes.ways, self._event_list
        links = np.flatnonzero(~ways.is_leg)
        source, target = ways.source[links], ways.target[links]
        periods = self._transfer_periods(frame, links)
        for link, arrival, departure, lower, period in zip(
            *(a.tolist() for a in (links, source, target, ways.lower[links], periods)), strict=True
        ):
            flows = [(arc, 1.0) for arc in self._arcs[link]]
            self._add(events[arrival], events[departure], lower, self._slack_shape(period), flows)
            if delays and ways.is_transfer[link]:
                ride = int(delays.ride_lower[arrival])
                means = _rounded(delays.fraction * ride), _rounded(delays.fraction * lower)
                shape = self._shape(
                    period,
                    formulas.transferring,
                    *means,
                    float(ways.interval[departure]),
                    delays.variant,
                )
                self._add(
                    events[delays.ride_start[arrival]],
                    events[departure],
                    ride + lower,
                    shape,
                    flows,
                )

    def _add_lateness(self, delays: Delays) -> None:
        """These depend on the slack of a whole ride and its dwell, but are put on the last piece.

        On a pair of its own each would be a chord, which the re-timing of a line cannot see.
        """
        ways = self._routes.ways
        boarding, alighting = (len(self._routes.link) + n * len(ways.ids) for n in range(2))
        dwelling = set(delays.dwelling.tolist())
        for arrival in delays.stopping.tolist():
            period, a = (
                int(ways.every[arrival]),
                _rounded(delays.fraction * delays.ride_lower[arrival]),
            )
            for piece in self._last_piece(delays.ride_start[arrival], arrival):
                shape = self._shape(period, formulas.aboard, a, 0.0, delays.variant)
                self._add(*piece, shape, [(alighting + arrival, 1.0)])
            for piece in (
                self._last_piece(delays.ride_start[arrival], arrival + 1)
                if arrival in dwelling
                else ()
            ):
                b, interval = (
                    _rounded(delays.fraction * ways.leg_lower[arrival + 1]),
                    float(ways.interval[arrival]),
                )
                self._add(
                    *piece,
                    self._shape(period, formulas.aboard, a, b, delays.variant),
                    self._load_of(arrival + 1),
                )
                shape = self._shape(period, formulas.departing, a, b, interval, delays.variant)
                self._add(*piece, shape, [(boarding + arrival + 1, 1.0)])

    def _last_piece(self, start: int, end: int) -> list[tuple[int, int, int]]:
        return next((self._pieces[e][:1] for e in range(end, start, -1) if self._pieces[e]), [])

    def _add_knock_on(self, delays: Delays) -> None:
        ways, events, means = self._routes.ways, self._event_list, delays.section_delay.tolist()
        every, ends = ways.every.tolist(), delays.section_end.tolist()
        for leader, follower, headway in zip(
            *(a.tolist() for a in delays.separations), strict=True
        ):
            if leader != follower and (mean := means[leader]):
                period = int(np.gcd(every[leader], every[follower]))
                factor = mean**2 / (mean + means[follower]) * period / every[leader]
                shape = self._shape(period, _fading, _rounded(mean), headway)
                self._add(
                    events[leader],
                    events[follower],
                    headway,
                    shape,
                    self._load_of(ends[follower], factor),
                )

    def _add_spreading(self, delays: Delays) -> None:
        routes, ways, events = self._routes, self._routes.ways, self._event_list
        first, factor = (
            len(routes.link) + 2 * len(ways.ids),
            delays.random_share / (2 * ways.network.period),
        )
        for one, other in self._alike_events() if routes.cells else ():
            period = int(np.gcd(ways.every[one], ways.every[other]))
            cell = first + int(routes.wishes.row[one] + routes.wishes.column[other])
            self._add(
                events[one], events[other], 1, self._shape(period, _squared_gap), [(cell, factor)]
            )

    def _alike_events(self) -> Iterator[tuple[int, int]]:
        ways = self._routes.ways
        groups: dict[tuple[int, bool], list[int]] = {}
        for event in np.flatnonzero(ways.stops).tolist():
            groups.setdefault((ways.place[event], ways.arrives[event]), []).append(event)
        return (
            pair for pairs in map(partial(permutations, r=2), groups.values()) for pair in pairs
        )


def _rounded(mean: float) -> float:
    return float(_DELAY_STEP ** round(np.log(mean) / np.log(_DELAY_STEP))) if mean else 0.0


def _fading(slack: Doubles, mean: float, headway: int) -> Doubles:
    """A train that is closer than the headway must not seem to be a whole period behind."""
    return np.where(slack < len(slack) - headway, np.exp(-slack / mean), 1.0)


def _squared_gap(slack: Doubles) -> Doubles:
    """A gap of 0 counts as a whole period, so the slack starts at a gap of 1."""
    return (slack + 1) ** 2
