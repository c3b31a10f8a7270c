"""Why a conflict's rules cannot hold together, in a sentence."""

from collections import Counter

from pesp_sat.conflicts.cycles import step_along, totals
from pesp_sat.conflicts.overloads import Clique, headways
from pesp_sat.model import Activity, Network
from pesp_sat.model.clock import amount, lasting, span
from pesp_sat.model.conflict import CycleProof, OverloadProof
from pesp_sat.model.rules import by_rule

_MOST_NAMED = 12


def cycle_reason(network: Network, proof: CycleProof) -> str:
    activities = network.only(proof.activities).activities
    steps = [step_along(network, *pair) for pair in zip(activities, proof.signs, strict=True)]
    low, high, period = totals(steps)
    total = lasting(network, high)
    if low < high:
        total = f"between {amount(network, low)} and {total}"
    reason = (
        f"round this loop the times add up to {total}, "
        f"but must be a multiple of {amount(network, period)}"
    )
    against = [str(step.activity.id) for step in steps if step.sign < 0]
    if not against:
        return reason
    return f"{reason} (walked backwards, and so subtracted: activity {_listed(against)})"


def overload_reason(network: Network, proof: OverloadProof) -> str:
    matrix = Clique(proof.period, proof.events, headways(network)[proof.period]).gaps()
    least, most = int(matrix[matrix > 0].min()), int(matrix.max())
    stations = {network.event(event).station for event in proof.events}
    place = f" at stop {stations.pop()}" if len(stations) == 1 and None not in stations else ""
    need = "need" if least == most else "need at least"
    return (
        f"{len(proof.events)} trains{place}, each {span(network, least, most)} apart, "
        f"{need} {lasting(network, proof.needed)} of {amount(network, proof.period)}"
    )


def general_reason(network: Network) -> str:
    """The network's rules, by line and place as far as the events are labelled."""
    groups: dict[str, Counter[str]] = {}
    rules = by_rule(network.activities)
    for activity, *_ in rules.values():
        groups.setdefault(_place(network, activity), Counter())[activity.kind or "rule"] += 1
    parts = [
        f"{place}: {', '.join(f'{n} {kind}' + 's' * (n > 1) for kind, n in kinds.items())}"
        for place, kinds in sorted(groups.items())
    ]
    subject = (
        "this rule cannot hold" if len(rules) == 1 else f"these {len(rules)} rules cannot all hold"
    )
    return f"{subject} ({_listed(parts, '; ')})"


def _place(network: Network, activity: Activity) -> str:
    source, target = network.event(activity.source), network.event(activity.target)
    lines = list(dict.fromkeys(str(e.line) for e in (source, target) if e.line is not None))
    words = [f"line{'s' * (len(lines) > 1)} {' and '.join(lines)}"] if lines else []
    words += [] if source.station is None else [f"at stop {source.station}"]
    return " ".join(words) or f"from event {source.id}"


def _listed(items: list[str], separator: str = ", ") -> str:
    more = f"{separator}and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return separator.join(items[:_MOST_NAMED]) + more
