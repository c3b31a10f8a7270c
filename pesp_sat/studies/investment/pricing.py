"""The price of upgrades, as cost tables on rides.

A ride's table is a sum of steps: one for each saving that some set of works gives, which a quicker
ride must pay for. A work's cost is shared out among its rides.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from pesp_sat.search.carriers import Carriers
from pesp_sat.search.layout import Floats
from pesp_sat.studies.investment.case import Case
from pesp_sat.studies.investment.judging import Flags, Ledger
from pesp_sat.studies.investment.works import combinations_of


class Prices:
    """The carriers are the case's terms, and then the steps."""

    def __init__(self, case: Case, ledger: Ledger) -> None:
        self._ledger = ledger
        shares = ledger.costs / np.maximum(np.diff(ledger.rides_of_work.firsts), 1)
        numbers = {work: n for n, work in enumerate(case.works)}

        @cache
        def steps_of(gains: tuple[tuple[int, int], ...]) -> list[tuple[int, float]]:
            """Each saving, with what it costs more to go beyond it."""
            own = dict(gains)
            cheapest: dict[int, float] = {}
            for some in combinations_of([case.works[n] for n in own]):
                chosen = [numbers[work] for work in some]
                saved, price = sum(own[n] for n in chosen), shares[chosen].sum()
                cheapest[saved] = min(price, cheapest.get(saved, price))
            levels = sorted(cheapest)
            at_least = np.minimum.accumulate([cheapest[level] for level in levels[::-1]])[::-1]
            return [
                (level, high - low)
                for level, (low, high) in zip(levels, pairwise(at_least), strict=False)
            ]

        steps = [steps_of(tuple(ride.gains.items())) for ride in case.rides]
        self._rides = np.repeat(np.arange(len(steps)), [len(own) for own in steps]).astype(np.int64)
        self._levels = np.array([level for own in steps for level, _ in own], np.int64)
        self._shares = np.array([price for own in steps for _, price in own], np.float64)
        self._work_rides = np.repeat(np.arange(len(steps)), np.diff(ledger.works_of_ride.firsts))

        rides = ledger.rides[self._rides]
        spans = np.concatenate((ledger.terms, rides))
        widths = np.concatenate(
            (np.zeros(len(ledger.terms), np.int64), rides["spare"] - self._levels)
        )
        kinds, shape = np.unique(
            np.column_stack((spans["period"], widths)), axis=0, return_inverse=True
        )
        shapes = [
            (np.arange(period) < width if width else np.arange(period)).astype(np.float64)
            for period, width in kinds.tolist()
        ]
        ends = (spans[name].astype(np.int64) for name in ("source", "target", "lower"))
        self.carriers = Carriers(*ends, shape.ravel(), shapes)  # type: ignore[call-arg, arg-type]

    def weights(self, built: Flags, price: float, most: float, paid_share: float = 0) -> Floats:
        """A step that `built` does not give costs its share times `price`, up to `most`."""
        own = self._ledger.works_of_ride
        gained = np.bincount(
            self._work_rides, own.values * built[own.items], len(self._ledger.rides)
        )
        asked = most if price == np.inf else np.minimum(self._shares * price, most)
        steps = np.where(gained[self._rides] > self._levels, paid_share * asked, asked)
        return np.concatenate((self._ledger.weights, steps), dtype=np.float32)
