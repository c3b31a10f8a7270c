"""A drawing does not say how many tracks there are, but its times give some of that away."""

from pathlib import Path

import attrs

from pesp_sat.model.errors import warn
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Pairing, Plan
from pesp_sat.railway.track_rules import Headway, NoOvertaking


def with_parallel_tracks(plan: Plan, path: Path) -> Plan:
    """Lines that are drawn closer than their headway, or overtake, get a track each there."""
    network = PlanNetwork(plan)
    found: dict[object, Pairing] = {}
    first = ""
    for requirement, breach in network.breaches(network.own_times()):
        if isinstance(requirement, Headway | NoOvertaking):
            one, other = requirement.legs
            lines, ends = (one.train.line.line, other.train.line.line), (one.start, one.end)
            found.setdefault((frozenset(lines), frozenset(ends)), Pairing(*lines, *ends))
            first = first or breach.text
    if found:
        warn(
            f"in {len(found)} place{'s' * (len(found) > 1)}, two lines are drawn closer than their "
            f"headway or overtake ({first}). They are taken to use parallel tracks there; "
            "--headways makes these violations",
            path,
        )
    return attrs.evolve(plan, parallel=tuple(found.values()))
