"""Close the loop: what blocks a train becomes a rule, and the timetable is repaired to keep it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pesp_sat.auditing.repairs import Repair
from pesp_sat.model import Activity, Id, Network, Rule, Status
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.trains import Times
from pesp_sat.railway.words import listed
from pesp_sat.studies.platforming.choices import Hold, milliseconds
from pesp_sat.studies.platforming.findings import Retiming
from pesp_sat.studies.platforming.obstacles import Clash, prospects
from pesp_sat.studies.platforming.periodic import least_turn
from pesp_sat.studies.platforming.search import Search
from pesp_sat.studies.platforming.yard import Move, Occupation

_KIND = "station"


class _Demand(NamedTuple):
    """The time from one event to another, modulo the period, lies from `lower` to `upper`."""

    source: str
    target: str
    lower: int
    upper: int
    period: int
    text: str


class Steps(NamedTuple):
    """How to place the trains of a timetable, how to repair one, and whether time is left."""

    place: Callable[[Times, Mapping[Id, Minutes]], list[Search]]
    repair: Callable[[Network], Repair]
    going_on: Callable[[], bool]


class Retimer:
    """Rules are added as trains turn out to need them, and each repair starts from the given times.

    Where rules clash, the newest among them is given up for good, and its train tries another way.
    """

    def __init__(
        self, network: PlanNetwork, times: Times, same_platform: bool, steps: Steps
    ) -> None:
        self._network, self._same_platform, self._steps = network, same_platform, steps
        self._given = network.with_helpers(times)
        self._tick = milliseconds(network.grid.minutes(1))
        self._kept: dict[_Demand, None] = {}
        self._given_up: dict[_Demand, str] = {}  # with the rules that it clashes with
        self._obstacles: dict[str, dict[str, None]] = {}  # by station

    def run(self) -> tuple[list[Search], Retiming]:
        searches = self._steps.place(self._given, {})
        best = searches, Retiming(timetable=self._given)
        while _unplaced(searches) and self._steps.going_on():
            wanted = [
                d for search in searches for d in self._demands(search) if d not in self._kept
            ]
            if not wanted:
                break
            self._kept |= dict.fromkeys(wanted)
            repaired = self._repaired()
            if repaired.timetable is None:
                break
            shifts = {move.event: self._network.grid.minutes(move.by) for move in repaired.moves}
            searches = self._steps.place(repaired.timetable, shifts)
            if _unplaced(searches) < _unplaced(best[0]):
                rules = tuple(dict.fromkeys(demand.text for demand in self._kept))
                best = (
                    searches,
                    Retiming(timetable=repaired.timetable, moves=repaired.moves, rules=rules),
                )
        found, retiming = best
        reasons = tuple(self._reason(search) for search in found if _unplaced([search]))
        return found, Retiming(
            timetable=retiming.timetable,
            moves=retiming.moves,
            rules=retiming.rules,
            reasons=reasons,
        )

    def _repaired(self) -> Repair:
        while True:
            demands = {f"({_KIND} {n})": demand for n, demand in enumerate(self._kept)}
            network = self._network
            extended = Network(
                network.period,
                [*network.activities, *(_activity(*item) for item in demands.items())],
                network.events,
                tick_seconds=network.tick_seconds,
            )
            repaired = self._steps.repair(extended)
            if repaired.status is not Status.INFEASIBLE:
                return repaired
            before = len(self._kept)
            for conflict in repaired.conflicts:
                named = {activity.id for activity in conflict.activities}
                if ours := [demand for id_, demand in demands.items() if id_ in named]:
                    rest = (str(rule) for rule in conflict.rules if rule.text != ours[-1].text)
                    self._given_up[ours[-1]] = listed(rest)
                    self._kept.pop(ours[-1], None)
            if len(self._kept) == before:
                return repaired

    def _demands(self, search: Search) -> Iterator[_Demand]:
        """For each unplaced service, those of its most promising way that is still open."""
        yard, helped = search.choices.yard, set()
        if yard.period is None or _overload(search):
            return
        for n, occupation in enumerate(yard.occupations):
            if search.chosen[n] or occupation.service in helped:
                continue
            helped.add(occupation.service)
            for way in self._ways(search, n):
                if not (closed := [demand for demand in way if demand in self._given_up]):
                    yield from way
                    break
                self._obstacles.setdefault(yard.name, {})[
                    f"'{closed[0].text}' clashes with {self._given_up[closed[0]]}"
                ] = None

    def _ways(self, search: Search, n: int) -> Iterator[list[_Demand]]:
        choices = search.choices
        ways = [p.clashes for p in prospects(choices, search.chosen, n, self._same_platform)]
        if not choices.options[n]:
            own = map(choices.self_clash, choices.candidates(choices.yard.occupations[n]))
            ways = [[Clash(pair[0], n, pair[1])] for pair in own if pair]
        for swapped in (False, True):
            for clashes in filter(None, ways):
                demands = [self._demand(search, n, clash, swapped) for clash in clashes]
                if all(demands) and not all(demand in self._kept for demand in demands):
                    yield list(filter(None, demands))

    def _demand(self, search: Search, n: int, clash: Clash, swapped: bool) -> _Demand | None:
        """One hold must end before the other begins: in the order that is nearer, or the other."""
        choices, (own, m, theirs) = search.choices, clash
        laps = choices.laps(own, theirs) if own is not theirs else choices.period or 0
        orders = [(theirs.start + laps - own.end, n, own, m, theirs)]
        orders.append((own.start - laps - theirs.end, m, theirs, n, own))
        gap, a, first, b, second = sorted(orders, key=lambda order: -order[0])[swapped]
        leader, follower = (choices.yard.occupations[k] for k in (a, b))
        ending, beginning = _move_at(leader, first, -1), _move_at(follower, second, 0)
        if not (ending.event and beginning.event and ending.of and beginning.of):
            return None
        period = math.gcd(ending.of.every, beginning.of.every)
        lacking = -((gap - choices.separation) // self._tick)
        shared = listed(choices.names_in(first.resources & second.resources))
        where = f"{shared} at {choices.yard.name}"
        now = self._ticks(beginning) - self._ticks(ending)
        if leader.service == follower.service and first.move is None:
            # Repeats are evenly spaced, so only a shorter stay can part them.
            stay = self._ticks(leader.moves[-1]) - self._ticks(leader.moves[0])
            turns = beginning.of is not ending.of or ending.event == ending.of.first_event
            least = self._network.grid.ticks(least_turn(beginning)) * turns
            text = f"{leader.name} leaves {where} before its next train comes"
            upper = min(stay - lacking, least + period - 1)
            demand = _Demand(beginning.event, ending.event, least, upper, period, text)
            return demand if least <= upper else None
        if lacking >= period or ending.event == beginning.event:
            return None
        # Barred are all the times at which the two would overlap, unless those are all there are.
        held = sum(hold.end - hold.start + choices.separation for hold in (first, second))
        width = max(lacking, (held - 1) // self._tick)
        width = width if width < period else lacking
        lower = (now + lacking) % period
        text = f"{leader.name} clears {where} before {follower.name} needs it"
        return _Demand(
            ending.event, beginning.event, lower, lower + period - 1 - width, period, text
        )

    def _ticks(self, move: Move) -> int:
        return self._network.grid.ticks(move.time)

    def _reason(self, search: Search) -> str:
        yard = search.choices.yard
        if yard.period is None:
            why = "its times come from the table movements, not from the timetable"
        elif overload := _overload(search):
            why = overload
        elif not self._steps.going_on():
            why = "the time limit came first"
        elif obstacles := self._obstacles.get(yard.name):
            why = "no way that was tried keeps the plan's rules: " + "; ".join(list(obstacles)[:3])
        else:
            why = "no change of times that was tried makes room"
        return f"{yard.name}: {why}"


def _activity(id_: str, demand: _Demand) -> Activity:
    source, target, lower, upper, period, text = demand
    return Activity(id_, source, target, lower, upper, kind=_KIND, period=period, rule=Rule(text))


def _move_at(occupation: Occupation, hold: Hold, end: int) -> Move:
    """The move that a hold's start (0) or end (-1) goes with."""
    return occupation.moves[end if hold.move is None else hold.move]


def _unplaced(searches: Sequence[Search]) -> int:
    return sum(search.chosen.count(None) for search in searches)


def _overload(search: Search) -> str | None:
    """If even the shortest stays need more time than the platforms have."""
    yard = search.choices.yard
    needed = sum(map(_shortest_stay, yard.occupations))
    count = len(yard.layout.platforms)
    if yard.period is None or needed < count * yard.period:
        return None
    return (
        f"even at their shortest, the trains stand for {float(needed):g} min in each "
        f"{float(yard.period):g}, which is too much for {count} platform{'s' * (count != 1)}"
    )


def _shortest_stay(occupation: Occupation) -> Minutes:
    arrival, departure = occupation.moves[0], occupation.moves[-1]
    if arrival.assumed or departure.assumed:
        return departure.time - arrival.time if len(occupation.moves) == 2 else 0
    if len(occupation.moves) > 2 or arrival.of is None:
        return 0
    if arrival.event == arrival.of.last_event:
        return least_turn(arrival)
    return next(call for call in arrival.of.calls if call.arrival == arrival.event).stop.dwell[0]
