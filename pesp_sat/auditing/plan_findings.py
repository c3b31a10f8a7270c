"""What is wrong with a plan's timetable, rule by rule and in the planner's words."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs

from pesp_sat.checking import Check, Violation
from pesp_sat.model import Activity, Exact, Id
from pesp_sat.model.numbers import exact
from pesp_sat.railway.network import PlanNetwork, activity_of
from pesp_sat.railway.requirement import Breach, Gap, Requirement
from pesp_sat.railway.service_rules import Running
from pesp_sat.railway.trains import Times


class Finding(NamedTuple):
    """The activity has the rule's own bounds, and the id of its first activity, or else 0."""

    activity: Activity
    breach: Breach
    both_ways: bool


def findings(network: PlanNetwork, times: Times) -> Iterator[Finding]:
    """What a symmetric line does wrong on both its ways is one finding."""
    found: dict[object, tuple[Requirement, Breach, bool]] = {}
    for requirement, breach in network.breaches(times):
        key: object = requirement
        if isinstance(requirement, Running) and network.plan.symmetry_of(
            requirement.leg.train.line
        ):
            leg = requirement.leg
            key = leg.train.label, id(leg.stop), leg.kind, breach.duration, breach.change
        if both_ways := key in found:
            requirement, breach, _ = found[key]
            breach = attrs.evolve(breach, text=f"{breach.text}, in both directions")
        found[key] = requirement, breach, both_ways
    for requirement, breach, both_ways in found.values():
        id_ = network.first_activities.get(requirement, 0)
        yield Finding(activity_of(id_, breach.window, requirement), breach, both_ways)


def plan_check(
    network: PlanNetwork, times: Times, found: list[Finding], unknown: list[Id]
) -> Check:
    """A duration that is too short adds nothing to the objective."""
    missing = tuple(e for train in network.trains for e in train.event_ids if e not in times)
    slack: Exact = 0
    total: Exact = 0
    for requirement in () if missing else network.requirements:
        if isinstance(requirement, Gap) and (window := requirement.window).weight:
            duration = requirement.reading(times[window.target] - times[window.source])
            slack += window.weight * max(duration - window.lower, 0)
            total += window.weight * duration
    return Check(
        violations=tuple(Violation(activity, breach.duration) for activity, breach, _ in found),
        missing_events=missing,
        unknown_events=tuple(unknown),
        objective=None if missing else exact(slack),
        weighted_duration=None if missing else exact(total),
    )
