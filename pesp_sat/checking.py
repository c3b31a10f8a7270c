"""Check a timetable against the definition of the problem.

Every solver's answer passes through here, so this module uses nothing but the model.
"""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from attrs import frozen

from pesp_sat.model import Activity, Exact, Id, Network, Timetable
from pesp_sat.model.numbers import exact

__all__ = ["Check", "Violation", "check", "duration"]


@frozen
class Violation:
    """An activity whose duration is above its upper bound."""

    activity: Activity
    duration: int


@frozen(kw_only=True)
class Check:
    """What `check` found.

    `objective` is the weighted slack, plus the entries of cost tables; `weighted_duration` is
    the sum of weight times duration. Both are None if events are missing, and `objective` also
    if a violated activity has a cost table, which has no entry for it.
    """

    violations: tuple[Violation, ...]
    missing_events: tuple[Id, ...]
    unknown_events: tuple[Id, ...]
    objective: Exact | None
    weighted_duration: Exact | None
    unmirrored_events: tuple[Id, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the timetable times exactly the network's events and violates nothing."""
        faults = self.violations, self.missing_events, self.unknown_events, self.unmirrored_events
        return not any(faults)


def duration(network: Network, activity: Activity, timetable: Mapping[Id, int]) -> int:
    """The least duration from `lower` upwards that fits the times of the activity's events."""
    elapsed = timetable[activity.target] - timetable[activity.source]
    return activity.lower + (elapsed - activity.lower) % network.period_of(activity)


def check(network: Network, timetable: Mapping[Id, int]) -> Check:
    """Check every activity whose two events have a time."""
    times = dict(Timetable(timetable))
    known = {event.id for event in network.events}
    missing = tuple(event.id for event in network.events if event.id not in times)

    violations = []
    objective: Exact = 0
    # Of slack and of duration, by the weights' denominators, since adding fractions is slow.
    slacks: Counter[int] = Counter()
    durations: Counter[int] = Counter()
    priced = not missing
    for activity in network.activities:
        if activity.source not in times or activity.target not in times:
            continue
        lasts = duration(network, activity, times)
        if lasts > activity.upper:
            violations.append(Violation(activity, lasts))
        if activity.costs is None:
            if numerator := activity.weight.numerator:
                slacks[activity.weight.denominator] += numerator * (lasts - activity.lower)
                durations[activity.weight.denominator] += numerator * lasts
        elif lasts <= activity.upper:
            objective += activity.costs[lasts - activity.lower]
        else:
            priced = False
    return Check(
        violations=tuple(violations),
        missing_events=missing,
        unknown_events=tuple(event for event in times if event not in known),
        objective=exact(objective + _total(slacks)) if priced else None,
        weighted_duration=None if missing else exact(_total(durations)),
        unmirrored_events=tuple(
            image
            for image, original in network.mirrors
            if image in times
            and original in times
            and (times[image] + times[original]) % network.period_of(network.event(image))
        ),
    )


def _total(numerators: Mapping[int, int]) -> Exact:
    return sum(Fraction(numerator, denominator) for denominator, numerator in numerators.items())
