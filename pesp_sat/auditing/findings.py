"""What is wrong with a timetable, how badly, and where it has no buffer. Needs no solver."""

from collections.abc import Mapping
from typing import Literal

from attrs import frozen

from pesp_sat.auditing import plan_findings
from pesp_sat.checking import Check, check, duration
from pesp_sat.model import Activity, Id, Network
from pesp_sat.model.network import ORIGIN
from pesp_sat.railway.journeys import TRANSFERS
from pesp_sat.railway.network import PlanNetwork


@frozen(kw_only=True)
class Fault:
    """A violated activity. `change` is the least change of its duration that would mend it.

    Moving its source alone to `source_time` would do that, or its target alone to
    `target_time`. They are None where that event cannot help. For a plan, `message` says what is
    wrong, and the duration is the one that a planner would see, which may be below the bounds.
    """

    activity: Activity
    duration: int
    change: int
    source_time: int | None
    target_time: int | None
    message: str | None = None
    both_ways: bool = False  # a symmetric line does the same on its way back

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
    times = dict(timetable)
    if isinstance(network, PlanNetwork):
        known = {event.id for event in network.events}
        unknown, times = [e for e in times if e not in known], dict(network.with_helpers(times))
        told = list(plan_findings.findings(network, times))
        found = plan_findings.plan_check(network, times, told, unknown)
        faults = [
            _fault(network, a, b.duration, b.change, times, b.text, both) for a, b, both in told
        ]
    else:
        found = check(network, times)
        faults = [
            _fault(
                network,
                v.activity,
                v.duration,
                _least_change(network, v.activity, v.duration),
                times,
            )
            for v in found.violations
        ]
    faults.sort(key=lambda fault: -fault.size)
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


def _least_change(network: Network, activity: Activity, lasts: int) -> int:
    too_long, too_short = miss(network, activity, lasts)
    return -too_long if too_long <= too_short else too_short


def _fault(
    network: Network,
    activity: Activity,
    lasts: int,
    change: int,
    times: Mapping[Id, int],
    message: str | None = None,
    both_ways: bool = False,
) -> Fault:
    def moved(id_: Id, by: int) -> int | None:
        if activity.source == activity.target or id_ == ORIGIN or network.event(id_).helper:
            return None
        return (times[id_] + by) % network.period_of(network.event(id_))

    return Fault(
        activity=activity,
        duration=lasts,
        change=change,
        source_time=moved(activity.source, -change),
        target_time=moved(activity.target, change),
        message=message,
        both_ways=both_ways,
    )


def _tight(network: Network, activity: Activity, times: Mapping[Id, int]) -> Tight | None:
    lasts = duration(network, activity, times)
    if lasts != activity.lower and lasts != activity.upper:
        return None
    if activity.kind in TRANSFERS:
        return Tight(activity, lasts, "transfer") if lasts == activity.lower else None
    # Without kinds, as in PESPlib, a headway shows as a window from h to the period less h.
    mirrored = (
        activity.lower + activity.upper == network.period_of(activity) > 2 * activity.lower > 0
    )
    is_headway = activity.kind == "headway" or (activity.kind is None and mirrored)
    is_tight = is_headway and network.constrains(activity)
    return Tight(activity, lasts, "headway") if is_tight else None
