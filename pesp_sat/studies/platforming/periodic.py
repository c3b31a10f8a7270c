"""Occupations from a periodic timetable: stops, passes, turns, and portions that run coupled."""

from collections.abc import Collection, Iterator
from itertools import product

import attrs

from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.pairings import paired_rides
from pesp_sat.railway.plan import NOWHERE, Minutes, Way
from pesp_sat.railway.study_rows import Turnaround
from pesp_sat.railway.trains import Call, Times, Train
from pesp_sat.studies.platforming.listed import completed
from pesp_sat.studies.platforming.yard import Move, Occupation

Visit = list[Move]


class PeriodicTrains:
    """The trains of one pattern, over one period."""

    def __init__(self, network: PlanNetwork, times: Times, pattern: str | None) -> None:
        self._plan, self._grid = network.plan, network.grid
        self._period = network.grid.minutes(network.period)
        trains = [train for train in network.trains if train.pattern == pattern]
        self._calls: dict[str, list[tuple[Train, int]]] = {}
        self._minutes: dict[str, Minutes] = {}
        for train in trains:
            run = map(self._grid.minutes, train.run(times))
            self._minutes.update(zip(train.event_ids, run, strict=True))
            for n, call in enumerate(train.calls):
                self._calls.setdefault(call.station, []).append((train, n))
        self._coupled = {
            frozenset(events)
            for _, one, other in paired_rides(self._plan.coupled, trains)
            for events in ((one.source, other.source), (one.target, other.target))
        }

    @property
    def stations(self) -> Collection[str]:
        return self._calls.keys()

    def occupations(self, station: str, stay: Minutes, mistakes: Mistakes) -> list[Occupation]:
        visits = [
            [*self._moves(train, n, later)]
            for train, n in self._calls[station]
            for later in (k * train.line.every for k in range(self._period // train.line.every))
        ]
        visits = self._with_portions_joined(self._with_turns(station, visits, mistakes))
        found = [self._occupation(visit, stay) for visit in visits]
        return sorted(found, key=lambda occupation: occupation.moves[0].time)

    def _moves(self, train: Train, n: int, later: Minutes) -> Iterator[Move]:
        call = train.calls[n]
        ends: tuple[tuple[Way, str | None, int], ...] = (
            ("in", call.arrival, n - 1),
            ("out", call.departure, n + 1),
        )
        for way, event, neighbour in ends:
            if event:
                yield Move(
                    train=train.line.line,
                    way=way,
                    side=train.calls[neighbour].station,
                    time=self._minutes[event] + later,
                    length=train.line.length or 0,
                    place=call.stop.place,
                    event=event,
                    of=train,
                )

    def _with_turns(self, station: str, visits: list[Visit], mistakes: Mistakes) -> list[Visit]:
        """The shortest turns are paired first, so that no train waits while a later one leaves."""
        ending, starting = (
            [visit for visit in visits if [move.way for move in visit] == [way]]
            for way in ("in", "out")
        )
        rows = [row for row in self._plan.turnarounds if row.station == station]
        spoken_for = {row.from_line for row in rows}
        lines = dict.fromkeys(v[0].train for v in ending if v[0].train not in spoken_for)
        for row in (*rows, *(Turnaround(station, line, line) for line in lines)):
            pairs = [
                (self._wait(one[0], other[0]), one, other)
                for one, other in product(ending, starting)
                if (one[0].train, other[0].train) == (row.from_line, row.to_line)
            ]
            self._question(row, mistakes)
            for wait, one, other in sorted(pairs, key=lambda p: (p[0], p[1][0].of is p[2][0].of)):
                if len(one) == len(other) == 1:
                    one.append(attrs.evolve(other.pop(), time=one[0].time + wait))
            ending, starting = ([v for v in own if len(v) == 1] for own in (ending, starting))
        return [visit for visit in visits if visit]

    def _question(self, row: Turnaround, mistakes: Mistakes) -> None:
        for line in filter(None, (row.from_line, row.to_line)) if row.place != NOWHERE else ():
            stops = self._plan.routes[line]
            if row.station not in (stops[0].station, stops[-1].station):
                mistakes.add(f"{line} neither starts nor ends at {row.station}", row.place)

    def _wait(self, arrival: Move, departure: Move) -> Minutes:
        least = least_turn(arrival)
        return least + (departure.time - arrival.time - least) % self._period

    def _with_portions_joined(self, visits: list[Visit]) -> list[Visit]:
        joined: list[Visit] = []
        for visit in visits:
            for other in list(joined) if self._coupled else ():
                shared = next((p for p in product(visit, other) if self._together(*p)), None)
                if shared:
                    by = shared[0].time - shared[1].time
                    joined.remove(other)
                    visit = [*(attrs.evolve(m, time=m.time + by) for m in other), *visit]
            joined.append(visit)
        return [self._as_whole_trains(visit) for visit in joined]

    def _together(self, one: Move, other: Move) -> bool:
        coupled = frozenset((one.event, other.event)) in self._coupled
        return coupled and (one.time - other.time) % self._period == 0

    def _as_whole_trains(self, visit: Visit) -> Visit:
        """Portions that are coupled make one move, of their whole length."""
        trains: list[Visit] = []
        for move in visit:
            mates = [
                train
                for train in trains
                if any(m.time == move.time and self._together(m, move) for m in train)
            ]
            trains = [train for train in trains if train not in mates]
            trains.append([*(portion for train in mates for portion in train), move])
        whole = (
            attrs.evolve(
                train[0],
                train="+".join(portion.train for portion in train),
                length=sum(portion.length for portion in train),
                portions=tuple(train),
            )
            if len(train) > 1
            else train[0]
            for train in trains
        )
        return sorted(whole, key=lambda move: (move.time, move.way))

    def _occupation(self, visit: Visit, stay: Minutes) -> Occupation:
        laps = visit[0].time - visit[0].time % self._period
        moves = [attrs.evolve(move, time=move.time - laps) for move in visit]
        trains = list(dict.fromkeys(p.of for m in moves for p in m.portions or (m,) if p.of))
        lines = "/".join(dict.fromkeys(train.line.line for train in trains))
        leaving = moves[-1].of if moves[-1].way == "out" else None
        origin = trains[0].calls[0].station
        return Occupation(
            name=f"{lines} to {leaving.calls[-1].station}" if leaving else f"{lines} from {origin}",
            moves=completed(moves, stay),
            service=tuple(move.event for move in moves),
            passes=all(_call_of(move).stop.passes for move in moves),
            future=all(train.line.future for train in trains),
        )


def least_turn(arrival: Move) -> Minutes:
    return (arrival.of and arrival.of.line.turn_min) or 0


def _call_of(move: Move) -> Call:
    assert move.of is not None
    return next(call for call in move.of.calls if move.event in (call.arrival, call.departure))
