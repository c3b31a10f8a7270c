"""Where a population is bred, and who keeps an eye on it."""

from collections.abc import Callable, Sequence

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import AnyAnnealer, Best
from pesp_sat.search.evolution import Evolution, Herd
from pesp_sat.search.stock import Stock
from pesp_sat.tables import Times


class Venue:
    """In this process. `saved` has the stocks to go on from, by the keys of their graphs."""

    def __init__(self) -> None:
        self.saved: dict[str, Stock] = {}
        self._watched: dict[str, Callable[[], Stock]] = {}

    def herd(
        self,
        annealer: AnyAnnealer,
        budget: Budget,
        best: Best,
        seeds: Sequence[Times],
        stock: Stock | None,
    ) -> Herd:
        return Evolution(annealer, budget, best, seeds, stock)

    def breed(
        self, annealer: AnyAnnealer, budget: Budget, best: Best, seeds: Sequence[Times]
    ) -> None:
        herd = self.herd(annealer, budget, best, seeds, self.stock_for(annealer))
        self.watch(annealer, herd.stock)
        herd.run()

    def stock_for(self, annealer: AnyAnnealer) -> Stock | None:
        stock = self.saved.get(annealer.key)
        if stock is None or stock.members.shape[1] != annealer.size:
            return None
        return stock._replace(members=stock.members % annealer.period)

    def watch(self, annealer: AnyAnnealer, stock: Callable[[], Stock]) -> None:
        self._watched[annealer.key] = stock

    def stocks(self) -> dict[str, Stock]:
        """As they are now. Any thread may ask."""
        return self.saved | {key: stock() for key, stock in list(self._watched.items())}
