"""The rules of lines themselves: runs, turns, connections, fixed times, symmetry and coupling."""

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

from pesp_sat.model import Exact
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.numbers import exact
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.pieces import Cut, Point, between
from pesp_sat.railway.plan import Connection, Fixed, Minutes, Pairing, Place
from pesp_sat.railway.requirement import Breach, Gap, Requirement, Window
from pesp_sat.railway.trains import Leg, Times, Train
from pesp_sat.railway.words import minutes_text


@lru_cache(maxsize=1024)
def _weight(grid: Grid, per_minute: Exact) -> Exact:
    """Objectives are in minutes, whatever the step."""
    return per_minute if grid.step == 60 else exact(Fraction(per_minute * grid.step, 60))


def _allowing(grid: Grid, lower: int, most: int | None) -> str:
    return f"at least {grid.text(lower)} min" if most is None else f"{grid.text(lower, most)} min"


class Running(Gap):
    """A ride, dwell or pass. An added minute counts once for each train of the period."""

    __slots__ = ("cut", "leg")

    def __init__(self, cut: Cut, grid: Grid) -> None:
        self.cut, self.leg = cut, cut.leg
        leg, train = cut.leg, cut.leg.train
        weight = _weight(grid, grid.period // train.every) if leg.lower < leg.upper else 0
        self.window = Window(leg.source, leg.target, leg.lower, leg.upper, train.every, weight)
        place = leg.stop.place if leg.kind == "ride" else leg.stop.dwell_place or leg.stop.place
        super().__init__(leg.kind, place, (train,), grid)

    def wording(self) -> str:
        leg = self.leg
        if leg.kind == "pass":
            return f"{leg.train.name} passes {leg.start}"
        return self._doing(_allowing(self.grid, leg.lower, leg.most))

    def _doing(self, minutes: str) -> str:
        leg = self.leg
        if leg.kind == "ride":
            return f"{leg.train.label} runs from {leg.start} to {leg.end} in {minutes}"
        return f"{leg.train.name} stops at {leg.start} for {minutes}"

    def windows(self) -> Iterable[Window]:
        return (window._replace(weight=self.window.weight) for window in self.cut.windows())

    def complaint(self, low: int, high: int) -> str:
        minutes = f"{self.grid.text(low, high)} min"
        if self.kind == "pass" and not self.leg.most:
            return (
                f"{self.leg.train.name} waits {minutes} at {self.leg.start}, which it should pass"
            )
        return f"{self._doing(minutes)}; {self.verdict(low)}"


def _open_window(
    source: str, target: str, lower: int, most: int | None, period: int, weight: Exact = 0
) -> Window:
    """With no maximum, or a distant one, the next train will do."""
    upper = lower + period - 1
    return Window(
        source, target, lower, upper if most is None else min(most, upper), period, weight
    )


class Turn(Gap):
    def __init__(self, arriving: Train, leaving: Train, grid: Grid) -> None:
        line = arriving.line
        lower = grid.ticks(line.turn_min or 0)
        most = None if line.turn_max is None else grid.ticks(line.turn_max)
        self._doing = f"{arriving.label} turns at {arriving.calls[-1].station} in"
        ends = arriving.last_event, leaving.first_event
        self.window = _open_window(*ends, lower, most, arriving.every)
        self._most = most
        super().__init__("turn", line.place, (arriving, leaving), grid)

    def wording(self) -> str:
        return f"{self._doing} {_allowing(self.grid, self.window.lower, self._most)}"

    def complaint(self, low: int, high: int) -> str:
        return f"{self._doing} {self.grid.text(low, high)} min; {self.verdict(low)}"


class Connecting(Gap):
    """Modulo the gcd of the two intervals, the time is that of the best pair of trains."""

    def __init__(
        self,
        row: Connection,
        feeder: tuple[Train, str],
        onward: tuple[Train, str],
        least: Minutes,
        grid: Grid,
    ) -> None:
        self.row = row
        (first, arrival), (second, departure) = feeder, onward
        lower, most = grid.ticks(least), None if row.most is None else grid.ticks(row.most)
        pairs = grid.period // math.lcm(first.every, second.every)
        weight = _weight(grid, pairs if row.passengers is None else row.passengers)
        period = math.gcd(first.every, second.every)
        self.window = _open_window(arrival, departure, lower, most, period, weight)
        self._doing = (
            f"the connection at {row.station} from {first.label} (from {first.calls[0].station}) "
            f"to {second.label} (to {second.calls[-1].station}) takes"
        )
        self._most = most
        super().__init__("connection", row.place, (first, second), grid)

    def wording(self) -> str:
        return f"{self._doing} {_allowing(self.grid, self.window.lower, self._most)}"

    def complaint(self, low: int, high: int) -> str:
        return f"{self._doing} {self.grid.text(low, high)} min; {self.verdict(low)}"


class OnTheClock(Gap):
    """One train of the line keeps a window, which may reach round the end of the period."""

    def __init__(self, row: Fixed, train: Train, event: str, arrives: bool, grid: Grid) -> None:
        self.row = row
        lower = grid.ticks(row.earliest)
        most = lower if row.latest is None else grid.ticks(row.latest)
        if most < lower:
            # The window reaches round the end of the interval, or of the hour that it starts in.
            hour = grid.ticks(60 * (row.earliest // 60 + 1))
            lap = min(hour, train.every) if lower < train.every else hour
            most = lower + (most - lower) % lap
        self.window = _open_window(ORIGIN, event, lower, most, train.every)
        self._doing = (
            f"{train.name} {'arrives at' if arrives else 'leaves'} {row.station} at minute"
        )
        ends = dict.fromkeys(m for m in (row.earliest, row.latest) if m is not None)
        self._minutes = " to ".join(map(minutes_text, ends))
        super().__init__(row.kind, row.place, (train,), grid)

    def wording(self) -> str:
        why = {"fixed": "", "lock": ", which is locked", "allowance": ", within the allowance"}
        return f"{self._doing} {self._minutes}{why[self.kind]}"

    def reading(self, elapsed: int) -> int:
        _, _, lower, upper, period, _ = self.window
        late = lower + (elapsed - lower) % period
        return late if late - upper <= lower + period - late else late - period

    def complaint(self, low: int, high: int) -> str:
        lap = low - low % self.grid.period
        wanted = "locked" if self.kind == "lock" else "wanted"
        return f"{self._doing} {self.grid.text(low - lap, high - lap)}; {self._minutes} is {wanted}"


class Coupling(Gap):
    """Two portions of one train are at a station at the same time."""

    def __init__(self, row: Pairing, one: Leg, other: Leg, arriving: bool, grid: Grid) -> None:
        self._doing = f"reach {one.end}" if arriving else f"leave {one.start}"
        self._names = f"{one.train.label} and {other.train.label}"
        ends = (one.target, other.target) if arriving else (one.source, other.source)
        self.window = Window(*ends, 0, 0, math.gcd(one.train.every, other.train.every))
        self._way = f"from {one.start} to {one.end}"
        super().__init__("coupling", row.place, (one.train, other.train), grid)

    def wording(self) -> str:
        return f"{self._names} run coupled {self._way}"

    def reading(self, elapsed: int) -> int:
        half = self.window.period // 2
        return (elapsed + half) % self.window.period - half

    def complaint(self, low: int, high: int) -> str:
        low, high = self.reading(low), self.reading(low) + high - low
        apart = self.grid.text(*sorted((abs(low), abs(high))))
        return f"{self._names} run coupled, but {self._doing} {apart} min apart"


class Symmetric(Requirement):
    """Each time of the outward run and its counterpart on the way back add up to twice a minute."""

    def __init__(
        self,
        out: Train,
        back: Train,
        minute: Minutes,
        place: Place,
        cuts: Mapping[Leg, Cut],
        grid: Grid,
    ) -> None:
        self._total, self._minute = grid.ticks(2 * minute), minutes_text(minute)
        pairs = zip(out.event_ids, reversed(back.event_ids), strict=True)
        # The outward run's events are a departure, then the arrival and departure of each call.
        self._pairs = [
            (one, other, out.calls[(n + 1) // 2].station)
            for n, (one, other) in enumerate(pairs)
            if ((n + 1) // 2, "arrival" if n % 2 else "departure") not in out.line.asymmetric
        ]
        self._points = {one: Point(other) for one, other, _ in self._pairs}
        for there, again in zip(out.legs, reversed(back.legs), strict=True):
            if there.source in self._points and there.target in self._points:
                self._points |= _mirrored_helpers(cuts[there], cuts[again])
        super().__init__("symmetry", place, (out, back), grid)

    def wording(self) -> str:
        return f"{self.trains[0].label} keeps symmetry about minute {self._minute}"

    def images(self) -> Iterator[tuple[str, str]]:
        """The mirror images that the windows start from, each with its original."""
        return ((_image(one), one) for one in self._points)

    def windows(self) -> Iterable[Window]:
        every = self.trains[0].every
        return [
            between(Point(_image(one)), other, (self._total, self._total), every)
            for one, other in self._points.items()
        ]

    def breach(self, times: Times) -> Breach | None:
        every = self.trains[0].every
        off = {
            (one, other, station): (times[one] + times[other] - self._total + every // 2) % every
            - every // 2
            for one, other, station in self._pairs
            if one in times and other in times
        }
        if not any(off.values()):
            return None
        one, other, station = worst = max(off, key=lambda pair: abs(off[pair]))
        others = len({at for (_, _, at), by in off.items() if by}) - 1
        text = (
            f"{self.trains[0].label} misses symmetry about minute {self._minute} by "
            f"{self.grid.text(abs(off[worst]))} min at {station}"
        ) + f", and at {others} more station{'s' * (others > 1)}" * (others > 0)
        window = Window(_image(one), other, self._total, self._total, every)
        return Breach(text, window, self._total + off[worst])


def _mirrored_helpers(there: Cut, again: Cut) -> dict[str, Point]:
    """Left free, the helpers of the way back would hold the line still in the search."""
    alike = there.bounds == again.bounds[::-1] and there.cutting != again.cutting
    return {helper: again.points[-1 - done] for helper, done in there.helpers.items() if alike}


def _image(event: str) -> str:
    return f"mirror image of {event}"
