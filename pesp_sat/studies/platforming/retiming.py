"""Close the loop: what blocks a train becomes a rule, and the timetable is repaired to keep it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from pesp_sat.auditing.repairs import Repair, moves_between
from pesp_sat.model import Activity, Id, Network, Rule, Status, Timetable
from pesp_sat.model.rules import cite
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.trains import Times
from pesp_sat.railway.words import listed
from pesp_sat.studies.platforming.findings import Retiming
from pesp_sat.studies.platforming.obstacles import Clash, prospects
from pesp_sat.studies.platforming.partings import Parting, guards, hurrying, parting, shortest_stay
from pesp_sat.studies.platforming.search import Search

# A repair that may well be overtaken by more rules gets this long: at least, and per activity.
_QUICK_SECONDS, _SECONDS_PER_ACTIVITY = 1.0, 2e-4
_POLISHING_FACTOR = 5
# Of the time, for all rules at once.
_TOGETHER_SHARE = 0.4
_MOST_REASONS = 3


class Steps(NamedTuple):
    """How to place a timetable's trains, two ways to repair it in so many seconds, and a clock."""

    place: Callable[[Times, Mapping[Id, Minutes]], list[Search]]
    repair: Callable[[Network, Times, float], Repair]
    nudge: Callable[[Network, Times, float], Repair]
    seconds_left: Callable[[], float]


class _State(NamedTuple):
    searches: list[Search]
    retiming: Retiming

    @property
    def rank(self) -> tuple[int, int, int]:
        moves = self.retiming.moves
        return _unplaced(self.searches), len(moves), sum(abs(move.by) for move in moves)


class Retimer:
    """First by all rules at once, which changes least; then train by train, which gets further."""

    def __init__(
        self, network: PlanNetwork, times: Times, same_platform: bool, steps: Steps
    ) -> None:
        self._network, self._same_platform, self._steps = network, same_platform, steps
        self._given = network.with_helpers(times)
        self._kept: dict[Parting, None] = {}
        self._given_up: dict[Parting, str] = {}  # with the rules that it clashes with
        self._obstacles: dict[str, dict[str, None]] = {}  # by station
        self._impossible = False
        self._seconds = _QUICK_SECONDS + _SECONDS_PER_ACTIVITY * len(network.activities)

    def run(self) -> tuple[list[Search], Retiming]:
        best = self._one_by_one(self._together(self._state(self._given, ())))
        reasons = tuple(self._reason(search) for search in best.searches if _unplaced([search]))
        hopeless = self._impossible or any(map(_beyond_help, best.searches))
        return best.searches, attrs.evolve(best.retiming, reasons=reasons, hopeless=hopeless)

    def _state(self, times: Timetable, rules: Iterable[str]) -> _State:
        network = self._network
        given = {e.id: self._given[e.id] for e in network.events if not e.helper}
        moves = moves_between(network, given, times)
        shifts = {move.event: network.grid.minutes(move.by) for move in moves}
        retiming = Retiming(timetable=times, moves=moves, rules=tuple(dict.fromkeys(rules)))
        return _State(self._steps.place(times, shifts), retiming)

    def _together(self, state: _State) -> _State:
        """Rules are added as trains need them, and each repair starts from the given times.

        Where rules clash, the newest is given up for good, and its train tries another way.
        """
        best, least, seconds = state, True, self._seconds
        end = (1 - _TOGETHER_SHARE) * self._steps.seconds_left()
        while self._steps.seconds_left() > end:
            wanted = [rule for search in state.searches for rule in self._wanted(search)]
            if not wanted and least:
                break
            self._kept |= dict.fromkeys(wanted)
            if not wanted:
                seconds = min(_POLISHING_FACTOR * seconds, self._steps.seconds_left() - end)
            repaired = self._repaired(seconds)
            if repaired.timetable is None:
                break
            least = repaired.status is Status.OPTIMAL or not wanted
            state = self._state(repaired.timetable, (rule.text for rule in self._kept))
            best = min(best, state, key=lambda own: own.rank)
        return best

    def _one_by_one(self, best: _State) -> _State:
        """Further rules guard the trains that are placed. A step counts if it places more."""
        tried: set[tuple[Parting, ...]] = set()
        while self._steps.seconds_left():
            ways = (
                (rank, tuple(way))
                for search in best.searches
                for n in _to_help(search)
                for rank, way in enumerate(self._ways(search, n))
                if way and tuple(way) not in tried and self._given_up.keys().isdisjoint(way)
            )
            _, way = min(ways, key=lambda ranked: ranked[0], default=(0, ()))
            if not way:
                break
            tried.add(way)
            times, grid = best.retiming.timetable, self._network.grid
            periodic = (search for search in best.searches if search.choices.yard.period)
            kept = (g for own in periodic for g in guards(own.choices, grid, own.chosen, times))
            extended, _ = self._extended(dict.fromkeys((*kept, *way)))
            repaired = self._steps.nudge(extended, times, self._seconds)
            if repaired.timetable is not None:
                rules = *best.retiming.rules, *(rule.text for rule in way)
                best = min(best, self._state(repaired.timetable, rules), key=lambda own: own.rank)
        return best

    def _repaired(self, seconds: float) -> Repair:
        """For the rules that are kept, less those that have to be given up."""
        while True:
            extended, added = self._extended(self._kept)
            repaired = self._steps.repair(extended, self._given, seconds)
            if not self._give_up(repaired, added):
                return repaired

    def _extended(self, rules: Iterable[Parting]) -> tuple[Network, dict[Activity, Parting]]:
        network = self._network
        added = {
            _activity(f"(station rule {n}.{k})", rule, k): rule
            for n, rule in enumerate(rules)
            for k in range(len(rule.bounds))
        }
        activities = [*network.activities, *added]
        extended = Network(
            network.period, activities, network.events, tick_seconds=network.tick_seconds
        )
        return extended, added

    def _give_up(self, repaired: Repair, added: Mapping[Activity, Parting]) -> bool:
        before = len(self._kept)
        for conflict in repaired.conflicts:
            named = {activity.id for activity in conflict.activities}
            if ours := [rule for activity, rule in added.items() if activity.id in named]:
                rest = (
                    cite(rule, rule.text) for rule in conflict.rules if rule.text != ours[-1].text
                )
                self._given_up[ours[-1]] = listed(rest)
                self._kept.pop(ours[-1], None)
                self._impossible = self._impossible or all(rule.necessary for rule in ours)
        return len(self._kept) < before

    def _wanted(self, search: Search) -> Iterator[Parting]:
        """For each unplaced service, the new rules of its most promising way that is still open."""
        yard = search.choices.yard
        for n in _to_help(search):
            for way in self._ways(search, n):
                if closed := [rule for rule in way if rule in self._given_up]:
                    why = f"that {closed[0].text} clashes with {self._given_up[closed[0]]}"
                    self._obstacles.setdefault(yard.name, {})[why] = None
                elif new := [rule for rule in way if rule not in self._kept]:
                    yield from new
                    break

    def _ways(self, search: Search, n: int) -> Iterator[list[Parting]]:
        choices, grid = search.choices, self._network.grid
        ways = [p.clashes for p in prospects(choices, search.chosen, n, self._same_platform)]
        if not choices.options[n]:
            own = map(choices.self_clash, choices.candidates(choices.yard.occupations[n]))
            ways = [[Clash(pair[0], n, pair[1])] for pair in own if pair]
        for shortest, hurry in ((False, False), (True, False), (True, True)):
            for clashes in ways:
                rules = [parting(choices, grid, n, clash, shortest) for clash in clashes]
                holds = [(n, clash.own) for clash in clashes] + [clash[1:] for clash in clashes]
                hurried = (hurrying(choices, grid, *hold) for hold in holds * hurry)
                if all(rules):
                    yield list(dict.fromkeys(filter(None, (*rules, *hurried))))

    def _reason(self, search: Search) -> str:
        yard = search.choices.yard
        if yard.period is None:
            why = "its times come from the table movements, not from the timetable"
        elif overload := _overload(search):
            why = overload
        elif not self._steps.seconds_left():
            why = "the time limit came first"
        elif obstacles := list(self._obstacles.get(yard.name, ())):
            why = "no way that was tried keeps the rules: " + "; ".join(obstacles[:_MOST_REASONS])
        else:
            why = "no change of times that was tried makes room"
        return f"{yard.name}: {why}"


def _activity(id_: str, rule: Parting, number: int) -> Activity:
    source, target, lower, upper, period = rule.bounds[number]
    return Activity(
        id_, source, target, lower, upper, kind="station", period=period, rule=Rule(rule.text)
    )


def _to_help(search: Search) -> Iterable[int]:
    """One unplaced train of each service, where other times could help."""
    yard = search.choices.yard
    unplaced = {o.service: n for n, o in enumerate(yard.occupations) if not search.chosen[n]}
    return () if not unplaced or yard.period is None or _overload(search) else unplaced.values()


def _beyond_help(search: Search) -> bool:
    """Some train is proved to stay unplaced, whatever the timetable."""
    choices = search.choices
    if choices.period is None:
        return search.proved and None in search.chosen
    barred = (not any(choices.candidates(occupation)) for occupation in choices.yard.occupations)
    return bool(_overload(search)) or any(barred)


def _unplaced(searches: Sequence[Search]) -> int:
    return sum(search.chosen.count(None) for search in searches)


def _overload(search: Search) -> str | None:
    """If even the shortest stays need more time than the platforms have."""
    yard, margin = search.choices.yard, search.choices.margin
    needed = sum(shortest_stay(occupation) + margin for occupation in yard.occupations)
    count = len(yard.layout.platforms)
    if yard.period is None or needed <= count * yard.period:
        return None
    return (
        f"even the shortest stays{', with the margin,' * bool(margin)} take {float(needed):g} min "
        f"in every {float(yard.period):g}, which is too much for {count} "
        f"platform{'s' * (count != 1)}"
    )
