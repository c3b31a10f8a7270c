"""The network of a plan, which remembers the plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from pesp_sat.model import Activity, Conflict, Event, Exact, Id, InputError, Network, Timetable
from pesp_sat.model.clock import lasting
from pesp_sat.model.errors import warn
from pesp_sat.model.garbage import collector_paused
from pesp_sat.model.limits import MAX_ACTIVITIES
from pesp_sat.model.network import ORIGIN
from pesp_sat.railway import reasons
from pesp_sat.railway.background import PlanBackground
from pesp_sat.railway.grid import Grid, grid_of
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.pieces import Cut
from pesp_sat.railway.plan import Plan, Time
from pesp_sat.railway.requirement import Breach, Requirement, Window
from pesp_sat.railway.service_rules import Symmetric
from pesp_sat.railway.services import Services
from pesp_sat.railway.timetables import times_of
from pesp_sat.railway.tracks import Tracks
from pesp_sat.railway.trains import Times, Train, trains_of


class PlanNetwork(Network):
    """A train stands for all repeats of its line, so its events recur with the line's interval.

    Activities are numbered from 1. The patterns of a plan are parts of one network that share no
    rule.
    """

    plan: Plan
    grid: Grid
    trains: list[Train]
    requirements: list[Requirement]
    cuts: list[Cut]
    _causes: list[Requirement]

    @collector_paused()
    def __init__(self, plan: Plan, grid: Grid | None = None) -> None:
        if grid is None:
            grid = grid_of(plan, mistakes := Mistakes())
            mistakes.raise_any()
        built = _Builder(plan, grid)
        for name, value in (
            ("plan", plan),
            ("grid", grid),
            ("trains", built.trains),
            ("requirements", built.requirements),
            ("cuts", built.cuts),
            ("_causes", built.causes),
        ):
            object.__setattr__(self, name, value)
        events = list(built.events())
        super().__init__(
            grid.period,
            built.activities,
            events,
            tick_seconds=grid.step,
            name=plan.name,
            background=PlanBackground(plan, grid.step),
        )

    def requirement_of(self, activity: Activity) -> Requirement:
        return self._causes[int(activity.id) - 1]

    @cached_property
    def first_activities(self) -> dict[Requirement, int]:
        """The id of each requirement's first activity. One that others imply has none."""
        return {cause: n for n, cause in reversed(list(enumerate(self._causes, 1)))}

    def reason_for(self, conflict: Conflict) -> str:
        own = [a for a in conflict.activities if isinstance(a.id, int)]
        return reasons.reason(self, conflict, {a: self.requirement_of(a) for a in own})

    def times_or_own(self, times: Times | None) -> Times:
        return self.own_times() if times is None else times

    def warn_of_breaches(self, times: Times, more: str = "") -> None:
        if broken := [breach.text for _, breach in self.breaches(times)]:
            warn(
                f"the timetable breaks {len(broken)} of the plan's rules, first: {broken[0]}{more}"
            )

    def own_times(self) -> dict[Id, int]:
        """Those in the plan's table `timetable`."""
        return self.times_in(self.plan.timetable)

    def times_in(self, rows: Iterable[Time]) -> dict[Id, int]:
        times = times_of(self.trains, self.grid, rows, mistakes := Mistakes())
        mistakes.raise_any()
        return times

    def with_helpers(self, times: Mapping[Id, int]) -> Timetable:
        """The trains' times, and those of the helper events as far as they follow."""
        known: dict[Id, int] = {
            event: times[event] % train.every
            for train in self.trains
            for event in train.event_ids
            if event in times
        }
        for cut in self.cuts:
            known.update(cut.helper_times(known))
        if ORIGIN in self._events_by_id:
            known[ORIGIN] = 0
        for image, original in self.mirrors:
            if original in known:
                known[image] = -known[original] % self.period_of(self.event(image))
        return Timetable(known)

    def breaches(self, times: Times) -> Iterator[tuple[Requirement, Breach]]:
        """What the times break, of the requirements that they have all the times for."""
        times = {ORIGIN: 0, **times}
        for requirement in self.requirements:
            try:
                breach = requirement.breach(times)
            except KeyError:
                continue
            if breach:
                yield requirement, breach


def activity_of(id_: Id, window: Window, requirement: Requirement) -> Activity:
    source, target, lower, upper, period, weight = window
    own_period = None if period == requirement.grid.period else period
    kind, rule = requirement.kind, requirement.rule
    return Activity(
        id_, source, target, lower, upper, weight, kind=kind, period=own_period, rule=rule
    )


class _Builder:
    def __init__(self, plan: Plan, grid: Grid) -> None:
        self._period = grid.period
        self.trains = trains_of(plan, grid)
        self.requirements: list[Requirement] = []
        self.cuts: list[Cut] = []
        self.activities: list[Activity] = []
        self.causes: list[Requirement] = []
        for pattern in plan.pattern_names:
            trains = [train for train in self.trains if train.pattern == pattern]
            tracks = Tracks(plan, grid, trains)
            self.cuts += [cut for cut in tracks.cuts.values() if cut.helpers]
            for requirement in Services(plan, grid, trains, pattern).requirements(tracks.cuts):
                self._add(requirement)
            for requirement in tracks.requirements():
                self._add(requirement, tracks.is_moot(requirement))

    def _add(self, requirement: Requirement, moot: bool = False) -> None:
        self.requirements.append(requirement)
        for window in () if moot else requirement.windows():
            self.causes.append(requirement)
            self.activities.append(activity_of(len(self.causes), window, requirement))
        if len(self.causes) > MAX_ACTIVITIES:
            raise InputError(
                f"the plan needs more than the limit of {MAX_ACTIVITIES:,} activities; narrower "
                "ranges for runs and dwells need fewer"
            )

    def events(self) -> Iterator[Event]:
        symmetries = [rule for rule in self.requirements if isinstance(rule, Symmetric)]
        if any(activity.source == ORIGIN for activity in self.activities):
            # Symmetry counts from time 0, so the origin must then be there: see `pins.with_pins`.
            yield Event(ORIGIN, mirror=ORIGIN if symmetries else None, helper=True)
        for train in self.trains:
            yield from train.events(self._period)
        for cut in self.cuts:
            yield from (self._helper(id_, cut.leg.train) for id_ in cut.helpers)
        for symmetry in symmetries:
            for image, original in symmetry.images():
                yield self._helper(image, symmetry.trains[0], original)

    def _helper(self, id_: str, train: Train, original: str | None = None) -> Event:
        period = None if train.every == self._period else train.every
        return Event(
            id_,
            line=train.label,
            direction=train.direction,
            period=period,
            mirror=original,
            helper=True,
        )


def in_units(network: Network, ticks: int) -> Exact:
    """As the user counts: minutes for a plan, whose step is our choice, and else ticks."""
    return network.grid.minutes(ticks) if isinstance(network, PlanNetwork) else ticks


def in_words(network: Network, ticks: int) -> str:
    if isinstance(network, PlanNetwork):
        return f"{network.grid.text(ticks)} min"
    return lasting(network, ticks)
