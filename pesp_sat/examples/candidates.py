"""An invented railway of the size of Israel's in 2008, with routes to choose from."""

import math
import random
from collections.abc import Iterator, Mapping
from itertools import pairwise, permutations

from pesp_sat.railway.plan import Plan, Section, Settings, Station
from pesp_sat.railway.study_rows import Block, Candidate, DailyDemand

_TRUNK = 19
_CENTRE = 8, 9, 10, 11
# Where each single-track branch leaves the trunk, and its passenger and operational stations.
_BRANCHES = (2, 3, 3), (6, 3, 2), (8, 4, 3), (11, 5, 4), (12, 3, 4), (14, 4, 4), (18, 6, 6)
_TRUNK_LOOPS = 1, 4, 15, 17
# The ends of each route, as a station of the trunk or the letter of a branch, and its priority.
_ROUTES = (
    (0, 18, 2), (0, "G", 2), (3, "D", 2), (0, 11, 1), (8, "G", 1), (8, 18, 1), ("A", 11, 1),
    ("A", 5, 0), ("B", 13, 0), ("B", "F", 0), ("C", "E", 0), ("C", 12, 0), (8, "D", 0), (7, "F", 0),
)  # fmt: skip
_PASSENGERS = 110_000
# The hours, their share of the day's passengers, and how much more go towards the centre.
_DAY = (6, 9, 0.3, 0.4), (9, 15, 0.25, 0), (15, 19, 0.3, -0.4), (19, 24, 0.15, -0.1)


def candidates(seed: int = 0) -> Plan:
    """47 passenger and 30 operational stations, and 14 routes that run both ways."""
    import networkx as nx

    chance = random.Random(seed)
    graph: nx.Graph[str] = nx.Graph()
    stations: dict[str, Station] = {}
    sections: list[Section] = []
    blocks: list[Block] = []

    def lay(names: list[str], tracks: int, x: float, y: float, angle: float) -> None:
        for start, end in pairwise(names):
            central = {start, end} <= {f"Trunk {n + 1}" for n in _CENTRE}
            run = chance.randint(3, 4) if central else chance.randint(4, 9)
            count = math.ceil(run / (2 if central else 3 if tracks == 2 else 5))
            sections.append(Section(start, end, tracks))
            blocks.extend(Block(start, end, (run + n) // count) for n in range(count))
            graph.add_edge(start, end, run=run)
            x, y = x + run * math.sin(angle), y - run * math.cos(angle)
            stations[end] = _station(end, tracks, x, y)

    trunk = [f"Trunk {n + 1}" for n in range(_TRUNK)]
    stations[trunk[0]] = _station(trunk[0], 2, 0, 0)
    loops = ([name, f"Loop T{n + 1}"][: 1 + (n in _TRUNK_LOOPS)] for n, name in enumerate(trunk))
    lay([name for names in loops for name in names], 2, 0, 0, 0)
    ends: dict[int | str, str] = dict(enumerate(trunk))
    for letter, (root, public, operational) in zip("ABCDEFG", _BRANCHES, strict=True):
        kinds = ["Town"] * (public - 1) + ["Loop"] * operational
        chance.shuffle(kinds)
        names = [f"{kind} {letter}{n}" for n, kind in enumerate([*kinds, "Town"], 1)]
        angle = 0.4 if root == _TRUNK - 1 else math.pi / 2 - root / 25
        lay([trunk[root], *names], 1, 0, float(stations[trunk[root]].y or 0), angle)
        ends[letter] = names[-1]

    apart = dict(nx.all_pairs_dijkstra_path_length(graph, weight="run"))
    return Plan(
        stations=tuple(stations.values()),
        sections=tuple(sections),
        blocks=tuple(blocks),
        candidates=tuple(
            Candidate(
                f"{way[0]} - {way[-1]}", name, *((4, priority) if name == way[0] else (None, None))
            )
            for start, end, priority in _ROUTES
            for way in [nx.shortest_path(graph, ends[start], ends[end])]
            for name in way
        ),
        daily_demand=tuple(_demand(apart, [s for s in stations if "Loop" not in s], chance)),
        settings=Settings(period=60, transfer=4),
        name="candidates",
    )


def _station(name: str, tracks: int, x: float, y: float) -> Station:
    is_loop = name.startswith("Loop")
    return Station(
        name,
        x=round(x),
        y=round(y),
        tracks=3 if is_loop and tracks == 2 else 2 * tracks,
        operational=is_loop,
    )


def _demand(
    apart: Mapping[str, Mapping[str, float]], towns: list[str], chance: random.Random
) -> Iterator[DailyDemand]:
    """By gravity, with a morning peak towards the centre and an evening one away from it."""
    centre = [f"Trunk {n + 1}" for n in _CENTRE]
    sizes = {town: chance.lognormvariate(0, 0.7) * (6 if town in centre else 1) for town in towns}
    pulls = {
        (one, other): sizes[one]
        * sizes[other]
        * min(apart[one][other] / 25, 1) ** 2
        / (20 + apart[one][other]) ** 2
        for one, other in permutations(towns, 2)
    }
    whole = sum(pulls.values())
    for (one, other), pull in pulls.items():
        inward = 1 if apart[centre[1]][other] < apart[centre[1]][one] else -1
        for first, last, share, lean in _DAY:
            if count := int(
                _PASSENGERS * pull / whole * share * (1 + lean * inward) + chance.random()
            ):
                yield DailyDemand(one, other, 60 * first, 60 * last, count)
