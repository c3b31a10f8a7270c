"""The least change to a plan that gives it a timetable: wishes first, then slower trains."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple

import attrs

from pesp_sat.auditing.relaxation import Relaxer
from pesp_sat.auditing.widening import Prices, Relaxation, Widening, price_scale, widened
from pesp_sat.checking import check
from pesp_sat.model import Conflict, Exact, Id, InputError, Network, Result, Rule, Status
from pesp_sat.model.numbers import Number, exact
from pesp_sat.model.rules import constraints, rule_of
from pesp_sat.railway.amending import Amendment, loosened
from pesp_sat.railway.governing import OnTrack, governing_cells, rule_of_cells
from pesp_sat.railway.mistakes import nearest, suggesting
from pesp_sat.railway.network import PlanNetwork, activity_of
from pesp_sat.railway.requirement import Gap, Requirement, Window
from pesp_sat.railway.service_rules import Running
from pesp_sat.railway.track_rules import Headway, NoOvertaking, SingleTrack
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


class _Miss(NamedTuple):
    """By how many ticks some times are below and above a requirement's window."""

    requirement: Requirement
    window: Window
    less: int
    more: int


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
        if given:
            Prices(
                network,
                (key for key in keep if str(key).casefold() not in kinds),
                {
                    key: weight
                    for key, weight in weights.items()
                    if str(key).casefold() not in kinds
                },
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
        self._sections: set[frozenset[str]] = set()  # whose headway may be cut
        self._lacks_room = False  # whether a cheaper change than the latest may lie beyond them

    def run(self, verdict: Result) -> Relaxation:
        """`verdict` has the conflicts of the plan as it is."""
        if self._policy.starts_with_room:
            self._give_room(self._network, verdict.conflicts)
        elif verdict.draft and all(map(self._has_a_wish, verdict.conflicts)):
            # In a large plan, that the wishes are enough is quicker to try than to foresee.
            best = self._least(self._network, verdict)
            if best.status is not Status.INFEASIBLE:
                return best
        while True:
            loose = self._loose()
            rules = [a for a in constraints(loose) if not self._is_wish(loose.requirement_of(a))]
            found = self._solve(loose.of_activities(rules))
            if found.timetable is not None:
                best = self._least(loose, verdict)
                if best.cost is None:
                    return Relaxation(status=Status.UNKNOWN)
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
            small
            and best.status is Status.FEASIBLE
            and self._lacks_room
            and self._effort.seconds_left
        ):
            self._give_room(self._network, ())
            found = self._least(self._loose(), verdict)
            if found.cost is None or found.cost > (best.cost or 0):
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
        policy = self._policy
        return loosened(
            self._network, self._rooms, policy.flexible_legs, policy.cut, self._sections
        )

    def _is_wish(self, requirement: Requirement) -> bool:
        return requirement.kind in _WISHES and self._policy.price(requirement) is not None

    def _has_a_wish(self, conflict: Conflict) -> bool:
        return any(self._is_wish(self._network.requirement_of(a)) for a in conflict.activities)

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
        causes = [network.requirement_of(a) for conflict in conflicts for a in conflict.activities]
        small = len(self._network.activities) <= _SMALL_PLAN
        trains = network.trains if small else [train for c in causes for train in c.trains]
        rides = [ride for train in trains for ride in train.legs[::2]]
        if not small:
            on_tracks = [cause for cause in causes if isinstance(cause, OnTrack | NoOvertaking)]
            rides = [
                r for c in on_tracks for r in (c.legs if isinstance(c, NoOvertaking) else c.rides)
            ]
        self._sections |= {frozenset((ride.start, ride.end)) for ride in rides}
        for line in {train.line.line for train in trains}:
            grown = _ROOM_GROWTH * self._rooms.get(line, 0)
            self._rooms[line] = grown or max(network.grid.ticks(_FIRST_ROOM_MINUTES), 1)

    def _least(self, loose: PlanNetwork, verdict: Result) -> Relaxation:
        both, prices, bounding = self._priced(loose)
        if self._rooms:
            verdict = self._solve(both)
        else:
            renamed = (
                attrs.evolve(own, activities=both.only(a.id for a in own.activities).activities)
                for own in verdict.conflicts
            )
            verdict = attrs.evolve(verdict, conflicts=tuple(renamed))
        relaxer = Relaxer(both, verdict, prices, self._effort, spare=0.2)
        status, widenings = relaxer.run()
        if status not in (Status.OPTIMAL, Status.FEASIBLE):
            return Relaxation(status=status)
        wider, times = widened(both, widenings), relaxer.draft or verdict.timetable
        if times is None or not check(wider, times).feasible:
            effort = self._effort
            times = effort.solve(wider, effort.seconds_left, feasible=True, hint=times).timetable
        if times is None:
            return Relaxation(status=Status.UNKNOWN)
        found = self._amended(loose, times)
        self._lacks_room = not self._has_room_for(found.cost or 0) and not (
            status is Status.OPTIMAL and relaxer.is_least_without(bounding, widenings)
        )
        return attrs.evolve(found, status=Status.FEASIBLE if self._lacks_room else status)

    def _priced(self, loose: PlanNetwork) -> tuple[Network, Prices, set[Rule]]:
        """The loose plan with the bounds as they were stated, and the rules that only it has.

        What stands on the same cells of the plan is one rule, and so gives way evenly.
        """
        activities, sharing = list(loose.activities), defaultdict(list)
        causes = list(map(loose.requirement_of, activities))
        bounding = {
            rule_of(activity)
            for activity, cause in zip(activities, causes, strict=True)
            if self._rooms and cause.kind in (*_LEGS, *_ON_TRACKS)
        }
        for number, cause in enumerate(causes):
            if self._is_wish(cause):
                sharing[governing_cells(loose.plan, cause)].append(number)
        for cells, requirement, window in self._stated(loose):
            sharing["stated", cells].append(len(activities))
            activities.append(activity_of(len(activities) + 1, window, requirement))
            causes.append(requirement)

        weights, floors, headways = {}, set(), set()
        for group, numbers in enumerate(sharing.values()):
            rule, kind = Rule(f"cells {group}"), causes[numbers[0]].kind
            for number in numbers:
                activities[number] = attrs.evolve(activities[number], rule=rule)
                if price := self._policy.price(causes[number]):
                    weights[activities[number].id] = price
            if kind in _ON_TRACKS:
                headways.add(rule)
            elif kind in _MINIMA and kind not in self._policy.cut:
                floors.add(rule)
        both = Network(loose.period, activities, loose.events, tick_seconds=loose.tick_seconds)
        return both, Prices(both, (), weights, floors, headways, usual=None), bounding

    def _stated(self, loose: PlanNetwork) -> Iterator[tuple[Hashable, Requirement, Window]]:
        """The bounds that the loose plan has given up, as they were written, with their cells."""
        if loose is self._network:
            return
        still: set[Rule] = {requirement.rule for requirement in loose.requirements}
        apart: defaultdict[Hashable, list[tuple[OnTrack, Window]]] = defaultdict(list)
        for requirement in self._network.requirements:
            if requirement.rule in still:
                continue
            cells = governing_cells(self._network.plan, requirement)
            if isinstance(requirement, Running):
                yield cells, requirement, requirement.window
            elif isinstance(requirement, SingleTrack):
                apart[cells] += ((requirement, window) for window in requirement.clearances())
            elif isinstance(requirement, Headway):
                apart[cells].append((requirement, requirement.window))
        for cells, pairs in apart.items():
            # No headway that is longer than half of a pair's period can stay.
            most = min(min(own.headway, window.period // 2) for own, window in pairs)
            for own, window in pairs:
                yield cells, own, window._replace(lower=most, upper=window.period - most)

    def _amended(self, loose: PlanNetwork, times: Times) -> Relaxation:
        """The changes that the plan needs for these times."""
        network, amendment = self._network, Amendment(self._network)
        legs = {leg.source: leg for train in loose.trains for leg in train.legs}
        misses: defaultdict[Hashable, list[_Miss]] = defaultdict(list)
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
            less, more = max(window.lower - duration, 0), max(duration - window.upper, 0)
            misses[governing_cells(network.plan, requirement)].append(
                _Miss(requirement, window, less, more)
            )

        relaxed = PlanNetwork(amendment.plan(), network.grid)
        if any(relaxed.breaches(times)):
            raise RuntimeError("a relaxed plan failed its check; please report this bug")
        widenings = [self._widening(own) for own in misses.values()]
        prices = (
            max(self._policy.price(m.requirement) or 0 for m in own) for own in misses.values()
        )
        return Relaxation(
            status=Status.FEASIBLE,
            widenings=tuple(sorted(widenings, key=lambda widening: -widening.ticks)),
            total=sum(widening.ticks for widening in widenings),
            cost=exact(sum(w.ticks * price for w, price in zip(widenings, prices, strict=True))),
            network=relaxed,
            timetable=relaxed.with_helpers(times),
        )

    def _widening(self, misses: list[_Miss]) -> Widening:
        """Of the cells that these share."""
        network, misses = self._network, sorted(misses, key=lambda own: -own.less - own.more)
        shown = tuple(
            activity_of(network.first_activities.get(cause, 0), window._replace(weight=0), cause)
            for cause, window, _, _ in misses
        )
        rule = rule_of_cells(network.plan, [miss.requirement for miss in misses])
        return Widening(rule, shown, max(m.less for m in misses), max(m.more for m in misses))

    def _advice(self, loose: PlanNetwork, conflict: Conflict) -> str:
        kinds, reason = {a.kind for a in conflict.activities}, loose.reason_for(conflict)
        all_tried = "capacity" in kinds or len(self._policy.flexible_legs) == len(_LEGS)
        if kinds.isdisjoint(_ON_TRACKS) or not kinds.isdisjoint(_WISHES) or not all_tried:
            return f"the rules to keep clash among themselves: {reason}"
        return (
            "only fewer trains, other intervals or more track would help, unless --cut lets a "
            f"minimum be cut: {reason}"
        )
