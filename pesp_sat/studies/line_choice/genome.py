"""A case as the compiled decoder sees it, and the chromosomes that it decodes.

Each train that could run is a gene: first those that are kept, then `max_trains` for each route. A
chromosome has FIELDS numbers for each gene, and then one for each call: 0 to pass, 1 to stop, and
more to stay so many ticks longer.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.records import Records, record_type
from pesp_sat.model import InputError
from pesp_sat.studies.line_choice.case import Call, Case, Route, Run, Stage

# ORDER is not about the gene itself: it is the gene that is decoded in this place.
USE, GATE, ALL_DAY, ORDER, FIELDS = range(5)
NEVER, MAYBE, ALWAYS = range(3)
BLOCK, DOUBLE_TRACK, SINGLE_TRACK = range(3)
MAX_GENES, MAX_CALLS = 5000, 200_000

Ints = NDArray[np.int32]

# With `both_ways` a gene follows its `leader`. Its `siblings` are the genes of its route.
GENE = record_type("first last kept leader partner priority siblings sibling_count")
# `run` and the uses are about the next section. `queue` is where it may not overtake, or -1.
CALL = record_type("station run dwell stopping first_use end_use queue")
USE_OF_TRACK = record_type("resource kind enters lasts way headway")
NODE = record_type("capacity dwell transfer")
BOOKING = record_type("start lasts way headway")


class Genome(NamedTuple):
    """A resource's bookings start at `shelves[resource]`."""

    genes: Records
    calls: Records
    uses: Records
    nodes: Records
    shelves: Ints
    cycle: int
    block_headway: int
    station_headway: int
    most_used: int
    has_peak: bool


class Timetable(NamedTuple):
    """What the decoder makes of a chromosome, and its bookings."""

    placed: Ints
    peak_only: Ints
    times: Ints
    stops: Ints
    bookings: Records
    booked: Ints
    used: Ints
    held: Ints


def ints(shape: int | tuple[int, int]) -> Ints:
    return np.zeros(shape, np.int32)


class Coding:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.numbers = {name: n for n, name in enumerate(case.nodes)}
        self._routes = [run.route for run in case.kept]
        self._routes += (route for route in case.routes for _ in range(route.max_trains))
        calls = sum(len(route.stages) for route in self._routes)
        if len(self._routes) > MAX_GENES or calls > MAX_CALLS:
            raise InputError(
                f"the routes could have {len(self._routes):,} trains with {calls:,} calls; the "
                f"limits are {MAX_GENES:,} and {MAX_CALLS:,}. Lower max_trains"
            )
        self._resources: dict[object, int] = {}
        self._uses: list[tuple[int, ...]] = []
        own = (
            _as_kept(case.kept[n]) if n < len(case.kept) else route.stages
            for n, route in enumerate(self._routes)
        )
        rows = [
            row
            for route, stages in zip(self._routes, own, strict=True)
            for row in self._calls(route, stages)
        ]
        table, uses = np.array(rows, CALL), np.array(self._uses, USE_OF_TRACK)
        wanted = np.concatenate((uses["resource"], table["queue"][table["queue"] >= 0]))
        nodes = [(node.capacity or 0, node.dwell, node.transfer) for node in case.nodes.values()]
        self.genome = Genome(
            np.array(list(self._genes()), GENE),
            table,
            uses,
            np.array(nodes, NODE),
            np.cumsum([0, *np.bincount(wanted, minlength=len(self._resources))], dtype=np.int32),
            *(case.cycle, case.block_headway, case.station_headway),
            int(case.utilisation * case.cycle),
            bool(case.peak),
        )

    def timetable(self) -> Timetable:
        genes, calls, resources = len(self._routes), len(self.genome.calls), len(self._resources)
        return Timetable(
            placed=ints(genes),
            peak_only=ints(genes),
            times=ints((calls, 2)),
            stops=ints(calls),
            bookings=np.zeros(self.genome.shelves[-1], BOOKING),
            booked=ints(resources),
            used=ints(resources),
            held=ints((len(self.numbers), self.case.cycle)),
        )

    def chromosome(self, runs: Iterable[Run] = ()) -> Ints:
        """With the kept trains, and these as far as their routes have genes."""
        genes, count = self.genome.genes, len(self._routes)
        chromosome = np.ones(FIELDS * count + len(self.genome.calls), np.int32)
        fields, stops = (
            chromosome[: FIELDS * count].reshape(count, FIELDS),
            chromosome[FIELDS * count :],
        )
        instances = np.arange(count) - genes["siblings"]
        fields[:, ORDER] = np.lexsort((instances, -genes["priority"], -genes["kept"]))
        fields[:, USE], fields[:, GATE] = genes["kept"], 0
        fields[: len(self.case.kept), GATE] = [run.calls[0].departure for run in self.case.kept]
        keys = [(route.name, route.direction, len(route.stages)) for route in self._routes]
        for run in (run for run in runs if not run.kept):
            key = run.route.name, run.route.direction, len(run.calls)
            for n in [n for n, own in enumerate(keys) if own == key and not fields[n, USE]][:1]:
                fields[n, :ORDER] = 1, run.calls[0].departure % self.case.cycle, not run.peak_only
                first, behind = genes[n]["first"], 0
                for place, (before, call) in enumerate(pairwise(run.calls), 1):
                    stage = self._routes[n].stages[place]
                    behind += (
                        call.departure - before.departure - stage.run - stage.dwell * call.stops
                    )
                    stops[first + place] = 1 + max(behind, 0) if call.stops else 0
                    behind = min(behind, 0) if call.stops else behind
        return chromosome

    def runs(self, timetable: Timetable) -> dict[int, Run]:
        """By gene."""
        found = {}
        for n in np.flatnonzero(timetable.placed).tolist():
            gene, route = self.genome.genes[n], self._routes[n]
            own = slice(gene["first"], gene["last"] + 1)
            rows = zip(
                route.stages,
                timetable.times[own].tolist(),
                timetable.stops[own].tolist(),
                strict=True,
            )
            calls = tuple(
                Call(stage.station, arrival, departure, bool(stops))
                for stage, (arrival, departure), stops in rows
            )
            found[n] = Run(route, calls, bool(gene["kept"]), bool(timetable.peak_only[n]))
        return found

    def _genes(self) -> Iterator[tuple[Any, ...]]:
        kept, first = len(self.case.kept), 0
        starts = {
            (r.name, r.direction): n
            for n, r in reversed(list(enumerate(self._routes)))
            if n >= kept
        }
        for n, route in enumerate(self._routes):
            siblings, count, partner = n, 1, n
            if n >= kept:
                siblings, count = starts[route.name, route.direction], route.max_trains
                opposite = route.name, "back" if route.direction == "out" else "out"
                if self.case.both_ways and opposite in starts:
                    partner = starts[opposite] + n - siblings
            last = first + len(route.stages) - 1
            yield first, last, n < kept, min(n, partner), partner, route.priority, siblings, count
            first = last + 1

    def _resource(self, key: object) -> int:
        return self._resources.setdefault(key, len(self._resources))

    def _calls(self, route: Route, stages: tuple[Stage, ...]) -> Iterator[tuple[int, ...]]:
        for n, stage in enumerate(stages):
            first_use, run, queue = len(self._uses), 0, -1
            if n < len(stages) - 1:
                run = stages[n + 1].run
                self._use(route, (stage.station, stages[n + 1].station), run)
                way = tuple(own.station for own in stages[max(n - 1, 0) : n + 2])
                if n and self.case.keeps_order(*way):
                    queue = self._resource(way)
            stopping = ("never", "maybe", "always").index(stage.stopping)
            dwell = stage.dwell if 0 < n < len(stages) - 1 else 0
            yield (
                self.numbers[stage.station],
                run,
                dwell,
                stopping,
                first_use,
                len(self._uses),
                queue,
            )

    def _use(self, route: Route, ends: tuple[str, str], run: int) -> None:
        link = self.case.links[ends]
        for block, enters, leaves in link.block_times(run):
            self._uses.append(
                (self._resource(block.name), BLOCK, enters, leaves - enters, block.forwards, 0)
            )
        if link.headway or self.case.has_own_headways:
            kind, key = (SINGLE_TRACK, frozenset(ends)) if link.single else (DOUBLE_TRACK, ends)
            headway = max(link.headway, route.headway)
            self._uses.append((self._resource(key), kind, 0, run, ends[0] < ends[1], headway))


def _as_kept(run: Run) -> tuple[Stage, ...]:
    """Stages that give just these times."""
    left = [run.calls[0].departure, *(call.departure for call in run.calls)]
    return tuple(
        Stage(
            call.station,
            call.arrival - before,
            call.departure - call.arrival,
            "always" if call.stops else "never",
        )
        for call, before in zip(run.calls, left, strict=False)
    )
