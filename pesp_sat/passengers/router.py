"""Route all passengers through a timetable, fast enough to do it inside a search."""

import numpy as np

from pesp_sat.compiled.indices import starts
from pesp_sat.compiled.lanes import LANES
from pesp_sat.model import InputError
from pesp_sat.passengers.distances import Floats, Indices, Timed, Trains, time_arcs
from pesp_sat.passengers.loading import Flows, Scratch, Wishes, route
from pesp_sat.passengers.trips import Trips
from pesp_sat.passengers.ways import Integers, Ways

# Distances are 32-bit floats, which count exactly up to this.
_EXACT = 2**24
# What a transfer costs besides its penalty, so that of two equal routes the more direct one wins.
_FIRST_TIE_BREAK, _LAST_TIE_BREAK = 2**-10, 2**-4


class Routes:
    """What all threads share. `link` is, for each arc, the link that it is a repeat of."""

    def __init__(self, ways: Ways, trips: Trips, spread: bool, gaps: bool) -> None:
        self.ways, self.trips = ways, trips
        first_node, first_link = (
            starts(ways.repeats),
            starts(np.bincount(ways.source, minlength=len(ways.ids))),
        )
        event = np.repeat(np.arange(len(ways.ids)), ways.repeats)
        degrees = np.diff(first_link)[event]
        first_arc = starts(degrees)
        self.tail = np.repeat(np.arange(len(event)), degrees)
        self.link = first_link[event[self.tail]] + np.arange(len(self.tail)) - first_arc[self.tail]
        self.trains = Trains(
            period=ways.network.period,
            every=_indices(ways.every),
            first_node=_indices(first_node),
            event=_indices(event),
            first_arc=_indices(first_arc),
            sweep=_indices(np.arange(len(event))[::-1]),
            target=_indices(ways.target[self.link]),
            lower=_indices(ways.lower[self.link]),
            is_transfer=ways.is_transfer[self.link],
            arrives_at=_indices(np.where(ways.stops & ways.arrives, ways.place, -1)[event]),
        )

        destinations, counts = np.unique(trips.destination, return_counts=True)
        rank = np.full(len(ways.places), -1)
        rank[destinations] = np.arange(len(destinations))
        boardings = np.flatnonzero((ways.stops & ~ways.arrives)[event])
        boardings = boardings[np.argsort(ways.place[event[boardings]], kind="stable")]
        first_boarding = starts(np.bincount(ways.place[event[boardings]], minlength=len(rank)))
        row, column, self.cells = self._cells() if gaps else (ways.place, ways.place, 0)
        self.wishes = Wishes(
            destinations=_indices(destinations),
            rank=_indices(rank),
            first_pair=_indices(starts(counts)),
            origin=_indices(trips.origin),
            passengers=trips.passengers,
            first_boarding=_indices(first_boarding),
            boardings=_indices(boardings),
            spread=spread,
            gaps=gaps,
            row=_indices(row),
            column=_indices(column),
        )

    def _cells(self) -> tuple[Integers, Integers, int]:
        """A square table for the arrivals at each place, and one for the departures."""
        group = 2 * self.ways.place + self.ways.arrives
        sizes, order = np.bincount(group), np.argsort(group, kind="stable")
        column = np.empty_like(group)
        column[order] = np.arange(len(group)) - starts(sizes)[group[order]]
        return starts(sizes**2)[group] + column * sizes[group], column, int((sizes**2).sum())


def _indices(array: Integers) -> Indices:
    return np.ascontiguousarray(array, np.int32)


def _zeros(size: int) -> Indices:
    return np.zeros(size, np.int32)


class Router:
    """For one thread. `timed` and `flows` hold the last routing, whose lengths are ticks."""

    def __init__(self, routes: Routes) -> None:
        self.routes = routes
        nodes, arcs, events = len(routes.trains.event), len(routes.link), len(routes.ways.ids)
        pairs, penalty = len(routes.trips.origin), routes.trips.penalty
        self._penalty, self._tie_break = float(penalty.numerator), _FIRST_TIE_BREAK
        self._no_hope = np.zeros(events, np.float32)
        unit, costs = float(penalty.denominator), np.zeros(arcs, np.float32)
        self.timed = Timed(unit, _zeros(nodes), _zeros(arcs), _zeros(arcs), costs)
        # One array, so that a cost can name any flow by a single index.
        self.all_flows = np.zeros(arcs + 2 * events + routes.cells + 2)
        on_arcs, boarding, alighting, successive, gaps = np.split(
            self.all_flows, np.cumsum([arcs, events, events, routes.cells])
        )
        self.flows = Flows(
            on_arcs, boarding, alighting, np.zeros(pairs), np.zeros(pairs), gaps, successive
        )
        self._scratch = Scratch(
            distances=_aligned(nodes * LANES),
            changed=_zeros(nodes),
            lane_of=_zeros(len(routes.ways.places)),
            seen=_zeros(nodes),
            next_arc=_zeros(nodes),
            last_node=_zeros(nodes),
            transfers=_zeros(nodes),
            flow=np.zeros(nodes),
            order=_zeros(nodes),
            chosen=_zeros(nodes + 1),
        )

    def route(self, times: Integers, hope: Floats | None = None) -> Flows:
        routes, flows = self.routes, self.flows
        while True:
            penalty = self._penalty + self._tie_break
            time_arcs(
                routes.trains, times, self._no_hope if hope is None else hope, penalty, self.timed
            )
            self.all_flows[:] = 0
            route(routes.trains, self.timed, routes.wishes, self._scratch, flows)
            # Twice, since alternatives may be longer than a pair's mean.
            fits = 2 * flows.length.max(initial=0) < _EXACT * (self._tie_break or 1)
            if fits and flows.transfers.max(initial=0) * self._tie_break < 1:
                flows.length[:] /= self.timed.unit
                return flows
            if not self._tie_break:
                hint = "; give the transfer penalty fewer decimals" * (self.timed.unit > 1)
                raise InputError(
                    f"a journey takes more than the limit of {_EXACT // 2:,} steps{hint}"
                )
            self._tie_break *= 4 * (not fits and self._tie_break < _LAST_TIE_BREAK)


def _aligned(size: int) -> Floats:
    """A vector that straddles two cache lines loads at half the speed."""
    spare = np.zeros(size + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:size]
