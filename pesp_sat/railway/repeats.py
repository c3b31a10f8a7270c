"""A plan's network with every repeat spelled out, for formats that have one period only."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import attrs

from pesp_sat.model import Activity, Id, InputError, Network
from pesp_sat.model.limits import MAX_ACTIVITIES
from pesp_sat.railway.network import PlanNetwork

_LEGS = ("ride", "dwell", "pass")
_LINTIM_KINDS = {
    "ride": "drive",
    "dwell": "wait",
    "pass": "wait",
    "connection": "change",
    "turn": "turnaround",
}


def in_one_period(
    network: PlanNetwork, timetable: Mapping[Id, int] | None
) -> tuple[Network, dict[Id, int] | None]:
    """The same timetables, in the same order of merit. Events are numbered from 1."""
    period, events = network.period, []
    numbers: dict[tuple[Id, int], int] = {}
    for event in network.events:
        for repeat in range(period // network.period_of(event)):
            numbers[event.id, repeat] = len(numbers) + 1
            mirror = None if event.mirror is None else len(numbers)  # for the writers to refuse
            events.append(
                attrs.evolve(
                    event, id=len(numbers), repetition=repeat + 1, period=None, mirror=mirror
                )
            )
    if (
        sum(period // network.period_of(a) for a in network.activities) + len(events)
        > MAX_ACTIVITIES
    ):
        raise InputError(
            "with all repeats there are too many activities; use the format multiperiod"
        )

    # A train's own legs are copied for each repeat, so its times must be those of one run.
    rows = [row for activity in network.activities for row in _copies(network, activity, numbers)]
    for event in network.events:
        every = network.period_of(event)
        rows += [
            Activity(0, numbers[event.id, n - 1], numbers[event.id, n], every, every, kind="sync")
            for n in range(1, period // every)
        ]
    activities = [attrs.evolve(activity, id=n) for n, activity in enumerate(rows, 1)]
    spelled = Network(
        period, activities, events, tick_seconds=network.tick_seconds, name=network.name
    )
    if timetable is None:
        return spelled, None
    times = _along_runs(network, timetable)
    return spelled, {
        number: (times[event] + repeat * network.period_of(network.event(event))) % period
        for (event, repeat), number in numbers.items()
        if event in times
    }


def _copies(
    network: Network, activity: Activity, numbers: dict[tuple[Id, int], int]
) -> Iterator[Activity]:
    own, period = network.period_of(activity), network.period
    count, kind = period // own, _LINTIM_KINDS.get(activity.kind or "", activity.kind)
    copy = attrs.evolve(activity, period=None, kind=kind, weight=Fraction(activity.weight, count))
    for n in range(count):
        if activity.kind in _LEGS:
            yield attrs.evolve(
                copy, source=numbers[activity.source, n], target=numbers[activity.target, n]
            )
        else:
            # Each copy rules out one repeat of the gap between the windows.
            lower = activity.lower + n * own
            upper = lower + min(activity.upper - activity.lower, own - 1) + period - own
            source, target = numbers[activity.source, 0], numbers[activity.target, 0]
            yield attrs.evolve(copy, source=source, target=target, lower=lower, upper=upper)


def _along_runs(network: Network, timetable: Mapping[Id, int]) -> dict[Id, int]:
    times = dict(timetable)
    for activity in network.activities:  # a train's legs come in the order of its run
        if activity.kind in _LEGS and activity.source in times and activity.target in times:
            elapsed = times[activity.target] - times[activity.source] - activity.lower
            times[activity.target] = (
                times[activity.source] + activity.lower + elapsed % network.period_of(activity)
            )
    return times
