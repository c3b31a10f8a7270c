"""The locations and tracks of a plan, and the ways between them."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise

import networkx as nx

from pesp_sat.model import Exact
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import Plan, Station
from pesp_sat.studies.insertion.case import Location, Track


class Layout:
    def __init__(self, plan: Plan, grid: Grid, mistakes: Mistakes) -> None:
        self._plan, self._grid = plan, grid
        self._graph: nx.Graph[str] = nx.Graph()
        self.tracks: dict[frozenset[str], Track] = {}
        for (start, end), length in _lengths(plan).items():
            self._graph.add_edge(start, end, length=float(length))
            self.tracks[frozenset((start, end))] = self._track(start, end, length)
        names = [*self._graph, *plan.station_names, *(row.station for row in plan.stations)]
        self.locations = {name: self._location(plan.station(name), mistakes) for name in names}
        self.way = cache(self._way)

    def _track(self, start: str, end: str, length: Exact) -> Track:
        row, ticks = self._plan.section(start, end), self._grid.ticks
        headway = self._plan.headway_on(row)
        return Track(
            single=row.tracks == 1,
            overtaking=row.allows_overtaking,
            entry_headway=ticks(headway),
            exit_headway=ticks(headway if row.arrival_headway is None else row.arrival_headway),
            length=length,
            km=row.km,
        )

    def _location(self, row: Station, mistakes: Mistakes) -> Location:
        name = row.station
        tracks = row.tracks or row.platforms or None
        kind = row.kind or ("station" if row.crossing and tracks != 1 else "halt")
        if kind == "station" and tracks == 1:
            mistakes.add("a station needs two tracks or more; with one, it is a halt", row.place)
        if row.tracks and (row.platforms or 0) > row.tracks:
            mistakes.add(f"{name} has more platforms than tracks", row.place)
        if tracks or kind == "station":
            return Location(name, kind, tracks, row.platforms)
        around = list(self._graph[name]) if name in self._graph else []
        tracks_around = [self.tracks[frozenset((name, other))] for other in around]
        if all(track.single for track in tracks_around):
            return Location(name, kind, 1, row.platforms)
        if any(track.overtaking for track in tracks_around):
            return Location(name, kind, None, row.platforms)
        if len(around) == 2 and not any(track.single for track in tracks_around):
            return Location(name, kind, 1, row.platforms, (around[0], around[1]))
        return Location(name, kind, 2, row.platforms)

    def _way(self, start: str, end: str) -> list[str] | None:
        """The track between the two if there is one, and else the shortest way."""
        if frozenset((start, end)) in self.tracks:
            return [start, end]
        try:
            return nx.shortest_path(self._graph, start, end, "length")
        except (nx.NodeNotFound, nx.NetworkXNoPath):
            return None

    def add_own_track(self, start: str, end: str) -> list[str]:
        self.tracks[frozenset((start, end))] = self._track(start, end, 1)
        return [start, end]

    def shared_out(self, way: Sequence[str], ticks: int) -> list[int]:
        """The running time of each track of the way, in proportion to its length."""
        lengths = [self.tracks[frozenset(ends)].length for ends in pairwise(way)]
        lengths = lengths if any(lengths) else [1] * len(lengths)
        passed = [round(ticks * so_far / sum(lengths)) for so_far in accumulate(lengths)]
        return [after - before for before, after in pairwise([0, *passed])]


def _lengths(plan: Plan) -> dict[tuple[str, str], Exact]:
    """Kilometres if every track has them, else the quickest runs, and else all the same."""
    runs: dict[frozenset[str], Exact] = {}
    for stops in plan.routes.values():
        for before, stop in pairwise(stops):
            ends, run = frozenset((before.station, stop.station)), stop.run("out")[0]
            runs[ends] = min(run, runs.get(ends, run))
    pairs = {frozenset((row.start, row.end)): (row.start, row.end) for row in plan.sections}
    for ride in _direct_rides(plan):
        pairs.setdefault(frozenset(ride), ride)
    kilometres = {ends: plan.section(*pair).km for ends, pair in pairs.items()}
    for known in (kilometres, runs):
        if all(known.get(ends) is not None for ends in pairs):
            return {pair: known[ends] or 0 for ends, pair in pairs.items()}
    return dict.fromkeys(pairs.values(), 1)


def _direct_rides(plan: Plan) -> Iterator[tuple[str, str]]:
    """Those rides that skip no stations of another line. An express passes those."""
    calls: dict[str, dict[str, int]] = {}
    for line, stops in plan.routes.items():
        for n, stop in enumerate(stops):
            calls.setdefault(stop.station, {})[line] = n
    for line, stops in plan.routes.items():
        for before, stop in pairwise(stops):
            here, there = calls[before.station], calls[stop.station]
            others = (plan.routes[other] for other in here.keys() & there.keys() - {line})
            if not any(
                abs(here[own[0].line] - there[own[0].line]) > 1
                and own[0].station != own[-1].station  # a ring reaches all its stations both ways
                for own in others
            ):
                yield before.station, stop.station
