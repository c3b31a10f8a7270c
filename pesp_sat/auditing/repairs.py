"""Make a timetable feasible by moving the fewest events, and those by the fewest ticks."""

import threading
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial

from attrs import evolve, field, frozen

from pesp_sat.auditing import pins
from pesp_sat.checking import check
from pesp_sat.model import Activity, Conflict, Id, InputError, Network, Result, Status, Timetable
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.rules import constraints
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS, Method

# Of the time that is left: for one neighbourhood, for the whole network, and for nudging.
_NEIGHBOURHOOD_SHARE, _WHOLE_SHARE, _NUDGING_SHARE = 0.4, 0.7, 0.7
_REROUTING_SHARE = 0.7
_FIRST_REACH = 30  # parts of the period


@frozen
class Move:
    """`by` is the shorter way round the clock from `old` to `new`."""

    event: Id
    old: int
    new: int
    by: int


@frozen(kw_only=True)
class Repair:
    """Optimal if the repair is proved least; infeasible, with `conflicts`, if there is none."""

    status: Status
    timetable: Timetable | None = field(default=None, repr=False)
    moves: tuple[Move, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    conflicts_complete: bool = False


def repair(
    network: Network,
    timetable: Mapping[Id, int],
    *,
    locked: Iterable[Id] = (),
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Repair:
    """The feasible timetable nearest to the given one. Weights and costs play no part.

    `locked` events stay. Events without a time get any, which counts as no move.
    """
    effort = Effort(time_limit, workers, seed, stop)
    if isinstance(network, PlanNetwork):
        timetable = network.with_helpers(timetable)
    return _Repairer(network, Timetable(timetable), set(locked), effort).run()


def nudge(network: Network, timetable: Mapping[Id, int], effort: Effort) -> Repair:
    """A repair by small shifts alone. It is quick, but proves nothing."""
    return _Repairer(network, Timetable(timetable), set(), effort).nudge()


class _Repairer:
    """Repairs the neighbourhood of the violations, and widens it until nothing else breaks.

    The least repair of some activities is a lower bound for all, so the first one that happens
    to keep them all is the least.
    """

    def __init__(self, network: Network, given: Timetable, locked: set[Id], effort: Effort) -> None:
        self._network, self._locked, self._effort = network, locked, effort
        self._periods = {event.id: network.period_of(event) for event in network.events}
        self._given = {e: given[e] % period for e, period in self._periods.items() if e in given}
        if strays := locked - self._given.keys():
            raise InputError(f"event {min(strays, key=str)} cannot be locked: it has no time")
        if ORIGIN in self._periods:
            self._given.setdefault(ORIGIN, 0)
            self._locked = locked | {ORIGIN}
        self._unchanged = pins.mirrored(network, dict.fromkeys(self._periods, 0) | self._given)
        self._untimed = self._periods.keys() - self._given.keys()
        for event in network.events:
            if event.helper and event.id not in self._locked:
                self._given.pop(event.id, None)
        # Mirror images that were given another time than their originals ask for.
        self._astray = [
            (image, original)
            for image, original in network.mirrors
            if self._given.get(image, self._unchanged[image]) != self._unchanged[image]
        ]
        self._constraints = constraints(network)
        self._at: dict[Id, list[Activity]] = {event: [] for event in self._periods}
        originals = dict(network.mirrors)
        for activity in self._constraints:
            ends = activity.source, activity.target
            for end in dict.fromkeys((*ends, *(originals.get(end, end) for end in ends))):
                self._at[end].append(activity)

    def run(self) -> Repair:
        effort, times = self._effort, self._unchanged
        movable = set(self._untimed)
        active: dict[Id, Activity] = {}
        reach = 0
        while (violations := check(self._network, times).violations) or (
            self._astray and not reach
        ):
            if not effort.seconds_left:
                return Repair(status=Status.UNKNOWN)
            # What holds an event that has had to move is likely to break next.
            movable |= {event for event, time in times.items() if time != self._unchanged[event]}
            movable = self._along_lines(movable, reach)
            reach = 2 * reach + 1
            active |= {violation.activity.id: violation.activity for violation in violations}
            active |= {
                a.id: a for event in self._periods if event in movable for a in self._at[event]
            }

            whole = len(active) == len(self._constraints)
            seconds = effort.seconds_left * (_WHOLE_SHARE if whole else _NEIGHBOURHOOD_SHARE)
            result, times = self._least_repair(list(active.values()), seconds)
            if result.status is Status.OPTIMAL:
                continue
            if result.status is Status.INFEASIBLE:
                return self._outcome(result if whole else self._all_conflicts(result), times)
            return self._unproved(times if result.timetable is not None else None)
        return Repair(status=Status.OPTIMAL, timetable=Timetable(times), moves=self._moves(times))

    def _all_conflicts(self, nearby: Result) -> Result:
        """Rules beyond the neighbourhood may clash with the locks too."""
        if seconds := self._effort.seconds_left * _NEIGHBOURHOOD_SHARE:
            anchors = self._anchors(self._constraints)
            locks = [
                self._price(e, anchor, 0) for e, anchor in anchors.items() if e in self._locked
            ]
            pinned = pins.with_pins(self._network, self._constraints, locks)
            if (result := self._effort.solve(pinned, seconds, feasible=True)).conflicts:
                return result
        return evolve(nearby, conflicts_complete=False)

    def nudge(self) -> Repair:
        times = self._nudged()
        if times is None:
            return Repair(status=Status.UNKNOWN)
        return self._outcome(Result(status=Status.FEASIBLE, timetable=Timetable(times)), times)

    def _unproved(self, times: dict[Id, int] | None) -> Repair:
        """The best of these times, a re-routing and a nudge; else a solve of the whole network."""
        effort = self._effort
        found = [t for t in (times, self._rerouted(), self._nudged()) if t and self._is_repair(t)]
        if found:
            best = min(found, key=lambda t: (len(m := self._moves(t)), sum(abs(x.by) for x in m)))
            return Repair(
                status=Status.FEASIBLE, timetable=Timetable(best), moves=self._moves(best)
            )
        if not effort.seconds_left:
            return Repair(status=Status.UNKNOWN)
        return self._outcome(*self._least_repair(self._constraints, effort.seconds_left))

    def _is_repair(self, times: dict[Id, int]) -> bool:
        moved = (move.event for move in self._moves(times))
        return check(self._network, times).feasible and self._locked.isdisjoint(moved)

    def _rerouted(self) -> dict[Id, int] | None:
        """On busy tracks, where small shifts spread from train to train."""
        from pesp_sat.search.rerouting.runs import is_busy
        from pesp_sat.tables import tabulate

        plain = pins.with_pins(self._network, self._constraints, [])
        if not self._effort.seconds_left or not is_busy(tabulate(plain, 1)):
            return None
        # The search counts in floats, in which the true price of a move would drown the ticks.
        seconds, per_move = _REROUTING_SHARE * self._effort.seconds_left, self._network.period // 2
        result, times = self._least_repair(self._constraints, seconds, per_move)
        return None if result.timetable is None else times

    def _nudged(self) -> dict[Id, int] | None:
        """Shifts of growing reach: of the lines that break rules alone, and then of all."""
        from pesp_sat.auditing.nudging import nudged

        network, effort = self._network, self._effort
        broken = (violation.activity for violation in check(network, self._unchanged).violations)
        lines = self._along_lines({e for a in broken for e in (a.source, a.target)}, len(self._at))
        end, reach = (1 - _NUDGING_SHARE) * effort.seconds_left, -(-network.period // _FIRST_REACH)
        locked = self._locked | {one for image, one in network.mirrors if image in self._locked}
        while reach < network.period:
            for scope in (lines, self._periods):
                reaches = {
                    event: period // 2 if event in self._untimed else min(reach, period // 2)
                    for event, period in self._periods.items()
                    if (event in scope or event in self._untimed) and event not in locked
                }
                if effort.seconds_left <= end:
                    return None
                given = network, self._constraints, self._unchanged, reaches, self._given
                task = partial(nudged, *given, seed=effort.seed)
                if times := effort.run(task, effort.seconds_left - end):
                    return times
            reach *= 2
        return None

    def _along_lines(self, events: set[Id], steps: int) -> set[Id]:
        """The events, and those within so many narrow activities of them."""
        reached, frontier = set(events), events
        while frontier and (steps := steps - 1) > 0:
            narrow = (
                a
                for event in frontier
                for a in self._at[event]
                if 4 * (a.upper - a.lower) < self._network.period_of(a)
            )
            frontier = {end for a in narrow for end in (a.source, a.target)} - reached
            reached |= frontier
        return reached

    def _least_repair(
        self, activities: list[Activity], seconds: float, per_move: int = 0
    ) -> tuple[Result, dict[Id, int]]:
        """The solve, and all events' times after it. By default a move outweighs all the ticks."""
        anchors = self._anchors(activities)
        method: Method = "search" if per_move else "auto"
        given = [event for event in anchors if event in self._given]
        per_move = per_move or 1 + sum(self._periods[event] // 2 for event in given)
        prices = [self._price(event, anchors[event], per_move) for event in given]
        pinned = pins.with_pins(self._network, activities, prices)
        hint = {event.id: self._unchanged.get(event.id, 0) for event in pinned.events}
        result = self._effort.solve(pinned, seconds, hint=hint, method=method)
        if result.timetable is None:
            return result, self._unchanged
        found = dict(pins.on_the_clock(self._network, result.timetable, anchors))
        return result, pins.mirrored(self._network, self._unchanged | found)

    def _anchors(self, activities: list[Activity]) -> dict[Id, Id]:
        """A clock of its own for each component, so that the engine can solve them apart."""
        import networkx as nx

        linked = nx.Graph((activity.source, activity.target) for activity in activities)
        linked.add_edges_from(self._astray)
        present = {event.id for event in self._network.with_originals(linked)}
        linked.add_edges_from(
            (image, original)
            for image, original in self._network.mirrors
            if image in present or (original in present and image in self._given)
        )
        number = {e: n for n, events in enumerate(nx.connected_components(linked)) for e in events}
        return {event: pins.origin(number[event]) for event in linked}

    def _price(self, event: Id, anchor: Id, per_move: int) -> Activity:
        time, period = self._given[event], self._periods[event]
        fixed = pins.pin(self._network, event, time, anchor, "is locked at")
        if event in self._locked:
            return fixed
        costs = _moving(per_move, period)
        return Activity(
            fixed.id, anchor, event, time, time + period - 1, period=period, costs=costs
        )

    def _outcome(self, result: Result, times: dict[Id, int]) -> Repair:
        if result.timetable is None:
            conflicts = tuple(pins.naming_pins(self._network, c) for c in result.conflicts)
            return Repair(
                status=result.status,
                conflicts=conflicts,
                conflicts_complete=result.conflicts_complete,
            )
        if not check(self._network, times).feasible:
            raise RuntimeError("a repaired timetable failed its check; please report this bug")
        return Repair(status=result.status, timetable=Timetable(times), moves=self._moves(times))

    def _moves(self, times: dict[Id, int]) -> tuple[Move, ...]:
        return moves_between(self._network, self._given, times)


@lru_cache(maxsize=16)
def _moving(per_move: int, period: int) -> tuple[int, ...]:
    """The cost of each shift of an event."""
    return 0, *(per_move + min(by, period - by) for by in range(1, period))


def moves_between(
    network: Network, old: Mapping[Id, int], new: Mapping[Id, int]
) -> tuple[Move, ...]:
    """Of the events that `old` has."""
    moves = []
    for event, time in old.items():
        period = network.period_of(network.event(event))
        if ahead := (new[event] - time) % period:
            moves.append(Move(event, time, new[event], ahead - period * (2 * ahead > period)))
    return tuple(moves)
