"""Widening a rule's bounds: what it costs, what some times need of it, and what it gives."""

import math
from collections.abc import Collection, Iterable, Mapping

import attrs
from attrs import field, frozen

from pesp_sat.auditing.findings import miss
from pesp_sat.checking import duration
from pesp_sat.model import Activity, Exact, Id, InputError, Network, Rule, Status, Timetable
from pesp_sat.model.numbers import Number, exact
from pesp_sat.model.rules import rule_of
from pesp_sat.railway.mistakes import nearest, suggesting

MAX_PRICE = 10**6


@frozen
class Widening:
    """All activities of the rule may last `less` ticks less, and `more` ticks more."""

    rule: Rule
    activities: tuple[Activity, ...]
    less: int
    more: int

    @property
    def ticks(self) -> int:
        return self.less + self.more


@frozen(kw_only=True)
class Relaxation:
    """Wider bounds with which `network` has a timetable.

    The status is optimal if `cost`, the weighted `total` of ticks, is proved least; infeasible
    if the rules that must be kept clash among themselves, which `advice` then says; and unknown
    if time ran out. `timetable` is one of that network, if it has trains and there was time.
    """

    status: Status
    widenings: tuple[Widening, ...] = ()
    total: int | None = None
    cost: Exact | None = None
    advice: str | None = None
    network: Network | None = field(default=None, repr=False)
    timetable: Timetable | None = field(default=None, repr=False)


class Prices:
    """What a tick of widening costs for each rule. None means that it must not be touched.

    A key is a kind of activity or an activity's id, and stands for the whole rule. An id goes
    before a kind; within one rule, the dearest activity counts. The rules in `floors` may only
    be made longer. Those in `headways` give way alike on both sides, which is paid for once.
    `usual` is the price of a rule that no key names.
    """

    def __init__(
        self,
        network: Network,
        keep: Iterable[Id],
        weights: Mapping[Id, Number],
        floors: Collection[Rule] = (),
        headways: Collection[Rule] = (),
        usual: int | None = 1,
    ) -> None:
        self.floors, self.headways = floors, headways
        by_key: dict[str, Exact | None] = {_key(k): exact(weight) for k, weight in weights.items()}
        if not all(price is not None and 0 < price <= MAX_PRICE for price in by_key.values()):
            raise InputError(f"the weight of a rule must be above 0 and at most {MAX_PRICE:,}")
        self.scale = price_scale(by_key.values())
        by_key |= dict.fromkeys(map(_key, keep))
        _require_known(network, by_key)
        self._prices: dict[Rule, int | None] = {}
        for activity in network.activities:
            price = by_key.get(_key(activity.id), by_key.get(_key(activity.kind or ""), usual))
            other = self._prices.get(rule := rule_of(activity), 0)
            self._prices[rule] = (
                None if price is None or other is None else max(int(price * self.scale), other)
            )

    def __getitem__(self, rule: Rule) -> int | None:
        return self._prices[rule]

    def of(self, widening: Widening) -> int:
        ticks = widening.less if widening.rule in self.headways else widening.ticks
        return ticks * (self[widening.rule] or 0)


def price_scale(prices: Iterable[Exact | None]) -> int:
    """The factor that makes them all whole numbers, for the solvers."""
    given = [1, *filter(None, prices)]
    scale = math.lcm(*(price.denominator for price in given))
    if scale * max(given) > MAX_PRICE:
        raise InputError(
            "the weights of the rules have too many decimals for their range; round them"
        )
    return scale


def _key(name: Id) -> str:
    return str(name).casefold()


def _require_known(network: Network, keys: Collection[str]) -> None:
    if not keys:
        return
    kinds = sorted({_key(a.kind) for a in network.activities if a.kind})
    known = {*kinds, *(_key(a.id) for a in network.activities)}
    for key in keys:
        if key not in known:
            hint = (
                suggesting(nearest(key, kinds, 0.6))
                or f"; kinds here: {', '.join(kinds) or 'none'}"
            )
            raise InputError(f"no activity has the id or the kind {key!r}{hint}")


def needed_widening(
    network: Network,
    rule: Rule,
    activities: list[Activity],
    times: Mapping[Id, int],
    prices: Prices,
) -> Widening:
    """The least that lets the activities hold at these times; more time rather than less."""
    misses = []
    for activity in activities:
        lasts = duration(network, activity, times)
        if lasts > activity.upper:
            misses.append(miss(network, activity, lasts))
    if rule in prices.headways:
        ticks = max(map(min, misses), default=0)
        return Widening(rule, tuple(activities), ticks, ticks)
    misses.sort(reverse=True)
    choices, less = [], 0
    for too_long, too_short in [*misses, (0, 0)]:
        choices.append((less + too_long, less, too_long))
        less = max(less, too_short)
    _, less, more = choices[0] if rule in prices.floors else min(choices)
    return Widening(rule, tuple(activities), less, more)


def widened(network: Network, widenings: Iterable[Widening]) -> Network:
    changed = {a.id: _wider(network, a, w.less, w.more) for w in widenings for a in w.activities}
    return Network(
        network.period,
        (changed.get(activity.id, activity) for activity in network.activities),
        network.events,
        tick_seconds=network.tick_seconds,
        name=network.name,
        background=network.background,
    )


def _wider(network: Network, activity: Activity, less: int, more: int) -> Activity:
    costs = activity.costs
    if costs is not None:  # new durations cost what the nearest old one did
        costs = ((costs[0],) * less + costs + (costs[-1],) * more)[: network.period_of(activity)]
    return attrs.evolve(
        activity, lower=activity.lower - less, upper=activity.upper + more, costs=costs
    )
