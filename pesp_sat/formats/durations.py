"""Event times from the durations of activities."""

from pathlib import Path

from pesp_sat.checking import duration
from pesp_sat.model import Activity, Id, InputError, Network, Timetable


def times_from_durations(
    network: Network, durations: dict[Id, int], rows: dict[Id, int], path: Path
) -> Timetable:
    """The timetable with these durations in which each component's first event is at 0."""
    _require_same_activities(network, durations, rows, path)
    around: dict[Id, list[Activity]] = {event.id: [] for event in network.events}
    for activity in network.activities:
        around[activity.source].append(activity)
        around[activity.target].append(activity)

    times: dict[Id, int] = {}
    for root in around:
        reached = [] if root in times else [root]
        times.setdefault(root, 0)
        for event in reached:
            for activity in around[event]:
                forwards = activity.source == event
                other = activity.target if forwards else activity.source
                if other not in times:
                    step = durations[activity.id] if forwards else -durations[activity.id]
                    times[other] = (times[event] + step) % network.period
                    reached.append(other)

    for activity in network.activities:
        _require_kept(network, activity, durations[activity.id], times, path, rows[activity.id])
    return Timetable((event.id, times[event.id]) for event in network.events)


def _require_same_activities(
    network: Network, durations: dict[Id, int], rows: dict[Id, int], path: Path
) -> None:
    known = {activity.id for activity in network.activities}
    for id_ in durations:
        if id_ not in known:
            raise InputError(f"the network has no activity {id_}", path, rows[id_])
    for activity in network.activities:
        if activity.id not in durations:
            raise InputError(f"activity {activity.id} has no duration", path)
        if network.period_of(activity) != network.period:
            raise InputError("durations do not fix the times of a multi-period network", path)


def _require_kept(
    network: Network, activity: Activity, given: int, times: dict[Id, int], path: Path, row: int
) -> None:
    actual = duration(network, activity, times)
    if (actual - given) % network.period:
        raise InputError(
            f"activity {activity.id} lasts {given}, but the other durations round a cycle through "
            f"it make that {actual} modulo {network.period}; these durations are no timetable",
            path,
            row,
        )
    # Times cannot show that a duration is out of range by a whole period.
    if actual <= activity.upper and not activity.lower <= given <= activity.upper:
        raise InputError(
            f"activity {activity.id} lasts {given}, outside its range of "
            f"{activity.lower} to {activity.upper}",
            path,
            row,
        )
