"""A drawing as a plan, with the drawn times as its timetable."""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import Any

from attrs import frozen

from pesp_sat.formats.netzgrafik.document import Item
from pesp_sat.formats.netzgrafik.drawing import HOUR, Chain, Drawing, Step, ports_of
from pesp_sat.formats.text import read_lines
from pesp_sat.model import InputError
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import exact
from pesp_sat.railway.grid import common_multiple
from pesp_sat.railway.plan import (
    DAY,
    Connection,
    Direction,
    Fixed,
    Happening,
    Hours,
    Line,
    Minutes,
    Plan,
    Settings,
    Station,
    Stop,
    Time,
)

# What the editor assumes where a category does not say.
_USUAL_HEADWAY, _FREIGHT_HEADWAY, _USUAL_TURN = 2, 3, 8
_FREIGHT = ("G", "GEX")
# A drawing has no longest stop. Without one, a repair would let trains wait for an hour.
_STOP_GROWTH = 10


@frozen
class Leeway:
    """How far the plan may depart from the drawing.

    With an `allowance`, times may move so far, and unlocked rides grow by as much. `as_drawn`
    lets stops and rides keep a drawn duration that is against the file's own rules.
    """

    allowance: Minutes | None = None
    locks: bool = True
    as_drawn: bool = False


def read_netzgrafik(path: Path, leeway: Leeway) -> Plan:
    drawing = Drawing("\n".join(read_lines(path, verbatim=True)), path)
    trainruns = [_Trainrun(drawing, name, chain, leeway) for name, chain in drawing.lines.items()]
    period = common_multiple(HOUR, *(chain.every for chain in drawing.lines.values()))
    if period > DAY:
        raise InputError("the frequencies repeat together only after more than a day", path)
    analytics = drawing.metadata.part("analyticsSettings").part("originDestinationSettings")
    return Plan(
        stops=tuple(stop for run in trainruns for stop in run.stops()),
        lines=tuple(run.line() for run in trainruns),
        stations=tuple(_station(drawing, node) for node in drawing.nodes.values()),
        connections=tuple(_connections(drawing, trainruns)),
        fixed=tuple(row for run in trainruns for row in run.fixed()),
        timetable=tuple(row for run in trainruns for row in run.times(period)),
        hours=tuple(row for run in trainruns for row in run.hours()),
        settings=Settings(period=period, transfer_penalty=analytics.minutes("connectionPenalty")),
        name=path.stem,
        source=drawing,
    )


def _station(drawing: Drawing, node: Item) -> Station:
    platforms, down = node.number("perronkanten"), node.number("positionY")
    return Station(
        drawing.stations[node.id],
        name=node.text("fullName") or None,
        transfer=node.minutes("connectionTime"),
        platforms=None if platforms is None else max(0, min(int(platforms), 1000)),
        overtaking=True,
        x=node.number("positionX"),
        y=None if down is None else -down,
        place=node.place,
    )


class _Trainrun:
    def __init__(self, drawing: Drawing, name: str, chain: Chain, leeway: Leeway) -> None:
        self.name, self.chain, self._drawing, self._leeway = name, chain, drawing, leeway
        self._category = drawing.category(chain.trainrun)
        self._times = {direction: chain.times(direction) for direction in chain.directions}

    def line(self) -> Line:
        chain, category = self.chain, self._category
        headway, turn = (
            category.minutes("sectionHeadway"),
            category.minutes("minimalTurnaroundTime"),
        )
        if headway is None:
            headway = _FREIGHT_HEADWAY if category.text("shortName") in _FREIGHT else _USUAL_HEADWAY
        asymmetric = frozenset(
            (call, happening)
            for n, step in enumerate(chain.steps)
            for call, happening, end in _ends(n, step)
            if not step.section.flag(f"{end}Symmetry", True)
        )
        symmetric = not chain.one_way and len(asymmetric) < 2 * len(chain.steps)
        return Line(
            self.name,
            chain.every,
            chain.one_way,
            _USUAL_TURN if turn is None else turn,
            symmetry=0 if symmetric else None,
            headway=headway,
            asymmetric=asymmetric if symmetric else frozenset(),
            place=chain.trainrun.place,
        )

    def stops(self) -> Iterator[Stop]:
        first = self.chain.steps[0]
        yield Stop(self.name, self._station(first, first.start), place=first.section.place)
        for n, step in enumerate(self.chain.steps):
            run, back = (self._run(way, self._drawn(2 * n)) for way in (step, step.reversed()))
            cells: dict[str, Any] = {"run_min": run[0], "run_max": run[1]}
            if back != run and not self.chain.one_way:
                cells |= {"back_min": back[0], "back_max": back[1]}
            if n < len(self.chain.transitions):
                cells |= self._dwell(n)
            yield Stop(self.name, self._station(step, step.end), **cells, place=step.section.place)

    def _drawn(self, leg: int) -> list[Minutes]:
        """How long a leg of the outward run takes in the drawing, each way."""
        drawn = [self._times["out"][leg + 1] - self._times["out"][leg]]
        back = self._times.get("back")
        return [*drawn, back[-leg - 1] - back[-leg - 2]] if back else drawn

    def _run(self, step: Step, drawn: list[Minutes]) -> tuple[Minutes, Minutes | None]:
        stated, leeway = step.section.time(step.travel_key), self._leeway
        if stated < 0:
            step.section.reject("the travel time is below 0")
        if leeway.as_drawn:
            stated = drawn[0] if step in self.chain.steps else drawn[-1]
        locked = leeway.locks and step.section.part(step.travel_key).flag("lock")
        # One travel time for both ways can grow only if symmetry keeps the two alike.
        shared = step.travel_key == step.reversed().travel_key and not self.chain.one_way
        locked |= shared and not all(step.section.flag(f"{end}Symmetry", True) for end in step[1:])
        return stated, stated + leeway.allowance if leeway.allowance and not locked else None

    def _dwell(self, n: int) -> dict[str, Any]:
        step, every, leeway = self.chain.steps[n], self.chain.every, self._leeway
        node, drawn = self._drawing.nodes[step.port(step.end)[0]], self._drawn(2 * n + 1)
        if self.chain.transitions[n].flag("isNonStopTransit"):
            waits = max(drawn) if leeway.as_drawn else 0
            return {"passes": True, "dwell_max": waits or None, "dwell_place": node.place}
        minimum = node.part("trainrunCategoryHaltezeiten").part(self._category.text("fachCategory"))
        least = minimum.minutes("haltezeit") or 0
        least = min(least, *drawn) if leeway.as_drawn else least
        most = max(least, *drawn)
        # A maximum below the interval lets a short stop show as short, and not as very long.
        growth = _STOP_GROWTH if leeway.allowance is None else 2 * leeway.allowance
        most = max(most, min(most + growth, min(every, HOUR) - 1))
        least = max(least, most - every + 1) if most >= every else least
        return {"dwell_min": least, "dwell_max": most, "dwell_place": node.place}

    def fixed(self) -> Iterator[Fixed]:
        allowance, locks = self._leeway.allowance, self._leeway.locks
        period = common_multiple(self.chain.every, HOUR)
        for direction, times in self._times.items():
            for n, step in enumerate(self.chain.steps_of(direction)):
                for side, (call, happening, end) in enumerate(_ends(n, step)):
                    locked = locks and step.section.part(step.keys[side]).flag("lock")
                    if not locked and allowance is None:
                        continue
                    reach, time = 0 if locked else allowance or 0, times[2 * n + side]
                    if 2 * reach >= self.chain.every:
                        continue
                    yield Fixed(
                        self.name,
                        self._station(step, end),
                        exact((time - reach) % period),
                        exact((time - reach) % period + 2 * reach) if reach else None,
                        direction,
                        happening,
                        self.call_number(direction, call),
                        kind="lock" if locked else "allowance",
                        place=step.section.place,
                    )

    def times(self, period: Minutes) -> Iterator[Time]:
        for direction, times in self._times.items():
            padded = [None, *(exact(time % period) for time in times), None]
            for n, station in enumerate(self.route(direction)):
                arrival, departure = padded[2 * n : 2 * n + 2]
                yield Time(
                    self.name,
                    station,
                    direction,
                    arrival,
                    departure,
                    place=self.chain.trainrun.place,
                )

    def hours(self) -> Iterator[Hours]:
        categories = self._drawing.metadata.by_id("trainrunTimeCategories", "time category")
        category = categories.get(str(self.chain.trainrun.data.get("trainrunTimeCategoryId")))
        for interval in category.items("dayTimeInterval") if category else ():
            first, last = interval.minutes("from") or 0, interval.minutes("to") or DAY
            yield Hours(self.name, first, last + DAY * (last < first))

    def route(self, direction: Direction) -> list[str]:
        steps = self.chain.steps_of(direction)
        return [self._station(steps[0], steps[0].start), *(self._station(s, s.end) for s in steps)]

    def call_number(self, direction: Direction, call: int) -> int | None:
        """Which of its calls at that station this is, if there are several."""
        route = self.route(direction)
        return route[: call + 1].count(route[call]) if route.count(route[call]) > 1 else None

    def passes(self, direction: Direction, call: int) -> bool:
        transitions = self.chain.transitions[:: 1 if direction == "out" else -1]
        return 0 < call <= len(transitions) and transitions[call - 1].flag("isNonStopTransit")

    def _station(self, step: Step, end: str) -> str:
        return self._drawing.stations[step.port(end)[0]]


def _ends(n: int, step: Step) -> tuple[tuple[int, Happening, str], ...]:
    """The call, the event and the section's end, at the start and end of a run's step n."""
    return (n, "departure", step.start), (n + 1, "arrival", step.end)


def _connections(drawing: Drawing, trainruns: list[_Trainrun]) -> Iterator[Connection]:
    """A connection holds both ways round, as far as the trains run both ways."""
    events = {
        (step.port(end), happening): (run, direction, call)
        for run in trainruns
        for direction in run.chain.directions
        for n, step in enumerate(run.chain.steps_of(direction))
        for call, happening, end in _ends(n, step)
    }
    for node in drawing.nodes.values():
        for link in node.items("connections"):
            for start, end in permutations(ports_of(node, link)):
                if (start, "arrival") not in events or (end, "departure") not in events:
                    continue
                first, coming, arrival = events[start, "arrival"]
                second, going, departure = events[end, "departure"]
                if first.passes(coming, arrival) or second.passes(going, departure):
                    warn(
                        "a connection is ignored, since one of its trains does not stop",
                        *node.place,
                    )
                    continue
                yield Connection(
                    *(drawing.stations[node.id], first.name, second.name, coming, going),
                    from_call=first.call_number(coming, arrival),
                    to_call=second.call_number(going, departure),
                    place=node.place,
                )
