"""Why rules of a plan cannot hold together, in the planner's words."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import combinations

from pesp_sat.model import Activity, Conflict, Network
from pesp_sat.model.conflict import CycleProof
from pesp_sat.model.rules import cite
from pesp_sat.railway.requirement import Gap, Requirement
from pesp_sat.railway.service_rules import OnTheClock
from pesp_sat.railway.track_rules import Headway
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
    return _crowded_window(requirements) or f"no times fit {_others(requirements)}"


def _crowded_window(requirements: list[Requirement]) -> str | None:
    """Trains that must all be at one place within a time that is too short for their headways."""
    windows = [own for own in requirements if isinstance(own, OnTheClock)]
    headways = [own for own in requirements if isinstance(own, Headway)]
    events = {own.window.target for own in windows}
    if (
        len(windows) < 3
        or len(windows) + len(headways) != len(requirements)
        or {frozenset(own.window[:2]) for own in headways}
        != set(map(frozenset, combinations(events, 2)))
        or len({own.window.period for own in (*windows, *headways)}) > 1
    ):
        return None
    spans, period = [own.window for own in windows], windows[0].window.period
    room, start = min(
        (
            max((own.lower - first.lower) % period + own.upper - own.lower for own in spans),
            first.lower,
        )
        for first in spans
    )
    headway, text = min(own.headway for own in headways), windows[0].grid.text
    if (len(windows) - 1) * headway <= room:
        return None
    return (
        f"{listed(own.trains[0].label for own in windows)} must all be at {windows[0].row.station} "
        f"within the {text(room)} min from minute {text(start)}, but {len(windows)} trains that "
        f"are {text(headway)} min apart need {text((len(windows) - 1) * headway)}"
    )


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
