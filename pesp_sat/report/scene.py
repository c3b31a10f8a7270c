"""The trains, stations and tracks of a network, as the views draw them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from pesp_sat.model import Id, InputError, Network
from pesp_sat.railway.geography import Position, known_positions, laid_out
from pesp_sat.railway.journeys import Journey, journeys_of
from pesp_sat.railway.mistakes import nearest, spelling, suggesting
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.words import ticks_text
from pesp_sat.report.blocks import Link, Number
from pesp_sat.report.style import LINE_STYLES

Section = frozenset[Id]


class Corridor(NamedTuple):
    """Stations in a row, and the lines that run just along them or a part of them."""

    stations: tuple[Id, ...]
    pattern: str | None
    lines: tuple[str, ...] = ()

    @property
    def sections(self) -> list[Section]:
        return list(map(frozenset, pairwise(self.stations)))


class Scene:
    def __init__(self, network: Network) -> None:
        self.network, self.journeys = network, journeys_of(network)
        self.plan = network.plan if isinstance(network, PlanNetwork) else None
        self._sites = network.background.sites() if self.journeys else {}
        self.minute = float(network.tick_seconds / 60)
        # Each event's journey, and its number within that.
        self.whereabouts = {e: (j, n) for j in self.journeys for n, e in enumerate(j.events)}
        self.by_line: defaultdict[str, list[Journey]] = defaultdict(list)
        self.by_station: defaultdict[Id, list[tuple[Journey, int]]] = defaultdict(list)
        self.by_section: defaultdict[Section, list[tuple[Journey, int]]] = defaultdict(list)
        for journey in self.journeys:
            self.by_line[journey.line].append(journey)
            for n in range(len(journey.events)):
                self.by_station[journey.station_of(n)].append((journey, n))
            for n, ends in enumerate(pairwise(journey.stations)):
                self.by_section[frozenset(ends)].append((journey, 2 * n))
        self.patterns = list(dict.fromkeys(journey.pattern for journey in self.journeys))
        self._station_numbers = {station: n for n, station in enumerate(self.by_station, 1)}
        self._line_numbers = {line: n for n, line in enumerate(self.by_line, 1)}
        self._texts: dict[int, str] = {}

    def name(self, station: Id) -> str:
        if station in self._sites:
            return self._sites[station].name
        return station if isinstance(station, str) else f"stop {station}"

    def text(self, ticks: int) -> str:
        """Minutes, as the timetable's table has them."""
        if ticks not in self._texts:
            self._texts[ticks] = ticks_text(ticks, self.network.tick_seconds)
        return self._texts[ticks]

    def cell(self, ticks: int | None) -> Number | None:
        return None if ticks is None else Number(self.text(ticks), ticks)

    def station_page(self, station: Id) -> str:
        return f"station-{self._station_numbers[station]}"

    def station_link(self, station: Id) -> Link:
        return Link(self.name(station), f"#{self.station_page(station)}")

    def line_page(self, line: str) -> str:
        return f"line-{self._line_numbers[line]}"

    def line_link(self, line: str) -> Link:
        return Link(line, f"#{self.line_page(line)}")

    def station_named(self, name: Id) -> Id:
        names = {self.name(station): station for station in self.by_station}
        return _named("station", name, names | {str(s): s for s in self.by_station})

    def line_named(self, name: Id) -> str:
        return _named(
            "line",
            name,
            {line.removeprefix("line "): line for line in self.by_line}
            | {line: line for line in self.by_line},
        )

    def is_single(self, section: Section) -> bool:
        return bool(self.plan and self.plan.section(*map(str, section)).tracks == 1)

    def km(self, section: Section) -> float | None:
        km = self.plan.section(*map(str, section)).km if self.plan else None
        return float(km) if km else None

    def quickest(self, section: Section) -> float:
        """In minutes."""
        return self.minute * min(journey.legs[n].lower for journey, n in self.by_section[section])

    def trains_an_hour(self, section: Section) -> float:
        """In both directions together, in the busiest pattern."""
        counts: defaultdict[str | None, float] = defaultdict(float)
        for journey, _ in self.by_section[section]:
            counts[journey.pattern] += 60 / (journey.every * self.minute)
        return max(counts.values())

    @cached_property
    def positions(self) -> dict[Id, Position]:
        known: dict[Id, Position] = {
            s: site.position for s, site in self._sites.items() if site.position
        }
        if self.plan:
            known = dict(known_positions(self.plan).items())
        lengths = {
            ends: max(self.quickest(frozenset(ends)), 0)
            for j in self.journeys
            for ends in pairwise(j.stations)
        }
        return laid_out(lengths, known)

    @cached_property
    def styles(self) -> dict[str, dict[str, Any]]:
        """Each line gets the style that is rarest on its tracks, then in its diagrams."""
        near = {
            line: {
                other.line
                for section in {frozenset(ends) for j in journeys for ends in pairwise(j.stations)}
                for other, _ in self.by_section[section]
            }
            for line, journeys in self.by_line.items()
        }
        solid = [style["dash"] == "solid" for style in LINE_STYLES]
        chosen: dict[str, int] = {}
        for line, own in near.items():
            circles = own, set().union(*(near[other] for other in own)), near
            nearby, beside, in_all = (Counter(map(chosen.get, lines)) for lines in circles)
            chosen[line] = min(
                range(len(solid)), key=lambda n: (nearby[n], beside[n], not solid[n], in_all[n])
            )
        return {line: LINE_STYLES[n] for line, n in chosen.items()}

    def corridors(self) -> Iterator[Corridor]:
        """One for each route that is no part of a longer one."""
        for pattern in self.patterns:
            lines: dict[tuple[Id, ...], dict[str, None]] = {}
            own = (journey for journey in self.journeys if journey.pattern == pattern)
            for journey in sorted(own, key=lambda journey: -len(journey.stations)):
                route = tuple(journey.stations)
                longer = next((other for other in lines if _is_part(route, other)), route)
                lines.setdefault(longer, {})[journey.line] = None
            found = (Corridor(route, pattern, tuple(names)) for route, names in lines.items())
            yield from sorted(found, key=lambda corridor: self._line_numbers[corridor.lines[0]])

    def corridor_via(self, names: Sequence[Id], pattern: str | None) -> Corridor:
        """The quickest way along the tracks from each of the stations to the next."""
        import networkx as nx

        tracks: nx.Graph[Id] = nx.Graph()
        for section in self.by_section:
            tracks.add_edge(*section, weight=max(self.quickest(section), 0))
        stations = [self.station_named(name) for name in names]
        route = stations[:1]
        for start, end in pairwise(stations):
            if not nx.has_path(tracks, start, end):
                raise InputError(f"no track leads from {self.name(start)} to {self.name(end)}")
            route += nx.dijkstra_path(tracks, start, end)[1:]
        if len(route) < 2:
            raise InputError("a corridor needs two different stations or more")
        return Corridor(tuple(route), pattern)


def _is_part(route: tuple[Id, ...], longer: tuple[Id, ...]) -> bool:
    starts = (n for n, station in enumerate(longer) if station in (route[0], route[-1]))
    return any(longer[n : n + len(route)] in (route, route[::-1]) for n in starts)


def _named(what: str, name: Id, known: dict[str, Any]) -> Any:
    by_spelling = {spelling(text): value for text, value in known.items()}
    if spelling(str(name)) not in by_spelling:
        raise InputError(f"there is no {what} {name!r}{suggesting(nearest(str(name), known, 0))}")
    return by_spelling[spelling(str(name))]
