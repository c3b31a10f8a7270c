"""The event-activity network."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, SupportsIndex

from attrs import field, frozen
from attrs.converters import optional

from pesp_sat.model import limits
from pesp_sat.model.background import Background
from pesp_sat.model.errors import InputError
from pesp_sat.model.numbers import Exact, Number, exact, magnitude, whole

if TYPE_CHECKING:
    import networkx as nx

    from pesp_sat.model.conflict import Conflict

Id = int | str

# The id of the event, if a network has it, from which times on the clock are counted.
ORIGIN = "start of the period"


def as_id(value: Id) -> Id:
    if type(value) is int or isinstance(value, str):
        return value
    if isinstance(value, SupportsIndex):
        return operator.index(value)
    raise InputError(f"the id {value!r} is neither an integer nor a string")


def _as_costs(values: Iterable[Number] | None) -> tuple[Exact, ...] | None:
    if values is None:
        return None
    given: tuple[Any, ...] = tuple(values)  # the same tuple, which activities can then share
    return given if set(map(type, given)) <= {int} else tuple(map(exact, given))


@frozen(cache_hash=True)
class Rule:
    """What an activity stands for, in the planner's words, and where that was written."""

    text: str
    file: str | None = None
    row: int | None = None


def _as_rule(value: Rule | str | None) -> Rule | None:
    return Rule(value) if isinstance(value, str) else value


@frozen
class Event:
    """Something that happens once in every period, such as a train's departure from a station.

    With a `period` the event recurs more often than the network does, and its time is given
    within that period. If it is the `mirror` image of another event, their two times add up to
    a multiple of their period, as symmetric timetables need. A `helper` is there only to express
    a rule, so moving it is no change. The other fields are labels, which no solver reads.
    """

    id: Id = field(converter=as_id)
    kind: str | None = field(default=None, kw_only=True)
    station: Id | None = field(default=None, kw_only=True)
    line: Id | None = field(default=None, kw_only=True)
    direction: str | None = field(default=None, kw_only=True)
    repetition: int | None = field(default=None, kw_only=True)
    passengers: Exact = field(default=0, kw_only=True, converter=exact)
    period: int | None = field(default=None, kw_only=True, converter=optional(whole))
    mirror: Id | None = field(default=None, kw_only=True, converter=optional(as_id))
    helper: bool = field(default=False, kw_only=True)


@frozen
class Activity:
    """A requirement that `target` follows `source` by `lower` to `upper` ticks, modulo a period.

    Its slack is `(time[target] - time[source] - lower) % period` and its duration is
    `lower + slack`. It costs `weight * slack`, or `costs[slack]` if it has a cost table.
    `period` is the network's unless given, and must divide the network's.
    """

    id: Id = field(converter=as_id)
    source: Id = field(converter=as_id)
    target: Id = field(converter=as_id)
    lower: int = field(converter=whole)
    upper: int = field(converter=whole)
    weight: Exact = field(default=0, converter=exact)
    kind: str | None = field(default=None, kw_only=True)
    period: int | None = field(default=None, kw_only=True, converter=optional(whole))
    costs: tuple[Exact, ...] | None = field(default=None, kw_only=True, converter=_as_costs)
    rule: Rule | None = field(default=None, kw_only=True, converter=_as_rule, eq=False)

    def __attrs_post_init__(self) -> None:
        if self.lower > self.upper:
            _reject(self, f"has its lower bound {self.lower} above its upper bound {self.upper}")
        if self.lower < -limits.MAX_BOUND or self.upper > limits.MAX_BOUND:
            _reject(self, f"has a bound past the limit of {limits.MAX_BOUND:,}")
        if self.weight and magnitude(self.weight) > limits.MAX_WEIGHT:
            _reject(self, f"has a weight past the limit of {limits.MAX_WEIGHT:,}")
        if self.costs is not None:
            if self.weight:
                _reject(self, "has both a weight and a cost table; give one of them")
            if self.costs and max(max(self.costs), -min(self.costs)) > limits.MAX_WEIGHT:
                _reject(self, f"has a cost past the limit of {limits.MAX_WEIGHT:,}")


def _reject(activity: Activity, cause: str) -> NoReturn:
    rule = activity.rule or Rule("")
    raise InputError(f"activity {activity.id} {cause}", rule.file, rule.row)


def validate_period(period: int) -> None:
    if not 1 <= period <= limits.MAX_PERIOD:
        raise InputError(f"the period is {period}, but must be from 1 to {limits.MAX_PERIOD:,}")


@frozen(init=False, repr=False)
class Network:
    """Events, the activities between them, and the period with which everything repeats.

    Without `events`, the events are those that the activities name. `tick_seconds` is the
    length of one unit of time.
    """

    period: int
    activities: tuple[Activity, ...]
    events: tuple[Event, ...]
    tick_seconds: Exact
    name: str = field(eq=False)
    background: Background = field(eq=False)

    def __init__(
        self,
        period: int,
        activities: Iterable[Activity] = (),
        events: Iterable[Event | Id] | None = None,
        *,
        tick_seconds: Number = 60,
        name: str = "",
        background: Background | None = None,
    ) -> None:
        activities = tuple(activities)
        if events is None:
            events = dict.fromkeys(end for a in activities for end in (a.source, a.target))
        listed = tuple(event if isinstance(event, Event) else Event(event) for event in events)
        self.__attrs_init__(
            whole(period), activities, listed, exact(tick_seconds), name, background or Background()
        )
        validate_period(self.period)
        if self.tick_seconds <= 0:
            raise InputError("a tick must be longer than 0 seconds")
        self._validate_size()
        periods = self._event_periods()
        self._validate_mirrors(periods)
        self._validate_activities(periods)

    def __repr__(self) -> str:
        return (
            f"<Network {self.name!r}: {len(self.events)} events, "
            f"{len(self.activities)} activities, period {self.period}>"
        )

    def period_of(self, item: Activity | Event) -> int:
        """The item's own period if it has one, else the network's."""
        return item.period or self.period

    def constrains(self, activity: Activity) -> bool:
        """Whether any timetable could violate the activity."""
        return activity.upper - activity.lower < self.period_of(activity) - 1

    def only(self, activities: Iterable[Id]) -> Network:
        """The network of just these activities, in the order given, and of their events."""
        return self.of_activities(
            map(self._activities_by_id.__getitem__, dict.fromkeys(activities))
        )

    def of_activities(self, activities: Iterable[Activity]) -> Network:
        """A network like this one with other activities, and with just their events."""
        kept = list(activities)
        events = self.with_originals(end for a in kept for end in (a.source, a.target))
        return Network(self.period, kept, events, tick_seconds=self.tick_seconds)

    def with_originals(self, ids: Iterable[Id]) -> list[Event]:
        """These events, once each, and those of which they are mirror images."""
        events = {id_: self.event(id_) for id_ in ids}
        originals = [event.mirror for event in events.values() if event.mirror is not None]
        return list((events | {id_: self.event(id_) for id_ in originals}).values())

    @cached_property
    def mirrors(self) -> tuple[tuple[Id, Id], ...]:
        """Each mirror image with its original."""
        return tuple((e.id, e.mirror) for e in self.events if e.mirror is not None)

    def reason_for(self, conflict: Conflict) -> str:
        """Why the conflict's rules clash. A network that knows more of its rules can say more."""
        return conflict.reason

    def event(self, id_: Id) -> Event:
        return self._events_by_id[id_]

    @cached_property
    def _events_by_id(self) -> dict[Id, Event]:
        return {event.id: event for event in self.events}

    @cached_property
    def _activities_by_id(self) -> dict[Id, Activity]:
        return {activity.id: activity for activity in self.activities}

    def to_networkx(self) -> nx.MultiDiGraph[Id]:
        """A graph with a node per event and an edge per activity, keyed by the activity's id."""
        from pesp_sat.model.graph import to_networkx

        return to_networkx(self)

    @staticmethod
    def from_networkx(graph: nx.DiGraph[Any], period: int | None = None) -> Network:
        """The network of a directed graph whose edges have `lower` and `upper`.

        Other attributes count where they are named like the fields of `Activity` and `Event`.
        The period is `period`, or else `graph.graph["period"]`.
        """
        from pesp_sat.model.graph import from_networkx

        return from_networkx(graph, period)

    def _validate_size(self) -> None:
        for count, limit, what in (
            (len(self.events), limits.MAX_EVENTS, "events"),
            (len(self.activities), limits.MAX_ACTIVITIES, "activities"),
            (self._table_cells(), limits.MAX_TABLE_CELLS, "durations with a cost of their own"),
        ):
            if count > limit:
                raise InputError(f"the network has {count:,} {what}; the limit is {limit:,}")

    def _table_cells(self) -> int:
        """What the solvers may have to spell out. An activity without costs is just an interval."""
        if len(self.activities) * self.period <= limits.MAX_TABLE_CELLS:
            return 0
        priced = (a for a in self.activities if a.weight or a.costs)
        cells = sum(min(a.upper - a.lower + 1, self.period_of(a)) for a in priced)
        # Parallel activities share a table, in which the shorter period repeats.
        periods: dict[frozenset[Id], set[int]] = {}
        if any(activity.period for activity in self.activities):
            for activity in self.activities:
                pair = frozenset((activity.source, activity.target))
                periods.setdefault(pair, set()).add(self.period_of(activity))
        mixed = (own for own in periods.values() if len(own) > 1)
        return max(cells, sum(min(math.lcm(*own), self.period) for own in mixed))

    def _event_periods(self) -> dict[Id, int]:
        periods: dict[Id, int] = {}
        for event in self.events:
            if event.id in periods:
                raise InputError(f"event {event.id} is listed twice")
            if event.period is not None and (event.period < 1 or self.period % event.period):
                raise InputError(
                    f"event {event.id} has the period {event.period}, "
                    f"which does not divide the network's {self.period}"
                )
            periods[event.id] = self.period_of(event)
        return periods

    def _validate_mirrors(self, periods: dict[Id, int]) -> None:
        images = dict(self.mirrors)
        for image, original in self.mirrors:
            if original != image and original in images:
                raise InputError(f"event {image} mirrors {original}, which is a mirror image too")
            if periods.get(original) != periods[image]:
                raise InputError(
                    f"event {image} mirrors {original}, which is no event of the same period"
                )

    def _validate_activities(self, event_periods: dict[Id, int]) -> None:
        seen: set[Id] = set()
        for activity in self.activities:
            if activity.id in seen:
                _reject(activity, "is listed twice; give each activity its own id")
            seen.add(activity.id)
            period = self.period if activity.period is None else activity.period
            for end in (activity.source, activity.target):
                if end not in event_periods:
                    _reject(activity, f"names the unknown event {end}")
                if period < 1 or event_periods[end] % period:
                    _reject(
                        activity,
                        f"has the period {period}, which does not divide "
                        f"{event_periods[end]}, the period of event {end}",
                    )
            durations = min(activity.upper - activity.lower + 1, period)
            if activity.costs is not None and len(activity.costs) != durations:
                _reject(
                    activity,
                    f"can have {durations} durations, but its table has "
                    f"{len(activity.costs)} costs",
                )
