"""A question of investment, as one network in which every upgrade could be used."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from pesp_sat.model import Activity, Event, Exact, Id, Network, Timetable
from pesp_sat.model.errors import warn
from pesp_sat.model.network import ORIGIN
from pesp_sat.passengers.trips import Trips
from pesp_sat.passengers.ways import Integers, Ways
from pesp_sat.railway.day.whole import require_complete
from pesp_sat.railway.grid import refined
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes, Place, Plan
from pesp_sat.railway.service_rules import Turn
from pesp_sat.railway.trains import Leg, Times
from pesp_sat.studies.investment import waits, works
from pesp_sat.studies.investment.findings import Measure
from pesp_sat.studies.investment.waits import Wait
from pesp_sat.studies.investment.works import Stretch, Work
from pesp_sat.studies.requirements import require_one_pattern

_USUAL_PENALTY = 2
# Where vehicles are compared, all waiting together counts as this share of one.
_WAITING_PER_VEHICLE = Fraction(1, 10)
_LARGEST_WEIGHT = 10**7


class Ride(NamedTuple):
    """Its `leg` has the bounds with all upgrades, which gain `most` ticks. `gains` is by work."""

    leg: Leg
    most: int
    gains: dict[int, int]

    def lacking(self, is_built: Callable[[int], object]) -> int:
        """The ticks of `most` that the works which are built do not gain."""
        return self.most - sum(gain for work, gain in self.gains.items() if is_built(work))


class Term(NamedTuple):
    """Of what the search minimises: the weight times the slack of a `Wait`."""

    wait: Wait
    weight: Exact


class Case:
    """`plan` is as given, but for the tracks if those are ignored. Times are arrays by `events`."""

    def __init__(self, network: PlanNetwork, measure: Measure, ignore_tracks: bool) -> None:
        plan, mistakes = network.plan, Mistakes()
        require_one_pattern(plan, "upgrades are studied")
        listed = works.works_of(plan, mistakes)
        self.works = works.on_offer(listed, mistakes)
        most = works.most_savings(plan, self.works, mistakes)
        self.grid = grid = refined(network.grid, _times(plan), mistakes)
        mistakes.raise_any()
        self.measure, self.finer = measure, grid.period // network.period
        if self.finer > 1:
            plan = attrs.evolve(plan, settings=attrs.evolve(plan.settings, step=grid.step))
        self.plan = _without_tracks(plan) if ignore_tracks else plan
        self.widest = PlanNetwork(works.quickened(self.plan, most), grid)
        self.rides = list(self._rides(most))
        outside = list(waits.outside(self.widest, mistakes))
        mistakes.raise_any()

        # Passengers keep the routes that they had before anything was built.
        undone = {
            own: -saved
            for own, saved in works.savings_of([w for w in listed if w.is_built]).items()
        }
        if undone or self.finer > 1:
            network = PlanNetwork(_without_tracks(works.quickened(plan, undone)), grid)
        ways = Ways(network)
        self.unbuilt_runs = {leg.target: leg.lower for t in network.trains for leg in t.legs[::2]}
        self.trips = Trips(ways)
        self.is_counted = plan.is_weighted
        for stop in [s for s in plan.stops if s.through is not None and not self.is_counted][:1]:
            warn("through counts only if the connections have passengers too", *stop.place)
        needs_routes = not self.is_counted or measure in ("journey-time", "delayed-time")
        routed = list(waits.routed(ways, self.trips)) if needs_routes else []
        own = waits.counted(self.widest) if self.is_counted else routed
        self.waits = [w for w in (*own, *outside) if w.kind != "ride" and w.passengers]
        self.terms = list(self._terms(routed + outside))

        self.events = list(self.widest.events)
        if outside and all(event.id != ORIGIN for event in self.events):
            mirror = ORIGIN if self.widest.mirrors else None
            self.events.append(Event(ORIGIN, mirror=mirror, helper=True))
        self.numbers = {event.id: n for n, event in enumerate(self.events)}
        self.periods = np.array([event.period or grid.period for event in self.events], np.int64)

    def _rides(self, most: Mapping[Stretch, Minutes]) -> Iterator[Ride]:
        ticks, numbers = self.grid.ticks, {work: n for n, work in enumerate(self.works)}
        on_stretch = works.by_stretch(self.works)
        for train in self.widest.trains:
            legs = train.legs[::2] if train.direction == "out" else train.legs[::-2]
            for number, leg in enumerate(legs, 1):
                if (stretch := Stretch(train.line.line, number)) in most:
                    gains = {numbers[w]: ticks(w.saves[stretch]) for w in on_stretch[stretch]}
                    yield Ride(leg, ticks(most[stretch]), gains)

    def weight_of(self, wait: Wait) -> Exact:
        """In the waiting time. Standing on a platform is dearer than sitting aboard."""
        penalty = self.plan.settings.waiting_penalty
        penalty = _USUAL_PENALTY if penalty is None else penalty
        return wait.passengers * (1 if wait.kind == "aboard" else penalty)

    def _terms(self, routed: Sequence[Wait]) -> Iterator[Term]:
        legs = {leg.target: leg for train in self.widest.trains for leg in train.legs}
        waiting = [Term(wait, self.weight_of(wait)) for wait in self.waits]
        if self.measure == "waiting":
            yield from waiting
        elif self.measure == "vehicles":
            worst = sum(weight * wait.period for wait, weight in waiting)
            yield from (
                Term(wait, weight * _WAITING_PER_VEHICLE / (worst or 1)) for wait, weight in waiting
            )
            turns = (rule.window for rule in self.widest.requirements if isinstance(rule, Turn))
            spans = [(leg.source, leg.target, leg.lower, leg.train.every) for leg in legs.values()]
            spans += ((turn.source, turn.target, turn.lower, turn.period) for turn in turns)
            yield from (Term(Wait("ride", "", *own, 1), Fraction(1, own[3])) for own in spans)
        else:
            for wait in routed:
                lower = legs[str(wait.target)].lower if wait.kind == "ride" else wait.lower
                yield Term(wait._replace(lower=lower), wait.passengers)

    @cached_property
    def rules(self) -> list[Activity]:
        """Those that hold whatever is built, without their weights."""
        own = filter(self.widest.constrains, self.widest.activities)
        return [attrs.evolve(rule, weight=0) if rule.weight else rule for rule in own]

    @cached_property
    def _priced(self) -> list[Activity]:
        scale = Fraction(_LARGEST_WEIGHT) / (
            max((term.weight for term in self.terms), default=0) or 1
        )
        return [
            Activity(
                f"wait {n}",
                *wait[2:5],
                wait.lower + wait.period - 1,
                round(weight * scale),
                period=wait.period,
            )
            for n, (wait, weight) in enumerate(self.terms)
        ]

    def network(self, built: Collection[int] | None, priced: bool = True) -> Network:
        """For the engine: the timetables that these works allow, and what the search minimises.

        None stands for all works at once, even those that exclude each other.
        """
        slower = (
            Activity(f"ride {n}", leg.source, leg.target, lower, leg.upper, period=leg.train.every)
            for n, ride in enumerate(self.rides)
            if built is not None
            for leg, lower in [(ride.leg, ride.leg.lower + ride.lacking(built.__contains__))]
        )
        activities = [*self.rules, *slower, *(self._priced if priced else ())]
        return Network(self.grid.period, activities, self.events, tick_seconds=self.grid.step)

    def array_of(self, timetable: Times) -> Integers:
        return np.array([timetable.get(event.id, 0) for event in self.events], np.int64)

    def timetable_of(self, times: Integers) -> Timetable:
        times = times - (times[self.numbers[ORIGIN]] if ORIGIN in self.numbers else 0)
        return Timetable(zip(self.numbers, (times % self.periods).tolist(), strict=True))

    def today(self, network: PlanNetwork, times: Times) -> Integers | None:
        """The given timetable, if there is one."""
        if not times:
            return None
        require_complete(network, times)
        finer: dict[Id, int] = {event: time * self.finer for event, time in times.items()}
        return self.array_of(self.widest.with_helpers(finer))

    def greediest(self) -> list[int]:
        """Works that can be built together, taking those that save most first."""
        chosen: dict[int, Work] = {}
        for n, work in sorted(enumerate(self.works), key=lambda own: -sum(own[1].saves.values())):
            if not any(other.name in work.excludes for other in chosen.values()):
                chosen[n] = work
        return list(chosen)


def _times(plan: Plan) -> Iterator[tuple[Minutes | None, Place]]:
    yield from ((row.saves, row.place) for row in plan.upgrades)
    for row in plan.outside:
        yield from ((time, row.place) for time in (row.starts, row.ends, row.every, row.least))


def _without_tracks(plan: Plan) -> Plan:
    return attrs.evolve(
        plan,
        lines=tuple(attrs.evolve(row, headway=None) for row in plan.lines),
        sections=tuple(
            attrs.evolve(row, tracks=max(row.tracks, 2), headway=None) for row in plan.sections
        ),
        stations=tuple(attrs.evolve(row, crossing=True) for row in plan.stations),
        settings=attrs.evolve(plan.settings, headway=None),
    )
