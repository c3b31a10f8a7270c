"""Blocks, headways, utilisation and station capacity, read tick by tick from the trains' times.

It shares no logic with the decoder. Trains that are kept are not judged against each other.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from pesp_sat.studies.line_choice.case import Case, Run


class _Use(NamedTuple):
    run: Run
    start: int
    end: int
    way: object


def faults(case: Case, runs: Sequence[Run]) -> Iterator[str]:
    blocks: dict[str, list[_Use]] = defaultdict(list)
    sections: dict[frozenset[str], list[_Use]] = defaultdict(list)
    for run in runs:
        if not run.kept:
            yield from _against_route(run)
        for one, other in pairwise(run.calls):
            way, left = (one.station, other.station), one.departure
            sections[frozenset(way)].append(_Use(run, left, other.arrival, way))
            for block, enters, leaves in case.links[way].block_times(other.arrival - left):
                blocks[block.name].append(_Use(run, left + enters, left + leaves, block.forwards))
    for name, uses in blocks.items():
        yield from _on_block(case, name, uses)
    for uses in sections.values():
        yield from _on_section(case, uses)
    yield from _in_stations(case, runs)
    for route, count in Counter(run.route for run in runs if not run.kept).items():
        if count > route.max_trains:
            yield f"{route.name} has {count} trains; {route.max_trains} are allowed"


def _name(run: Run) -> str:
    return f"{run.route.name} {run.route.direction} at tick {run.calls[0].departure}"


def _ticks(case: Case, start: int, end: int) -> list[int]:
    return [tick % case.cycle for tick in range(start, end)]


def _against_route(run: Run) -> Iterator[str]:
    stages = run.route.stages
    for n, (call, stage) in enumerate(zip(run.calls, stages, strict=True)):
        inner = 0 < n < len(stages) - 1
        if n and call.arrival - run.calls[n - 1].departure != stage.run:
            yield f"{_name(run)} does not reach {call.station} at full speed"
        if stage.stopping == ("never" if call.stops else "always"):
            yield f"{_name(run)} must {stage.stopping} stop at {call.station}"
        if call.departure - call.arrival < stage.dwell * (call.stops and inner):
            yield f"{_name(run)} does not stay long enough at {call.station}"


def _on_block(case: Case, name: str, uses: list[_Use]) -> Iterator[str]:
    if all(use.run.kept for use in uses):
        return
    if sum(use.end - use.start for use in uses) > case.utilisation * case.cycle:
        yield f"{name} is used for too much of the cycle"
    for one, other in permutations(uses, 2):
        held = _ticks(case, one.start, one.end + case.block_headway * (one.way != other.way))
        if not (one.run.kept and other.run.kept) and other.start % case.cycle in held:
            yield f"{_name(other.run)} enters {name} too soon after {_name(one.run)}"


def _on_section(case: Case, uses: list[_Use]) -> Iterator[str]:
    for one, other in permutations(uses, 2):
        link = case.links[one.way]  # type: ignore[index]
        headway = max(link.headway, one.run.route.headway, other.run.route.headway)
        if not headway or (one.run.kept and other.run.kept):
            continue
        both = f"{_name(one.run)} and {_name(other.run)}"
        behind = (other.start - one.start) % case.cycle
        if one.way == other.way:
            if min(behind, behind + (other.end - other.start) - (one.end - one.start)) < headway:
                yield f"{both} do not keep their headway on {one.way}"
        elif link.single and behind < one.end - one.start + headway:
            yield f"{both} are too close on the single track {one.way}"


def _in_stations(case: Case, runs: Sequence[Run]) -> Iterator[str]:
    held: dict[tuple[str, int], list[Run]] = defaultdict(list)
    stays: dict[tuple[str, ...], list[_Use]] = defaultdict(list)
    for run in runs:
        for n, call in enumerate(run.calls):
            node = case.nodes[call.station]
            end = call.departure + case.station_headway + node.dwell * (n == len(run.calls) - 1)
            for tick in _ticks(case, call.arrival, end) if node.capacity else ():
                held[call.station, tick].append(run)
            if 0 < n < len(run.calls) - 1 and case.keeps_order(
                *(c.station for c in run.calls[n - 1 : n + 2])
            ):
                way = tuple(c.station for c in run.calls[n - 1 : n + 2])
                stays[way].append(_Use(run, call.arrival, call.departure, way))
    for (station, tick), there in held.items():
        if len(there) > (case.nodes[station].capacity or 0) and not all(run.kept for run in there):
            yield f"{station} holds {len(there)} trains at tick {tick}"
    for way, uses in stays.items():
        for pair in combinations(uses, 2):
            for one, other in permutations(pair) if not all(u.run.kept for u in pair) else ():
                behind = (other.start - one.start) % case.cycle
                if behind and behind + other.end - other.start < one.end - one.start:
                    yield f"{_name(other.run)} overtakes {_name(one.run)} at {way[1]}"
