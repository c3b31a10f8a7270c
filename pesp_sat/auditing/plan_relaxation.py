"""The least change to a plan that gives it a timetable: wishes first, then slower trains."""

from collections.abc import Iterable, Iterator, Mapping

import attrs

from pesp_sat.auditing.relaxation import Relaxer
from pesp_sat.auditing.widening import Prices, Relaxation, Widening, price_scale, widened
from pesp_sat.model import Activity, Conflict, Exact, Id, InputError, Network, Result, Rule, Status
from pesp_sat.model.numbers import Number, exact
from pesp_sat.model.rules import constraints, rule_of
from pesp_sat.railway.amending import Amendment, loosened
from pesp_sat.railway.mistakes import nearest, suggesting
from pesp_sat.railway.network import PlanNetwork, activity_of
from pesp_sat.railway.requirement import Gap, Requirement, Window
from pesp_sat.railway.service_rules import Running
from pesp_sat.railway.track_rules import Headway, SingleTrack
from pesp_sat.railway.trains import Times
from pesp_sat.solving.effort import Effort

_WISHES = ("fixed", "lock", "allowance", "connection", "turn", "symmetry")
_LEGS = ("dwell", "ride")
_ON_TRACKS = ("headway", "overtaking", "single track", "capacity")
_ALWAYS_KEPT = ("pass", "coupling")
_MINIMA = ("ride", "dwell", "turn", "connection", "headway")
_USUAL_PRICES = dict.fromkeys(_WISHES, 1) | {"dwell": 100, "ride": 200, "headway": 1000}

_FIRST_ROOM_MINUTES = 4
_ROOM_GROWTH = 4
# In a plan this small all lines get room, and not just those that are in conflicts.
_SMALL_PLAN = 1000
_STEP_SHARE = 0.4


class Policy:
    """What a tick costs for each requirement of the plan; None if it must stay."""

    def __init__(
        self,
        network: PlanNetwork,
        keep: Iterable[Id],
        weights: Mapping[Id, Number],
        cut: Iterable[str],
    ) -> None:
        keep, self.cut = list(keep), {kind.casefold() for kind in cut}
        for kind in self.cut.difference(_MINIMA):
            hint = suggesting(nearest(kind, _MINIMA, 0.6)) or f"; choose from {', '.join(_MINIMA)}"
            raise InputError(f"{kind!r} has no minimum to cut{hint}")
        given: dict[str, Exact | None] = {str(k).casefold(): exact(w) for k, w in weights.items()}
        given |= dict.fromkeys(str(key).casefold() for key in keep)
        for kind in sorted(given.keys() & {*_ON_TRACKS[1:]}):
            raise InputError(f"{kind!r} is kept and weighed with the headways; name 'headway'")
        for kind in filter(given.get, _ALWAYS_KEPT):
            raise InputError(
                f"rules of the kind {kind!r} are never widened, so they have no weight"
            )
        # A kind that plans can have is no mistake, though this one lacks it.
        kinds = {*_USUAL_PRICES, *_ALWAYS_KEPT} - {a.kind for a in network.activities}
        Prices(
            network,
            (key for key in keep if str(key).casefold() not in kinds),
            {key: weight for key, weight in weights.items() if str(key).casefold() not in kinds},
        )
        self._by_kind = {kind: given.get(kind, price) for kind, price in _USUAL_PRICES.items()}
        self._by_rule = {
            rule_of(a): given[str(a.id)] for a in network.activities if str(a.id) in given
        }
        if given.get("headway"):
            self.cut.add("headway")
        priced = (kind for kind in self._by_kind if kind != "headway" or kind in self.cut)
        price_scale([*map(self._by_kind.get, priced), *self._by_rule.values()])  # or refuse now
        # The user's own prices replace the rule that wishes go first.
        self.starts_with_room = bool(weights or self.cut & {*_LEGS, "headway"})

    def price(self, requirement: Requirement) -> Exact | None:
        kind = "headway" if requirement.kind in _ON_TRACKS else requirement.kind
        return self._by_rule.get(requirement.rule, self._by_kind.get(kind))

    @property
    def flexible_legs(self) -> list[str]:
        return [kind for kind in _LEGS if self._by_kind[kind] is not None]


class PlanRelaxer:
    """Lines get room to run slower only as long as the rules that are no wishes still clash."""

    def __init__(self, network: PlanNetwork, policy: Policy, effort: Effort) -> None:
        self._network, self._policy, self._effort = network, policy, effort
        self._rooms: dict[str, int] = {}

    def run(self, verdict: Result) -> Relaxation:
        """`verdict` has the conflicts of the plan as it is."""
        if self._policy.starts_with_room:
            self._give_room(self._network, verdict.conflicts)
        while True:
            loose = self._loose()
            rules = [a for a in constraints(loose) if not self._is_wish(loose.requirement_of(a))]
            found = self._solve(loose.of_activities(rules))
            if found.timetable is not None:
                best = self._least(loose, verdict)
                return self._with_more_room(best, verdict)
            if not found.conflicts:
                return Relaxation(status=Status.UNKNOWN)
            for conflict in found.conflicts:
                if not self._can_grow(loose, conflict):
                    return Relaxation(
                        status=Status.INFEASIBLE, advice=self._advice(loose, conflict)
                    )
            self._give_room(loose, found.conflicts)

    def _with_more_room(self, best: Relaxation, verdict: Result) -> Relaxation:
        """In a small plan, go on until no cheaper change can lie beyond the room given."""
        small = len(self._network.activities) <= _SMALL_PLAN
        while (
            small and best.cost and not self._has_room_for(best.cost) and self._effort.seconds_left
        ):
            self._give_room(self._network, ())
            found = self._least(self._loose(), verdict)
            if found.cost is None or found.cost > best.cost:
                break
            best = found
        return best

    def _has_room_for(self, cost: Exact) -> bool:
        """Whether going beyond any line's room would cost at least as much."""
        network, bounded = self._network, [*_LEGS, *self._policy.cut]
        room = min(self._rooms.get(line, 0) for line in network.plan.routes)
        prices = (self._policy.price(r) for r in network.requirements if r.kind in bounded)
        beyond = (room + 1) * min(filter(None, prices), default=cost)
        return not self._rooms or room >= network.period or beyond >= cost

    def _loose(self) -> PlanNetwork:
        if not self._rooms:
            return self._network
        return loosened(self._network, self._rooms, self._policy.flexible_legs, self._policy.cut)

    def _is_wish(self, requirement: Requirement) -> bool:
        return requirement.kind in _WISHES and self._policy.price(requirement) is not None

    def _solve(self, network: Network) -> Result:
        return self._effort.solve(network, _STEP_SHARE * self._effort.seconds_left, feasible=True)

    def _can_grow(self, loose: PlanNetwork, conflict: Conflict) -> bool:
        causes = [loose.requirement_of(activity) for activity in conflict.activities]
        # Slower trains take up no less of a track.
        is_full = any(c.impossible and c.kind in ("capacity", "single track") for c in causes)
        if is_full and not self._policy.cut & {"headway", "ride", "dwell"}:
            return False
        lines = {train.line.line for cause in causes for train in cause.trains}
        return any(self._rooms.get(line, 0) < loose.period for line in lines)

    def _give_room(self, network: PlanNetwork, conflicts: Iterable[Conflict]) -> None:
        causes = (network.requirement_of(a) for conflict in conflicts for a in conflict.activities)
        small = len(self._network.activities) <= _SMALL_PLAN
        trains = network.trains if small else (train for c in causes for train in c.trains)
        for line in {train.line.line for train in trains}:
            grown = _ROOM_GROWTH * self._rooms.get(line, 0)
            self._rooms[line] = grown or max(network.grid.ticks(_FIRST_ROOM_MINUTES), 1)

    def _least(self, loose: PlanNetwork, verdict: Result) -> Relaxation:
        prices: dict[Id, Exact | None] = {
            a.id: self._policy.price(cause)
            if self._is_wish(cause := loose.requirement_of(a))
            else None
            for a in loose.activities
        }
        activities = list(loose.activities)
        for requirement, window in self._stated(loose):
            activities.append(activity_of(len(activities) + 1, window, requirement))
            prices[len(activities)] = self._policy.price(requirement)
        both = Network(loose.period, activities, loose.events, tick_seconds=loose.tick_seconds)
        floors = {
            rule_of(a)
            for a in activities
            if a.kind in _MINIMA[:-1] and a.kind not in self._policy.cut
        }
        kept = [id_ for id_, price in prices.items() if price is None]
        priced = Prices(both, kept, {id_: price for id_, price in prices.items() if price}, floors)

        verdict = self._solve(both) if self._rooms else verdict
        relaxer = Relaxer(
            both, verdict.conflicts, verdict.conflicts_complete, priced, self._effort, spare=0.2
        )
        status, widenings = relaxer.run()
        if status not in (Status.OPTIMAL, Status.FEASIBLE):
            return Relaxation(status=Status.UNKNOWN)
        times = self._effort.solve(
            widened(both, widenings), self._effort.seconds_left, feasible=True
        ).timetable
        return (
            Relaxation(status=Status.UNKNOWN)
            if times is None
            else self._amended(loose, times, status)
        )

    def _stated(self, loose: PlanNetwork) -> Iterator[tuple[Requirement, Window]]:
        """The bounds that the loose plan has given up, as the planner wrote them."""
        still: set[Rule] = {requirement.rule for requirement in loose.requirements}
        for requirement in self._network.requirements:
            if requirement.rule in still:
                continue
            if isinstance(requirement, SingleTrack):
                yield from ((requirement, window) for window in requirement.clearances())
            elif isinstance(requirement, Running):
                yield requirement, requirement.window
            elif isinstance(requirement, Headway):
                lower = min(requirement.headway, requirement.window.period // 2)
                yield (
                    requirement,
                    requirement.window._replace(
                        lower=lower, upper=requirement.window.period - lower
                    ),
                )

    def _amended(self, loose: PlanNetwork, times: Times, status: Status) -> Relaxation:
        """The changes that the plan needs for these times."""
        network, amendment = self._network, Amendment(self._network)
        legs = {leg.source: leg for train in loose.trains for leg in train.legs}
        widenings, cost = [], exact(0)
        for requirement, breach in network.breaches(times):
            window, duration = breach.window, breach.duration
            if isinstance(requirement, Running):
                duration = legs[window.source].lasts(times)
            elif isinstance(requirement, Gap) and requirement.kind in ("turn", "connection"):
                may_cut = requirement.kind in self._policy.cut
                duration += window.period * (duration < window.lower and not may_cut)
            elif requirement.kind == "overtaking":
                continue  # it only seems so, since the plan's bounds misread a longer leg
            amendment.allow(requirement, duration)
            shown: Activity = activity_of(
                network.first_activities.get(requirement, 0), window, requirement
            )
            less, more = max(window.lower - duration, 0), max(duration - window.upper, 0)
            widenings.append(
                Widening(requirement.rule, (attrs.evolve(shown, weight=0),), less, more)
            )
            cost += (less + more) * (self._policy.price(requirement) or 0)

        relaxed = PlanNetwork(amendment.plan(), network.grid)
        if any(relaxed.breaches(times)):
            raise RuntimeError("a relaxed plan failed its check; please report this bug")
        return Relaxation(
            status=status if self._has_room_for(cost) else Status.FEASIBLE,
            widenings=tuple(sorted(widenings, key=lambda widening: -widening.ticks)),
            total=sum(widening.ticks for widening in widenings),
            cost=exact(cost),
            network=relaxed,
            timetable=relaxed.with_helpers(times),
        )

    def _advice(self, loose: PlanNetwork, conflict: Conflict) -> str:
        kinds, reason = {a.kind for a in conflict.activities}, loose.reason_for(conflict)
        all_tried = "capacity" in kinds or len(self._policy.flexible_legs) == len(_LEGS)
        if kinds.isdisjoint(_ON_TRACKS) or not kinds.isdisjoint(_WISHES) or not all_tried:
            return f"the rules to keep clash among themselves: {reason}"
        return (
            "only fewer trains, other intervals or more track would help, unless --cut lets a "
            f"minimum be cut: {reason}"
        )
