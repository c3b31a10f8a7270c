"""What is wrong with a timetable, how badly, and where it has no buffer. Needs no solver."""

from collections.abc import Mapping
from typing import Literal

from attrs import frozen

from pesp_sat.checking import Check, Violation, check, duration
from pesp_sat.model import Activity, Id, Network

_TRANSFER_KINDS = ("change", "transfer", "connection")


@frozen(kw_only=True)
class Fault:
    """A violated activity. `change` is the least change of its duration that would mend it.

    Moving its source alone to `source_time` would do that, or its target alone to
    `target_time`. Both are None if it starts and ends at one event.
    """

    activity: Activity
    duration: int
    change: int
    source_time: int | None
    target_time: int | None

    @property
    def size(self) -> int:
        return abs(self.change)


@frozen
class Total:
    """The violations of one kind of activity, and the sum of their sizes."""

    violations: int
    size: int


@frozen
class Tight:
    """A headway or a transfer that holds, but that one tick of delay would break."""

    activity: Activity
    duration: int
    kind: Literal["headway", "transfer"]


@frozen(kw_only=True)
class Audit:
    """`faults` are worst first. `totals` are by kind of activity, with None for no kind."""

    check: Check
    faults: tuple[Fault, ...]
    totals: Mapping[str | None, Total]
    tight: tuple[Tight, ...]


def audit(network: Network, timetable: Mapping[Id, int]) -> Audit:
    """Check a timetable, as far as it has times, and size up what the check finds."""
    found, times = check(network, timetable), dict(timetable)
    faults = sorted((_fault(network, v, times) for v in found.violations), key=lambda f: -f.size)
    sizes: dict[str | None, list[int]] = {}
    for fault in faults:
        sizes.setdefault(fault.activity.kind, []).append(fault.size)
    timed = (a for a in network.activities if a.source in times and a.target in times)
    return Audit(
        check=found,
        faults=tuple(faults),
        totals={kind: Total(len(own), sum(own)) for kind, own in sizes.items()},
        tight=tuple(filter(None, (_tight(network, activity, times) for activity in timed))),
    )


def miss(network: Network, activity: Activity, lasts: int) -> tuple[int, int]:
    """By how much a violating duration is too long or, taken a period less, too short."""
    return lasts - activity.upper, activity.lower + network.period_of(activity) - lasts


def _fault(network: Network, violation: Violation, times: Mapping[Id, int]) -> Fault:
    activity = violation.activity
    too_long, too_short = miss(network, activity, violation.duration)
    change = -too_long if too_long <= too_short else too_short

    def moved(event: Id, by: int) -> int | None:
        period = network.period_of(network.event(event))
        return None if activity.source == activity.target else (times[event] + by) % period

    return Fault(
        activity=activity,
        duration=violation.duration,
        change=change,
        source_time=moved(activity.source, -change),
        target_time=moved(activity.target, change),
    )


def _tight(network: Network, activity: Activity, times: Mapping[Id, int]) -> Tight | None:
    lasts = duration(network, activity, times)
    if activity.kind in _TRANSFER_KINDS:
        return Tight(activity, lasts, "transfer") if lasts == activity.lower else None
    # Without kinds, as in PESPlib, a headway shows as a window from h to the period less h.
    mirrored = (
        activity.lower + activity.upper == network.period_of(activity) > 2 * activity.lower > 0
    )
    is_headway = activity.kind == "headway" or (activity.kind is None and mirrored)
    at_limit = lasts in (activity.lower, activity.upper) and network.constrains(activity)
    return Tight(activity, lasts, "headway") if is_headway and at_limit else None
