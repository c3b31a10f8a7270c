"""The passengers of a plan."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

from pesp_sat.model import Exact, Id
from pesp_sat.model.background import Background
from pesp_sat.model.numbers import exact
from pesp_sat.railway.plan import Plan


class PlanBackground(Background):
    def __init__(self, plan: Plan, step: Exact) -> None:
        self._plan, self._step = plan, step

    def has_demand(self) -> bool:
        return bool(self._plan.demand or self._plan.tickets)

    def demand(self) -> dict[tuple[Id, Id], Exact]:
        """Tickets are shared out among the stations of each zone, by their boardings."""
        found: defaultdict[tuple[Id, Id], Exact] = defaultdict(int)
        for row in self._plan.demand:
            found[row.origin, row.destination] += row.passengers
        shares = self._shares()
        for row in self._plan.tickets:
            pairs = {
                (origin, destination): shares[row.origin][origin]
                * shares[row.destination][destination]
                for origin, destination in product(shares[row.origin], shares[row.destination])
            }
            # Within a zone, a ticket is still for a way to another station.
            apart = {pair: share for pair, share in pairs.items() if share and pair[0] != pair[1]}
            whole = sum((apart or pairs).values())
            for pair, share in (apart or pairs).items():
                found[pair] += row.passengers * share / whole
        return found

    def _shares(self) -> dict[str, dict[str, Fraction]]:
        zones: defaultdict[str, dict[str, Exact]] = defaultdict(dict)
        for station in self._plan.stations:
            if station.zone is not None:
                zones[station.zone][station.station] = station.boardings or 0
        return {
            zone: {
                name: Fraction(count, total) if total else Fraction(1, len(own))
                for name, count in own.items()
            }
            for zone, own in zones.items()
            for total in [sum(own.values())]
        }

    def transfer_penalty(self) -> Exact:
        return exact(Fraction((self._plan.settings.transfer_penalty or 0) * 60) / self._step)

    def categories(self) -> dict[Id, int]:
        return {s.station: s.category for s in self._plan.stations if s.category is not None}
