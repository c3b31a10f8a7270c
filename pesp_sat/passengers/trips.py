"""Who wants to go where."""

from __future__ import annotations

import hashlib
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pesp_sat.model import Exact, Id, InputError
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import exact
from pesp_sat.passengers.reference import least_lengths
from pesp_sat.passengers.ways import Place, Ways

# An estimate is scaled to so many passengers for each train of the period.
_PASSENGERS_A_TRAIN = 200
_CATEGORIES = 5
_MOST_ESTIMATED_STATIONS = 2000


class Trips:
    """The pairs of places that have demand and a route, sorted by destination.

    `unreachable` are the other pairs with demand. Lengths and the `penalty` are ticks.
    """

    def __init__(self, ways: Ways) -> None:
        self._places, background = ways.places, ways.network.background
        self.penalty = background.transfer_penalty()
        self.estimated = not background.has_demand()
        demand = {} if self.estimated else background.demand()
        numbers = {place: n for n, place in enumerate(ways.places)}
        wanted = {
            ((pattern, origin), (pattern, destination)): passengers
            for pattern in dict.fromkeys(pattern for pattern, _ in ways.places)
            for (origin, destination), passengers in (
                _lills_law(ways, pattern) if self.estimated else demand
            ).items()
            if passengers and origin != destination
        }
        if staying := sum(count for (start, end), count in demand.items() if start == end):
            warn(f"{float(staying):,.10g} passengers start where they end, and are in no total")
        if not wanted:
            warn("nobody travels, so all timetables are alike for passengers")
        served = sorted(
            (numbers[end], numbers[start])
            for start, end in wanted
            if start in numbers and end in numbers
        )
        destination, origin = np.array(served, np.int64).reshape(-1, 2).T
        least = least_lengths(ways, origin, destination, self.penalty)
        reachable = np.isfinite(least)
        self.origin, self.destination = origin[reachable], destination[reachable]
        self.least = least[reachable]
        pairs = zip(self.origin.tolist(), self.destination.tolist(), strict=True)
        self.exactly = [wanted.pop((ways.places[start], ways.places[end])) for start, end in pairs]
        self.passengers = np.array(self.exactly, np.float64)
        self.unreachable: dict[tuple[Place, Place], Exact] = wanted
        if self.estimated:
            warn(
                "there is no demand, so it is estimated by Lill's law; all figures for "
                "passengers are estimates"
            )
        if wanted:
            (_, start), (_, end) = next(iter(wanted))
            warn(
                f"{len(wanted):,} pairs of stations with {float(sum(wanted.values())):,.10g} "
                f"passengers have no route, and are in no total; the first is {start} to {end}"
            )

    def fingerprint(self) -> str:
        """A hash of the demand and the penalty, whatever the order of their rows."""
        ends = ([self._places[n] for n in own.tolist()] for own in (self.origin, self.destination))
        rows = sorted(map(repr, zip(*ends, map(str, self.exactly), strict=True)))
        return hashlib.sha256("\n".join([str(self.penalty), *rows]).encode()).hexdigest()

    def total(self, lengths: NDArray[np.float64]) -> Exact:
        """Passengers times lengths, exactly. A length is whole ticks and whole penalties."""
        parts = self.penalty.denominator
        whole = np.rint(lengths * parts).astype(np.int64).tolist()
        by_denominator: dict[int, int] = {}
        for passengers, length in zip(self.exactly, whole, strict=True):
            below = passengers.denominator
            by_denominator[below] = by_denominator.get(below, 0) + passengers.numerator * length
        return exact(sum(Fraction(sum_, below * parts) for below, sum_ in by_denominator.items()))


def _lills_law(ways: Ways, pattern: str | None) -> dict[tuple[Id, Id], Exact]:
    """In proportion to the two stations' categories, over the square of the time between them."""
    departures = ways.stops & ~ways.arrives
    trains = np.bincount(ways.place[ways.stops], ways.repeats[ways.stops], len(ways.places))
    places = np.array([n for n, (own, _) in enumerate(ways.places) if own == pattern and trains[n]])
    if len(places) > _MOST_ESTIMATED_STATIONS:
        raise InputError(f"demand is estimated for at most {_MOST_ESTIMATED_STATIONS:,} stations")
    # Where the plan gives none, the category is the station's rank by the trains that stop there.
    fewer = np.searchsorted(np.sort(trains[places]), trains[places])
    stated = ways.network.background.categories()
    stations = [ways.places[place][1] for place in places]
    ranks = (1 + _CATEGORIES * fewer // len(places)).tolist()
    sizes = np.array(
        [stated.get(station, rank) for station, rank in zip(stations, ranks, strict=True)]
    )

    starts, ends = (grid.ravel() for grid in np.indices((len(places), len(places))))
    minutes = least_lengths(ways, places[starts], places[ends], 0) * float(
        ways.network.tick_seconds / 60
    )
    pull = np.where(starts == ends, 0, sizes[starts] * sizes[ends] / np.maximum(minutes, 1) ** 2)
    own = departures & ways.starts & np.isin(ways.place, places)
    hundredths = np.rint(100 * _PASSENGERS_A_TRAIN * ways.repeats[own].sum() * pull / pull.sum())
    return {
        (stations[start], stations[end]): Fraction(int(count), 100)
        for start, end, count in zip(
            starts.tolist(), ends.tolist(), hundredths.tolist(), strict=True
        )
        if count
    }
