"""Trace the front with the engine's moves, always starting from a plan that is on it."""

from collections.abc import Callable, Sequence

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.passengers.ways import Integers
from pesp_sat.search.adaptive import AdaptiveAnnealer
from pesp_sat.search.frame import Frame
from pesp_sat.search.layout import Floats, Workspace
from pesp_sat.search.problem import Problem
from pesp_sat.search.settings import AdaptiveSettings
from pesp_sat.studies.investment.case import Case
from pesp_sat.studies.investment.front import Front, Member, positions
from pesp_sat.studies.investment.judging import Flags, value_of
from pesp_sat.studies.investment.pricing import Prices
from pesp_sat.tables import cost_unit, tabulate

# Temperatures, and the price of a step that is not for sale, in units of the cost scale.
_COOL, _WARM, _FORBIDDING = 0.02, 0.2, 50.0
# The sweep's prices fall by this factor in all, in so many stages.
_PRICE_RANGE, _STAGES = 1e4, 60
_ASKED_SHARE, _HULL_SHARE = 0.25, 0.6
_PATIENCE_A_WORK, _LEAST_PATIENCE = 200, 3000


class Sweeper:
    """`asked` find the members that answer the user's questions, which get more attention."""

    def __init__(
        self, case: Case, front: Front, asked: Sequence[Callable[[], Member | None]], seed: int
    ) -> None:
        self._case, self._front, self._asked = case, front, asked
        self._generator = np.random.default_rng(seed)
        ledger, everything = front.ledger, front.flags(range(len(case.works)))
        self._prices = Prices(case, ledger)
        rules = case.network(None, priced=False)
        self._frame = Frame(tabulate(rules, cost_unit(rules)), case.periods)
        free = self._prices.weights(everything, 0, 0)

        def judge(times: Integers, hope: Floats | None = None) -> tuple[float, Floats]:
            return value_of(ledger, times), free

        self._lines = [
            np.array([case.numbers[event] for event in train.event_ids])
            for train in case.widest.trains
        ]
        problem = Problem(self._frame, self._prices.carriers, self._lines, lambda: judge)
        settings = AdaptiveSettings(final_temperature=_COOL, first_penalty=_FORBIDDING)
        start = self._frame.into(front.members[0].times)
        self._annealer = AdaptiveAnnealer(problem, start, settings, self._generator)
        own = ledger.rides_of_work
        self._events_of = [
            np.concatenate([ledger.rides[end][rides] for end in ("source", "target")])
            for rides in np.split(own.items, own.firsts[1:-1])
        ]
        self._trials = self._last_gain = 0

    def calibrate(self, budget: Budget) -> None:
        self._annealer.calibrate(budget, 0)

    def sweep(self, budget: Budget) -> None:
        """Lower the price of money step by step from the cheap end; then raise it from the dear."""
        front, work = self._front, self._annealer.new_workspace(budget)
        dearest = 10 * self._annealer.scale / max(np.median(front.ledger.costs), 1e-9)
        prices = np.geomspace(dearest, dearest / _PRICE_RANGE, _STAGES)
        for end, stages in ((0, prices), (-1, prices[::-1])):
            member = front.members[end]
            for price in stages.tolist():
                if budget.over:
                    return
                weights = self._weights(member.built, price, paid_share=1 if end else 0)
                member = self._mended(work, member, member.built, weights, _COOL) or member

    def fill(self, budget: Budget) -> None:
        """Change plans all along the front, most where it has gaps."""
        patience = max(_PATIENCE_A_WORK * len(self._case.works), _LEAST_PATIENCE)
        works = [self._annealer.new_workspace(budget) for _ in range(budget.workers)]
        chances = self._generator.spawn(budget.workers)

        def run(worker: int) -> None:
            while not budget.over and self._trials - self._last_gain < patience:
                if self._trials >= (budget.iterations or np.inf):
                    return
                members, chance = self._front.members, chances[worker]
                for parent, price in self._parents(members, chance, 20):
                    self._trials += 1
                    self._change(works[worker], parent, price, chance)

        budget.in_parallel(run)

    def _parents(
        self, members: list[Member], chance: np.random.Generator, count: int
    ) -> list[tuple[Member, float]]:
        """Each with the slope of the front near it, which is the price of money there."""
        along, points = positions(members), np.array([member[:2] for member in members])
        found = []
        for _ in range(count):
            drawn = chance.random() * along[-1]
            place = max(int(np.searchsorted(along, drawn)) - int(chance.integers(2)), 0)
            near = np.searchsorted(along, [drawn - along[-1] / 10, drawn + along[-1] / 10])
            run, rise = np.ptp(points[max(near[0] - 1, 0) : near[1] + 1], axis=0)
            price, member, kind = rise / run if run else 0.0, members[place], chance.random()
            if kind < _HULL_SHARE:
                member = members[int(np.argmin(points @ [price, 1]))]
            elif self._asked and kind > 1 - _ASKED_SHARE:
                member = self._asked[int(chance.integers(len(self._asked)))]() or members[-1]
            found.append((member, price))
        return found

    def _change(
        self, work: Workspace, parent: Member, price: float, chance: np.random.Generator
    ) -> None:
        built, kind = parent.built.copy(), chance.random()
        temperature = _COOL * (_WARM / _COOL) ** chance.random()
        if kind < 0.5:
            changed = self._build_or_drop(built, chance)
            events = np.concatenate([self._events_of[n] for n in changed])
            child = self._mended(
                work, parent, built, self._weights(built, np.inf), temperature, events
            )
        elif kind < 0.75:
            events = np.concatenate(
                [self._lines[n] for n in chance.integers(len(self._lines), size=2)]
            )
            weights = self._weights(
                built, price * 4 ** chance.random() if chance.random() < 0.5 else np.inf
            )
            child = self._mended(work, parent, built, weights, _WARM * 3 ** chance.random(), events)
        else:
            members = self._front.members
            donor = members[chance.integers(len(members))]
            given = self._inside(donor.times), 0.3 * chance.random() ** 2
            weights = self._weights(built | donor.built if chance.random() < 0.5 else built, np.inf)
            child = self._mended(work, parent, built, weights, temperature, donor=given)
        if child and self._front.within(child.cost) is child and child[:2] != parent[:2]:
            self._last_gain = self._trials

    def _build_or_drop(self, built: Flags, chance: np.random.Generator) -> list[int]:
        """Build a work, or drop one, or both. Returns those that changed."""
        changed, (drops, builds) = (
            [],
            ((True, False), (False, True), (True, True))[chance.integers(3)],
        )
        have, lack = np.flatnonzero(built), np.flatnonzero(~built)
        if len(have) and (drops or not len(lack)):
            changed.append(int(chance.choice(have)))
        if len(lack) and (builds or not len(have)):
            new, excluded = int(chance.choice(lack)), self._front.ledger.excluded
            rivals = excluded.items[excluded.firsts[new] : excluded.firsts[new + 1]]
            changed = list({*changed, new, *rivals[built[rivals]].tolist()})
        built[changed] = ~built[changed]
        return changed

    def _weights(self, built: Flags, price: float, paid_share: float = 0) -> Floats:
        return self._prices.weights(built, price, _FORBIDDING * self._annealer.scale, paid_share)

    def _inside(self, times: Integers) -> np.ndarray:
        return (self._frame.into(times) % self._annealer.layout.period).astype(np.int32)

    def _mended(
        self,
        work: Workspace,
        parent: Member,
        built: Flags,
        weights: Floats,
        temperature: float,
        events: Integers | None = None,
        donor: tuple[np.ndarray, float] | None = None,
    ) -> Member | None:
        times = self._inside(parent.times)
        if not self._annealer.mend(work, times, weights, temperature, events, donor):
            return None
        child = self._front.offer(self._frame.out_of(times), built)
        return child if child.cost < np.inf else None
