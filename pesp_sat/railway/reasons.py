"""Why rules of a plan cannot hold together, in the planner's words."""

import math
from collections import Counter
from collections.abc import Mapping

from pesp_sat.model import Activity, Conflict, Network
from pesp_sat.model.conflict import CycleProof
from pesp_sat.model.rules import cite
from pesp_sat.railway.requirement import Gap, Requirement
from pesp_sat.railway.words import listed

# A loop of rules is told as the failure of one of them: the first of these kinds that it has.
_VICTIMS = (
    "headway",
    "connection",
    "coupling",
    "fixed",
    "lock",
    "allowance",
    "turn",
    "dwell",
    "ride",
)


def reason(network: Network, conflict: Conflict, causes: Mapping[Activity, Requirement]) -> str:
    requirements = list(dict.fromkeys(causes.values()))
    for requirement in requirements:
        if requirement.impossible:
            return requirement.impossible
    symmetric = [r.trains[0].label for r in requirements if r.kind == "symmetry"]
    if symmetric:
        return (
            f"symmetry makes the return run of {listed(symmetric)} mirror the outward run, which "
            f"does not fit {_others([r for r in requirements if r.kind != 'symmetry'])}"
        )
    if isinstance(conflict.proof, CycleProof) and (told := _loop(network, conflict.proof, causes)):
        return told
    if conflict.kind == "overload":
        return conflict.reason.replace(" at stop ", " at ", 1)
    return f"no times fit {_others(requirements)}"


def _others(requirements: list[Requirement]) -> str:
    kinds = Counter(requirement.kind for requirement in requirements)
    rules = listed(f"{count} {kind} rule{'s' * (count > 1)}" for kind, count in kinds.items())
    lines = listed(train.label for requirement in requirements for train in requirement.trains)
    return f"{rules} of {lines}" if requirements else "its interval"


def _loop(
    network: Network, proof: CycleProof, causes: Mapping[Activity, Requirement]
) -> str | None:
    """What the rest of the loop leaves for one of its rules."""
    by_id = {activity.id: activity for activity in causes}
    steps = [(by_id[id_], sign) for id_, sign in zip(proof.activities, proof.signs, strict=True)]
    period = math.gcd(*(network.period_of(activity) for activity, _ in steps))
    for kind in _VICTIMS:
        for victim, direction in reversed(steps):
            gap = causes[victim]
            whole = isinstance(gap, Gap) and gap.window[:2] == (victim.source, victim.target)
            if not (isinstance(gap, Gap) and whole and gap.kind == kind and len(steps) > 1):
                continue
            ends = [
                sorted((-direction * sign * activity.lower, -direction * sign * activity.upper))
                for activity, sign in steps
                if activity is not victim
            ]
            low, high = map(sum, zip(*ends, strict=True))
            low, high = _nearest_lap(low, high, victim, period)
            return f"by the other rules, {cite(gap.rule, gap.complaint(low, high))}"
    return None


def _nearest_lap(low: int, high: int, victim: Activity, period: int) -> tuple[int, int]:
    """The range, moved by whole periods to just above or just below the victim's bounds."""
    above = victim.upper + (low - victim.upper) % period
    below = above - period
    short_by = victim.lower - (below + high - low)
    start = below if short_by <= above - victim.upper and below >= 0 else above
    return start, start + high - low
