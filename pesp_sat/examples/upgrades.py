"""An invented regional railway of the size of Saxony-Anhalt's, with sections to upgrade."""

import math
import random
import warnings
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import attrs

from pesp_sat.examples.national import station_names
from pesp_sat.model import Exact, InputError, InputWarning
from pesp_sat.model.numbers import exact
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Line, Plan, Section, Settings, Station, Stop, Time
from pesp_sat.railway.study_rows import Upgrade
from pesp_sat.railway.timetables import rows_of
from pesp_sat.solving.effort import Effort

USUAL_STATIONS = 467
# In proportion to the stations. A line in one direction is one of the published 295.
_SECTIONS, _LINES, _UPGRADES, _JUNCTIONS = (n / USUAL_STATIONS for n in (551, 295, 190, 110))
_JUNCTION_KM = 18
_SPEEDS, _NEW_SPEED = (50, 60, 60, 80, 80, 100), 120
_INTERVALS = 60, 60, 120
_HEADWAY = 2
# Of each hour, with every line taken as hourly.
_MOST_MINUTES_ON_SINGLE_TRACK = 30
_TIMETABLING_ITERATIONS = 50


def upgrades(stations: int = USUAL_STATIONS, seed: int = 0) -> Plan:
    """In steps of 30 s. Today's timetable is that of a very short search without upgrades."""
    if stations < 20:
        raise InputError("this network needs 20 stations or more")
    region = _Region(stations, random.Random(seed))
    plan = region.plan()
    return attrs.evolve(plan, timetable=tuple(_timetable(plan, seed)))


def _timetable(plan: Plan, seed: int) -> Iterator[Time]:
    from pesp_sat.studies.investment.case import Case

    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of Lill's law
        case = Case(network := PlanNetwork(plan), "waiting", ignore_tracks=False)
    effort, seconds = Effort(math.inf, 1, seed, None), 600
    times = effort.solve(
        case.network(()), seconds, method="search", iterations=_TIMETABLING_ITERATIONS
    ).timetable
    if times is None:
        raise InputError("the lines did not fit on the tracks; try another seed")
    return rows_of(network.trains, network.grid, times)


def _halves(minutes: float) -> Exact:
    return exact(Fraction(round(2 * minutes), 2))


class _Region:
    """Junctions on a rough grid, and corridors with further stations between them."""

    def __init__(self, count: int, chance: random.Random) -> None:
        import networkx as nx

        self._chance, self._count, self._names = chance, count, station_names(chance)
        self._stations: dict[str, Station] = {}
        junctions = round(_JUNCTIONS * count)
        width, grid = math.ceil(math.sqrt(junctions)), {}
        for cell in (divmod(n, width) for n in range(junctions)):
            x, y = (_JUNCTION_KM * (at + chance.uniform(-0.3, 0.3)) for at in cell)
            grid[cell] = self._station(x, y, chance.choice((2, 2, 3, 3, 4, 5)), True)
        lattice: nx.Graph[str] = nx.Graph()
        for (row, column), name in grid.items():
            for other in filter(None, map(grid.get, ((row - 1, column), (row, column - 1)))):
                lattice.add_edge(name, other, weight=chance.random())
        self._graph = nx.minimum_spanning_tree(lattice)
        spare = [ends for ends in lattice.edges if not self._graph.has_edge(*ends)]
        loops = min(round(_SECTIONS * count) - count + 1, len(spare))
        self._graph.add_edges_from(chance.sample(spare, loops))
        corridors = list(self._graph.edges)
        between = Counter(
            corridors + chance.choices(corridors, k=count - junctions - len(corridors))
        )
        self._ways: dict[tuple[str, str], list[str]] = {}
        self._speeds: dict[frozenset[str], int] = {}
        for start, end in corridors:
            self._lay(start, end, between[start, end])

    def _station(self, x: float, y: float, category: int, is_junction: bool) -> str:
        name = next(self._names)
        position = {"x": exact(round(x, 1)), "y": exact(round(y, 1))}
        self._stations[name] = Station(name, category=category, overtaking=is_junction, **position)  # type: ignore[arg-type]
        return name

    def _position(self, name: str) -> tuple[float, float]:
        return float(self._stations[name].x or 0), float(self._stations[name].y or 0)

    def _lay(self, start: str, end: str, halts: int) -> None:
        (x, y), (to_x, to_y), chance = self._position(start), self._position(end), self._chance
        shares = ((n + 1 + chance.uniform(-0.2, 0.2)) / (halts + 1) for n in range(halts))
        inner = [
            self._station(x + s * (to_x - x), y + s * (to_y - y), chance.choice((1, 1, 2)), False)
            for s in shares
        ]
        way = self._ways[start, end] = [start, *inner, end]
        self._ways[end, start] = way[::-1]
        self._speeds |= dict.fromkeys(map(frozenset, pairwise(way)), chance.choice(_SPEEDS))

    def _km(self, ends: frozenset[str]) -> Exact:
        return exact(round(max(math.dist(*map(self._position, ends)), 1), 1))

    def _walks(self, count: int) -> Iterator[list[str]]:
        """Over the corridors that are least used, so that each has a line."""
        load, graph = Counter[frozenset[str]](), self._graph
        for _ in range(count):
            walk = list(min(graph.edges, key=lambda e: load[frozenset(e)] + self._chance.random()))
            for _ in range(self._chance.choice((1, 2, 2, 3, 4))):
                walk.reverse()
                if onward := [name for name in graph[walk[-1]] if name not in walk]:
                    walk.append(
                        min(
                            onward,
                            key=lambda n: (
                                load[frozenset((walk[-1], n))] + 2 * self._chance.random()
                            ),
                        )
                    )
            load.update(map(frozenset, pairwise(walk)))
            yield [walk[0], *(name for ends in pairwise(walk) for name in self._ways[ends][1:])]

    def plan(self) -> Plan:
        chance, directions = self._chance, round(_LINES * self._count)
        lines, stops = [], []
        busy: dict[frozenset[str], Exact] = {}
        for n, way in enumerate(self._walks((directions + 1) // 2), 1):
            line = Line(
                f"RB {n}", chance.choice(_INTERVALS), one_way=2 * n > directions, turn_min=4
            )
            lines.append(line)
            stops.append(Stop(line.line, way[0]))
            for before, name in pairwise(way):
                ends = frozenset((before, name))
                dwell = (1, 10) if self._stations[name].overtaking else (Fraction(1, 2), None)
                run = _halves(0.5 + 60 * self._km(ends) / self._speeds[ends])
                busy[ends] = busy.get(ends, 0) + 2 * (run + _HEADWAY)
                stops.append(
                    Stop(line.line, name, run, None, *(dwell if name != way[-1] else (None, None)))
                )
        sections = [
            Section(
                min(ends),
                max(ends),
                1 + (minutes > _MOST_MINUTES_ON_SINGLE_TRACK),
                km=self._km(ends),
            )
            for ends, minutes in busy.items()
        ]
        offers = [
            Upgrade(f"{row.start} - {row.end}", row.start, row.end, saves, cost=row.km)
            for row in sections
            for speed in [self._speeds[frozenset((row.start, row.end))]]
            if (saves := _halves(60 * float(row.km or 0) * (1 / speed - 1 / _NEW_SPEED)))
        ]
        chosen = set(
            chance.sample(range(len(offers)), min(round(_UPGRADES * self._count), len(offers)))
        )
        return Plan(
            stops=tuple(stops),
            lines=tuple(lines),
            sections=tuple(sections),
            stations=tuple(self._stations.values()),
            upgrades=tuple(offer for n, offer in enumerate(offers) if n in chosen),
            settings=Settings(step=30, headway=_HEADWAY, transfer=3),
            name="upgrades",
        )
