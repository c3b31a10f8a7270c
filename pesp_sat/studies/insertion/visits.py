"""A train at a location, as the CP-SAT model sees it: its times may be variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from pesp_sat.studies.insertion.case import Margins

Literal = Any  # a Boolean of the model, or a constant


class Moment(NamedTuple):
    """A time, with its bounds. A rule that these bounds settle needs no constraint."""

    value: Any
    low: int
    high: int

    @staticmethod
    def of(time: int | None) -> Moment | None:
        return None if time is None else Moment(time, time, time)


class Visit(NamedTuple):
    """`runs` holds unless the train is left out. It is None for a train whose times are given."""

    train: str
    runs: Literal | None
    arrival: Moment | None
    departure: Moment | None
    stands: Literal
    platform: bool
    margins: Margins
    before: str | None
    after: str | None
    entered: Moment | None  # the section before
    exits: Moment | None  # the section after

    @property
    def ends(self) -> tuple[Moment, Moment]:
        known = [moment for moment in (self.arrival, self.departure) if moment]
        return known[0], known[-1]


def visits_of(
    train: str,
    runs: Literal | None,
    names: list[str],
    times: Sequence[tuple[Moment | None, Moment | None]],
    stands: Sequence[Literal],
    looks: Sequence[tuple[bool, Margins]],
) -> Iterator[tuple[str, Visit]]:
    around, moments = [None, *names, None], [(None, None), *times, (None, None)]
    for n, name in enumerate(names):
        sides, far_ends = (around[n], around[n + 2]), (moments[n][1], moments[n + 2][0])
        yield name, Visit(train, runs, *times[n], stands[n], *looks[n], *sides, *far_ends)


def are_near(one: Visit, other: Visit, reach: int) -> bool:
    return all(
        (first.entered or first.ends[0]).low <= (second.exits or second.ends[1]).high + reach
        for first, second in permutations((one, other))
    )
