"""What a timetable is worth, and which works it needs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import at, starts, wrap
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.records import Records, record_type
from pesp_sat.model import Id
from pesp_sat.passengers.ways import Integers
from pesp_sat.studies.investment.case import Case

Flags = NDArray[np.bool_]
Reals = NDArray[np.float64]

SPAN = record_type("source target lower period spare")


class Lists(NamedTuple):
    """Row n has the `items` from `firsts[n]` on, each with a value."""

    firsts: Integers
    items: Integers
    values: Integers


class Ledger(NamedTuple):
    """A ride's `spare` is the slack from which on it needs no work."""

    terms: Records
    weights: Reals
    rides: Records
    costs: Reals
    dearest_first: Integers
    works_of_ride: Lists
    rides_of_work: Lists
    excluded: Lists


def _lists(rows: list[dict[int, int]]) -> Lists:
    items = np.array([item for row in rows for item in row], np.int64)
    values = np.array([value for row in rows for value in row.values()], np.int64)
    return Lists(starts([len(row) for row in rows]), items, values)


def spans(case: Case, rows: Iterable[tuple[Id, Id, int, int, int]]) -> Records:
    numbers = case.numbers
    return np.array(
        [(numbers[source], numbers[target], *rest) for source, target, *rest in rows], SPAN
    )


def ledger_of(case: Case) -> Ledger:
    by_work: list[dict[int, int]] = [{} for _ in case.works]
    for n, ride in enumerate(case.rides):
        for work, gain in ride.gains.items():
            by_work[work][n] = gain
    numbers = {work.name: n for n, work in enumerate(case.works)}
    excluded = [
        {numbers[name]: 0 for name in sorted(w.excludes) if name in numbers} for w in case.works
    ]
    costs = np.array([float(work.cost) for work in case.works], np.float64)
    return Ledger(
        spans(case, ((w.source, w.target, w.lower, w.period, 0) for w, _ in case.terms)),
        np.array([float(term.weight) for term in case.terms], np.float64),
        spans(
            case,
            (
                (leg.source, leg.target, leg.lower, leg.train.every, most)
                for leg, most, _ in case.rides
            ),
        ),
        costs,
        np.argsort(-costs, kind="stable"),
        *map(_lists, ([ride.gains for ride in case.rides], by_work, excluded)),
    )


@inlined
def slack(span: np.record, times: Integers) -> int:
    elapsed = times[at(span.target)] - times[at(span.source)] - span.lower
    return wrap(elapsed, span.period)


@kernel
def value_of(ledger: Ledger, times: Integers) -> float:
    total = 0.0
    for n in range(len(ledger.terms)):
        total += ledger.weights[n] * slack(ledger.terms[n], times)
    return total


@inlined
def is_allowed(ledger: Ledger, built: Flags | Integers, work: int) -> bool:
    excluded = ledger.excluded
    allowed = True
    for other in excluded.items[excluded.firsts[work] : excluded.firsts[work + 1]]:
        allowed &= not built[other]
    return allowed


@inlined
def _count(ledger: Ledger, short: Integers, work: int, sign: int) -> None:
    own = ledger.rides_of_work
    for n in range(own.firsts[work], own.firsts[work + 1]):
        short[own.items[n]] -= sign * own.values[n]


@inlined
def _use(ledger: Ledger, short: Integers, work: int, undone: bool) -> int:
    """The ticks that rides are short of and the work would make up; or would be, without it."""
    own, total = ledger.rides_of_work, 0
    for n in range(own.firsts[work], own.firsts[work + 1]):
        total += min(max(short[own.items[n]] + undone * own.values[n], 0), own.values[n])
    return total


@kernel
def pay_for(ledger: Ledger, times: Integers, built: Flags, short: Integers) -> float:
    """Add the works that the times need, greedily, and drop those that they do not.

    Returns the cost, or infinity if the works would exclude each other. `short` is scratch.
    """
    offers = ledger.works_of_ride
    for ride in range(len(ledger.rides)):
        short[ride] = ledger.rides[ride].spare - slack(ledger.rides[ride], times)
    for work in range(len(built)):
        if built[work]:
            _count(ledger, short, work, 1)
    for ride in range(len(ledger.rides)):
        while short[ride] > 0:
            best, least = -1, np.inf
            for offer in offers.items[offers.firsts[ride] : offers.firsts[ride + 1]]:
                if not built[offer] and is_allowed(ledger, built, offer):
                    price = ledger.costs[offer] / _use(ledger, short, offer, False)
                    if price < least:
                        best, least = offer, price
            if best < 0:
                return np.inf
            built[best] = True
            _count(ledger, short, best, 1)
    total = 0.0
    for dear in ledger.dearest_first:
        if built[dear] and not _use(ledger, short, dear, True):
            built[dear] = False
            _count(ledger, short, dear, -1)
        total += ledger.costs[dear] * built[dear]
    return total
