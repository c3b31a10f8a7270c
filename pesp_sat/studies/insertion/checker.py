"""The fourteen rules, read straight from the times. It shares no logic with the solvers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple, TypeVar

from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.words import listed
from pesp_sat.studies.insertion.case import Call, Case, Location, Path, Request


class Fault(NamedTuple):
    """`where` is a location, or the two ends of a section."""

    rule: str
    trains: tuple[str, ...]
    where: tuple[str, ...]
    time: int
    text: str


class _Stay(NamedTuple):
    start: int
    end: int
    train: str
    is_new: bool
    call: Call
    before: str | None
    after: str | None

    @property
    def stands(self) -> bool:
        return self.start < self.end or None in (self.before, self.after)


class _Ride(NamedTuple):
    start: int
    end: int
    train: str
    is_new: bool
    way: tuple[str, str]


Use = TypeVar("Use", _Stay, _Ride)


def faults(case: Case, paths: Sequence[Path]) -> list[Fault]:
    """What the paths break, in the order of time. One with no request has no rules of its own."""
    requests = {spelling(request.train): request for request in case.requests}
    found = [
        fault
        for path in paths
        if (request := requests.get(spelling(path.train)))
        for fault in _against_request(case, path, request)
    ]
    stays, rides = _uses(case, paths)
    for name, own_stays in stays.items():
        found += _Station(case, case.locations[name], own_stays).faults()
    for ends, own_rides in rides.items():
        found += _on_track(case, ends, own_rides)
    return sorted(found, key=lambda fault: (fault.time, fault.text))


def _uses(
    case: Case, paths: Sequence[Path]
) -> tuple[dict[str, list[_Stay]], dict[frozenset[str], list[_Ride]]]:
    stays: dict[str, list[_Stay]] = defaultdict(list)
    rides: dict[frozenset[str], list[_Ride]] = defaultdict(list)
    used = {call.location for path in paths for call in path.calls}
    for is_new, group in ((True, paths), (False, case.fixed)):
        for path in group:
            names = [None, *(call.location for call in path.calls), None]
            for call, before, after in zip(path.calls, names, names[2:], strict=False):
                if call.location in used:
                    stay = _Stay(*call.span, path.train, is_new, call, before, after)
                    stays[call.location].append(stay)
            for one, other in pairwise(path.calls):
                if used.issuperset(way := (one.location, other.location)):
                    ride = _Ride(one.span[1], other.span[0], path.train, is_new, way)
                    rides[frozenset(way)].append(ride)
    return stays, rides


def _close_pairs(uses: Iterable[Use], reach: int) -> Iterator[tuple[Use, Use]]:
    """Those of two trains, at least one of them new, that are at most so far apart."""
    recent: list[Use] = []
    for use in sorted(uses, key=lambda use: use.start):
        recent = [other for other in recent if other.end + reach >= use.start]
        for other in recent:
            if other.train != use.train and (other.is_new or use.is_new):
                yield other, use
        recent.append(use)


def _against_request(case: Case, path: Path, request: Request) -> Iterator[Fault]:
    def fault(rule: str, call: Call, text: str) -> Fault:
        return Fault(rule, (path.train,), (call.location,), call.span[0], f"{path.train} {text}")

    calls, clock, lasting = path.calls, case.clock, case.lasting
    way = [stage.location for stage in request.stages]
    if [call.location for call in calls] != way:
        yield fault("running time", calls[0], f"does not take its way from {way[0]} to {way[-1]}")
        return
    for rule, call, time, earliest, latest in (
        ("departure window", calls[0], path.start, request.earliest, request.latest),
        ("arrival window", calls[-1], path.end, request.arrive_earliest, request.arrive_latest),
    ):
        doing = f"{'leaves' if call is calls[0] else 'reaches'} {call.location} at {clock(time)}"
        if earliest is not None and time < earliest:
            yield fault(rule, call, f"{doing}, before {clock(earliest)}")
        if latest is not None and time > latest:
            yield fault(rule, call, f"{doing}, after {clock(latest)}")
    least = sum(stage.run + stage.stop for stage in request.stages)
    if path.journey - least > request.max_delay * least:
        most = lasting(request.longest_journey)
        yield fault("maximum delay", calls[-1], f"takes {lasting(path.journey)}; {most} at most")

    unplanned = [False] * len(calls)
    for n, (call, stage) in enumerate(zip(calls[1:-1], request.stages[1:], strict=False), 1):
        stay, kind = call.span[1] - call.span[0], case.locations[call.location].kind
        unplanned[n] = stay > 0 and not stage.stop
        stops = f"stops {lasting(stay)} at {call.location}"
        if stay < stage.stop:
            yield fault("stop", call, f"{stops}; {lasting(stage.stop)} are needed")
        elif stay > stage.stop and kind != "station":
            yield fault("stop", call, f"{stops}, a {kind}, where no train may wait")
    for n, (before, call) in enumerate(pairwise(calls), 1):
        taken, stops_made = call.span[0] - before.span[1], unplanned[n - 1] + unplanned[n]
        needed = request.stages[n].run + stops_made * request.braking
        if taken != needed:
            yield fault(
                "unplanned stop" if stops_made and request.braking else "running time",
                call,
                f"takes {lasting(taken)} from {before.location} to {call.location}, "
                f"not {lasting(needed)}" + " with braking" * bool(stops_made and request.braking),
            )


def _on_track(case: Case, ends: frozenset[str], rides: list[_Ride]) -> Iterator[Fault]:
    track, clock = case.tracks[ends], case.clock
    for one, other in _close_pairs(rides, max(track.entry_headway, track.exit_headway)):
        start, end = one.way
        both, texts = f"{one.train} and {other.train}", []
        if one.way != other.way:
            if track.single and not (one.start > other.end or other.start > one.end):
                where = f"on the single track between {start} and {end}"
                texts.append(("crossing", f"{both} meet {where}, from {clock(other.start)}"))
        else:
            if one.start < other.start and other.end < one.end and not track.overtaking:
                where = f"between {start} and {end}, before {clock(other.end)}"
                texts.append(("overtaking", f"{other.train} overtakes {one.train} {where}"))
            for doing, times, headway in (
                (f"leave {start}", (one.start, other.start), track.entry_headway),
                (f"reach {end}", (one.end, other.end), track.exit_headway),
            ):
                if abs(times[0] - times[1]) < headway:
                    when = f"at {clock(times[0])} and {clock(times[1])}"
                    needed = f"the headway is {case.lasting(headway)}"
                    texts.append(("headway", f"{both} {doing} {when}; {needed}"))
        for rule, text in texts:
            yield Fault(rule, (one.train, other.train), one.way, other.start, text)
    for closure in (c for c in case.closures if {c.location, c.towards} == ends):
        for ride in rides:
            if ride.is_new and not (ride.end < closure.start or ride.start > closure.end):
                text = (
                    f"{ride.train} runs from {ride.way[0]} to {ride.way[1]}, which is closed from "
                    f"{clock(closure.start)} to {clock(closure.end)}"
                )
                yield Fault("closure", (ride.train,), ride.way, ride.start, text)


class _Station:
    def __init__(self, case: Case, location: Location, stays: list[_Stay]) -> None:
        self._case, self._location, self._stays = case, location, stays
        self._closures = [c for c in case.closures if c.location == location.name and not c.towards]

    def faults(self) -> Iterator[Fault]:
        company: dict[_Stay, list[_Stay]] = {stay: [] for stay in self._stays}
        reach = max(max(stay.call.margins) for stay in self._stays)
        for one, other in _close_pairs(self._stays, reach):
            company[one].append(other)
            company[other].append(one)
            if self._location.kind == "station":
                yield from self._margins(one, other)
        crowds = (self._crowd(stay, others) for stay, others in company.items() if stay.is_new)
        yield from {frozenset(fault.trains): fault for fault in crowds if fault}.values()
        yield from self._closed()

    def _fault(self, rule: str, stays: Iterable[_Stay], time: int, text: str) -> Fault:
        return Fault(rule, tuple(stay.train for stay in stays), (self._location.name,), time, text)

    def _margins(self, one: _Stay, other: _Stay) -> Iterator[Fault]:
        clock, lasting, name = self._case.clock, self._case.lasting, self._location.name
        found: dict[object, Fault] = {}
        for first, second in permutations((one, other)):
            arrival, (reception, expedition, _) = first.call.arrival, first.call.margins
            if arrival is None:
                continue
            came = f"{first.train} reaches {name} at {clock(arrival)}, and {second.train}"
            if (time := second.call.arrival) is not None and 0 <= time - arrival < reception:
                text = f"{came} at {clock(time)}; {lasting(reception)} are needed between arrivals"
                found["reception"] = self._fault("reception", (first, second), time, text)
            if (time := second.call.departure) is not None and abs(time - arrival) < expedition:
                text = f"{came} leaves at {clock(time)}; {lasting(expedition)} are needed between"
                found[first] = self._fault("expedition", (first, second), time, text)
        yield from found.values()

        first_left, second_left = one.call.departure, other.call.departure
        if first_left is None or second_left is None or one.after == other.after:
            return
        needed = max(one.call.margins.simultaneous, other.call.margins.simultaneous)
        if one.stands and other.stands and abs(first_left - second_left) < needed:
            text = (
                f"{one.train} and {other.train} leave {name} in opposite directions at "
                f"{clock(first_left)} and {clock(second_left)}; they need {lasting(needed)}"
            )
            yield self._fault("simultaneous departure", (one, other), second_left, text)

    def _crowd(self, stay: _Stay, others: list[_Stay]) -> Fault | None:
        """The first moment of a stay at which too many are there."""
        location, partial = self._location, [c for c in self._closures if c.partial]
        moments = {stay.start, *(other.start for other in others), *(c.start for c in partial)}
        lane = location.lane(stay.before, stay.after)
        for time in sorted(time for time in moments if stay.start <= time <= stay.end):
            there = [stay, *(other for other in others if other.start <= time <= other.end)]
            in_lane = [s for s in there if location.lane(s.before, s.after) == lane]
            at_platforms = [s for s in there if s.call.platform and stay.call.platform]
            closed = any(closure.start <= time <= closure.end for closure in partial)
            for rule, group, most, what in (
                ("capacity", in_lane, location.tracks, "track"),
                ("capacity", at_platforms, location.platforms, "platform"),
                ("closure", there, 1 if closed else None, "open track"),
            ):
                if most is not None and len(group) > most:
                    each = " each way" * (location.sides is not None and what == "track")
                    text = (
                        f"{location.name} has {most} {what}{'s' * (most != 1)}{each}, too few for "
                        f"{listed(s.train for s in group)} at {self._case.clock(time)}"
                    )
                    return self._fault(rule, group, time, text)
        return None

    def _closed(self) -> Iterator[Fault]:
        clock = self._case.clock
        for closure in self._closures:
            for stay in self._stays:
                clear = stay.end < closure.start or stay.start > closure.end
                if stay.is_new and not clear and (stay.stands or not closure.partial):
                    text = (
                        f"{stay.train} {'stops' if stay.stands else 'is'} at {closure.location}, "
                        f"which is {'partly ' * closure.partial}closed from "
                        f"{clock(closure.start)} to {clock(closure.end)}"
                    )
                    yield self._fault("closure", [stay], max(stay.start, closure.start), text)
