"""Populations that are bred apart, in short epochs on any workers, and trade their best members.

All stocks stay with the caller between epochs, so a worker that dies costs one epoch.
"""

import logging
import math
import pickle
import queue
import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.search.annealer import AnyAnnealer, Best
from pesp_sat.search.evolution import Evolution, planned
from pesp_sat.search.rerouting.annealer import Rerouter
from pesp_sat.search.stock import Stock
from pesp_sat.solving import warm_up
from pesp_sat.tables import Times

_log = logging.getLogger(__name__)

_EPOCHS = 20
_SHORTEST_SECONDS, _LONGEST_SECONDS = 1.0, 10.0
# The last epochs end so long before the deadline, for their results to arrive.
_RETURN_SECONDS = 0.3
_POLL_SECONDS = 0.1
_GUESTS = 2
_MOST_FAILURES = 8  # in a row
# A pool that sends nothing for so many epochs and seconds is taken for stuck, until it does.
_PATIENCE, _SLACK_SECONDS = 2, 3.0


class Pool(Protocol):
    def threads(self) -> int:
        """How many tasks can run at once; 0 if none, or if the pool is lost."""

    def share(self, data: bytes) -> Any:
        """Something to pass to tasks, which they get as the data."""

    def submit(
        self, done: Callable[[Any], None], task: Callable[..., Any], *arguments: Any
    ) -> None:
        """`done` gets the result or an exception, in another thread."""


class Epoch(NamedTuple):
    """It lasts `seconds`, or for so many `children`, and takes the breeding on to `until`."""

    stock: Stock
    seeds: Sequence[Times]
    seconds: float
    children: int | None
    until: float
    seed: int


class Harvest(NamedTuple):
    stock: Stock
    best: Times | None


class _Keeper:
    """The best feasible times of one epoch."""

    times: Times | None = None

    def offer(self, times: Times) -> None:
        self.times = times


def _breed(annealer: AnyAnnealer, epoch: Epoch, budget: Budget) -> Harvest:
    keeper, own = _Keeper(), annealer.forked(epoch.seed)
    evolution = Evolution(own, budget, keeper, epoch.seeds, epoch.stock, epoch.until)
    evolution.run()
    return Harvest(evolution.stock(), keeper.times)


_unpacked: dict[str, AnyAnnealer] = {}


def breed_on_worker(token: str, packed: bytes, epoch: Epoch) -> Harvest:
    """A worker keeps the latest annealer, which is large."""
    if (annealer := _unpacked.get(token)) is None:
        _unpacked.clear()
        annealer = _unpacked[token] = pickle.loads(packed)
    (warm_up.load_rerouting if isinstance(annealer, Rerouter) else warm_up.load_search)()
    return _breed(annealer, epoch, Budget(epoch.seconds, 1, epoch.children))


class _Island:
    def __init__(self, stock: Stock, seeds: Sequence[Times] = (), epochs: int = 0) -> None:
        self.stock, self.seeds, self.epochs = stock, seeds, epochs


class Archipelago:
    """There are `count` islands, or else as many as the pool has threads at the moment."""

    def __init__(
        self,
        pool: Pool,
        count: int | None,
        annealer: AnyAnnealer,
        budget: Budget,
        best: Best,
        seeds: Sequence[Times],
        stock: Stock | None,
    ) -> None:
        self._pool, self._count = pool, count
        self._annealer, self._budget, self._best = annealer, budget, best
        self._first = stock or planned(annealer, budget, best, workers=1)
        self._seconds = budget.seconds_left
        self._islands = [_Island(self._first, seeds)]
        self._waiting = deque(self._islands)
        self._returned: queue.SimpleQueue[tuple[_Island, Harvest | BaseException]] = (
            queue.SimpleQueue()
        )
        self._away: set[_Island] = set()
        self._failures, self._answer_due = 0, math.inf
        self._token, self._packed = (
            secrets.token_hex(8),
            pool.share(pickle.dumps(annealer.forked(0))),
        )

    def stock(self) -> Stock:
        """One population, of each island's best in turn."""
        stocks = [island.stock for island in list(self._islands)]
        ranks = np.concatenate([np.arange(len(own.members)) for own in stocks])
        members = np.concatenate([own.members for own in stocks])[np.argsort(ranks, kind="stable")]
        return stocks[0]._replace(members=members[: self._first.size])

    def run(self) -> list[Times]:
        while not self._budget.over and (self._waiting or self._away):
            threads = self._pool.threads() if self._failures < _MOST_FAILURES else 0
            if threads and time.monotonic() < self._answer_due:
                self._send_out(self._count or threads, threads)
                self._collect(_POLL_SECONDS)
            else:
                self._breed_here()
                self._collect(0)
        return list(self.stock().members.astype(np.int64))

    def _send_out(self, wanted: int, threads: int) -> None:
        while len(self._islands) < wanted and (self._waiting or self._away):
            # One that joins late has no time to found a population, and takes the others' best.
            late = self._islands[0].stock.done > self._first.done
            stock = self.stock() if late else self._first
            self._islands.append(_Island(stock, epochs=self._islands[0].epochs))
            self._waiting.append(self._islands[-1])
        while self._waiting and len(self._away) < min(wanted, threads):
            island = self._waiting.popleft()
            if epoch := self._epoch(island):
                self._away.add(island)
                due = time.monotonic() + _PATIENCE * epoch.seconds + _SLACK_SECONDS
                self._answer_due = min(self._answer_due, due)
                done = partial(self._note_return, island)
                self._pool.submit(done, breed_on_worker, self._token, self._packed, epoch)

    def _note_return(self, island: _Island, outcome: Harvest | BaseException) -> None:
        self._returned.put((island, outcome))

    def _breed_here(self) -> None:
        """While the pool is of no use, this process breeds the islands' best."""
        if len(self._islands) > 1 or self._away:
            merged = _Island(self.stock(), epochs=self._islands[0].epochs)
            self._islands, self._waiting, self._away = [merged], deque([merged]), set()
        if epoch := self._epoch(island := self._waiting.pop()):
            budget = Budget(epoch.seconds, self._budget.workers, epoch.children)
            with self._budget.on_stop(budget.stop):
                self._take(island, _breed(self._annealer, epoch, budget))

    def _collect(self, seconds: float) -> None:
        try:
            island, outcome = self._returned.get(timeout=seconds)
        except queue.Empty:
            return
        self._answer_due = math.inf
        if island not in self._away:
            return
        self._away.remove(island)
        if isinstance(outcome, Harvest):
            self._take(island, outcome)
            self._failures = 0
            return
        self._waiting.append(island)
        self._failures += 1
        if self._failures == _MOST_FAILURES:
            _log.warning("the cluster's tasks fail (%r), so the search goes on here", outcome)

    def _take(self, island: _Island, harvest: Harvest) -> None:
        if harvest.best is not None:
            self._best.offer(harvest.best)
        island.stock, island.seeds = harvest.stock, island.seeds[len(harvest.stock.members) :]
        island.epochs += 1
        self._waiting.append(island)

    def _epoch(self, island: _Island) -> Epoch | None:
        """The island's next, with guests from its neighbour; or None if its work is over."""
        budget, stock, start = self._budget, island.stock, self._first.done
        left, children = budget.seconds_left - _RETURN_SECONDS, None
        if budget.iterations is None:
            seconds = min(max(self._seconds / _EPOCHS, _SHORTEST_SECONDS), _LONGEST_SECONDS, left)
            # The breeding begins once the population is founded.
            until = stock.done + (1 - stock.done) * seconds / max(left, 1e-9)
        else:
            seconds, children = left, max(budget.iterations // _EPOCHS, 1)
            until = start + (1 - start) * (island.epochs + 1) / _EPOCHS
        if seconds <= 0 or (children and island.epochs >= min(_EPOCHS, budget.iterations or 0)):
            return None
        neighbour = self._islands[self._islands.index(island) - 1]
        if neighbour is not island and len(stock.members) == stock.size:
            stock = stock.joined_by(neighbour.stock.members[:_GUESTS])
        if (outside := self._best.times) is not None and island is self._islands[0]:
            stock = stock.joined_by(self._annealer.own_times(outside)[None])
        seed = int(self._annealer.generator.integers(2**63))
        return Epoch(stock, island.seeds, seconds, children, until, seed)
