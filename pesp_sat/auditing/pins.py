"""Times on the clock as activities: each is a duration from an event that stands for minute 0."""

from collections.abc import Iterable, Mapping
from functools import partial

import attrs

from pesp_sat.conflicts.cycles import step_along, totals
from pesp_sat.model import Activity, Conflict, Event, Id, Network, Rule, Timetable
from pesp_sat.model.clock import amount, lasting, span
from pesp_sat.model.conflict import CycleProof
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.rules import cite, rule_of
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.words import listed

_KIND = "given time"


def origin(number: int = 0) -> str:
    return f"(start of the period {number})"


def name_of(event: Id) -> str:
    return event if isinstance(event, str) else f"event {event}"


def pin(network: Network, event: Id, time: int, anchor: Id, words: str) -> Activity:
    """The event must be at this time. `words` say why, as in "is locked at"."""
    period = network.period_of(network.event(event))
    shown = network.grid.text if isinstance(network, PlanNetwork) else partial(amount, network)
    rule = Rule(f"{name_of(event)} {words} {shown(time % period)}")
    id_ = f"(time of {event!r})"
    return Activity(
        id_, anchor, event, time % period, time % period, kind=_KIND, period=period, rule=rule
    )


def with_pins(network: Network, activities: Iterable[Activity], pins: list[Activity]) -> Network:
    """A network of the activities, without their costs, and the pins."""
    plain = [attrs.evolve(a, weight=0, costs=None) for a in activities]
    anchors = dict.fromkeys(a.source for a in pins)
    ends = dict.fromkeys(end for a in (*plain, *pins) for end in (a.source, a.target))
    # Mirrors count from time 0. An anchor that is its own mirror image is there, or half a
    # period away, which comes to the same.
    events = [Event(anchor, mirror=anchor if network.mirrors else None) for anchor in anchors]
    events += network.with_originals(end for end in ends if end not in anchors)
    return Network(network.period, [*plain, *pins], events, tick_seconds=network.tick_seconds)


def on_the_clock(network: Network, times: Mapping[Id, int], anchors: Mapping[Id, Id]) -> Timetable:
    """The times of the events in `anchors`, each counted from its anchor."""
    return Timetable(
        (event, (times[event] - times.get(anchor, 0)) % network.period_of(network.event(event)))
        for event, anchor in anchors.items()
    )


def mirrored(network: Network, times: dict[Id, int]) -> dict[Id, int]:
    """The times, with each mirror image put where its original wants it."""
    return times | {
        image: -times[original] % network.period_of(network.event(image))
        for image, original in network.mirrors
    }


def naming_pins(network: Network, conflict: Conflict) -> Conflict:
    """The conflict with its pins as `events`, and no longer among its activities."""
    from pesp_sat.conflicts.reasons import general_reason

    pins = [activity for activity in conflict.activities if activity.kind == _KIND]
    if not pins:
        return attrs.evolve(conflict, reason=network.reason_for(conflict))
    rules = tuple(activity for activity in conflict.activities if activity.kind != _KIND)
    if isinstance(network, PlanNetwork):
        reason = _plan_reason(network, pins, attrs.evolve(conflict, activities=rules, proof=None))
    elif isinstance(conflict.proof, CycleProof) and len(conflict.proof.activities) == len(
        conflict.activities
    ):
        reason = _path_reason(network, conflict, conflict.proof)
    else:
        said = ", ".join(rule_of(activity).text for activity in pins)
        rest = general_reason(network.of_activities(rules)) if rules else "the symmetry is broken"
        reason = f"{said}; then {rest}"
    events = tuple(activity.target for activity in pins if activity.target != ORIGIN)
    return attrs.evolve(conflict, activities=rules, events=events, reason=reason, proof=None)


def _plan_reason(network: PlanNetwork, pins: list[Activity], rest: Conflict) -> str:
    """What the given times break, or else what they leave no room for."""
    causes = {network.requirement_of(activity) for activity in rest.activities}
    for requirement, breach in network.breaches({pin.target: pin.lower for pin in pins}):
        if causes == {requirement}:
            return cite(requirement.rule, breach.text)
    said = listed(
        f"the {pin.target} at {network.grid.text(pin.lower)}"
        for pin in pins
        if pin.target != ORIGIN
    )
    reason = network.reason_for(attrs.evolve(rest, kind="other"))
    return f"with {said}, {reason}" if said else reason


def _path_reason(network: Network, conflict: Conflict, proof: CycleProof) -> str:
    """A cycle through the anchor is a path of rules from one given time to another."""
    steps = [
        step_along(network, *pair) for pair in zip(conflict.activities, proof.signs, strict=True)
    ]
    pinned = sorted((step for step in steps if step.activity.kind == _KIND), key=lambda s: -s.sign)
    first, second = (step.activity for step in pinned)
    low, high, period = totals([step for step in steps if step.activity.kind != _KIND])
    if low + high < 0:
        first, second, low, high = second, first, -high, -low
    between = lasting(network, (second.lower - first.lower) % period)
    return (
        f"{rule_of(first).text} and {rule_of(second).text}, which is {between} later, "
        f"but the rules between them take {span(network, low, high)}"
    )
