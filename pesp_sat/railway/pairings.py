"""Where two lines run coupled, or side by side on parallel tracks."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from pesp_sat.railway.plan import Pairing
from pesp_sat.railway.trains import Leg, Train


def shared_paths(
    row: Pairing, one: Sequence[str], other: Sequence[str]
) -> Iterator[tuple[range, range]]:
    """The rides, by the call that they start from, on which two runs both go from end to end."""
    for ends in ((row.start, row.end), (row.end, row.start)):
        for first, second in product(_paths(one, *ends), _paths(other, *ends)):
            if one[first.start : first.stop] == other[second.start : second.stop]:
                yield first, second


def _paths(stations: Sequence[str], start: str, end: str) -> list[range]:
    return [
        range(n, stations.index(end, n + 1))
        for n, station in enumerate(stations)
        if station == start and end in stations[n + 1 :]
    ]


def paired_rides(
    rows: Iterable[Pairing], trains: list[Train]
) -> Iterator[tuple[Pairing, Leg, Leg]]:
    by_line: dict[str, list[Train]] = {}
    for train in trains:
        by_line.setdefault(train.line.line, []).append(train)
    for row in rows:
        for one, other in product(by_line.get(row.line, ()), by_line.get(row.other, ())):
            stations = ([call.station for call in train.calls] for train in (one, other))
            for paths in shared_paths(row, *stations):
                for first, second in zip(*paths, strict=True):
                    yield row, one.legs[2 * first], other.legs[2 * second]
