"""Can a timetable that has only some of its times be completed?"""

import threading
from collections.abc import Mapping

from attrs import field, frozen

from pesp_sat.auditing import pins
from pesp_sat.model import Conflict, Id, Network, Status, Timetable
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.rules import constraints
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS


@frozen(kw_only=True)
class Completion:
    """Feasible with a `timetable`, or infeasible with `conflicts`, whose `events` are at fault."""

    status: Status
    timetable: Timetable | None = field(default=None, repr=False)
    conflicts: tuple[Conflict, ...] = ()
    conflicts_complete: bool = False


def complete(
    network: Network,
    timetable: Mapping[Id, int],
    *,
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Completion:
    """Find any times for the events that have none, leaving the given ones as they are."""
    effort, given, anchor = (
        Effort(time_limit, workers, seed, stop),
        Timetable({**timetable, ORIGIN: 0}),
        pins.origin(),
    )
    fixed = [
        pins.pin(network, event.id, given[event.id], anchor, "is given the time")
        for event in network.events
        if event.id in given and (event.id == ORIGIN or not event.helper)
    ]
    pinned = pins.with_pins(network, constraints(network), fixed)
    result = effort.solve(pinned, effort.seconds_left, feasible=True)
    if result.timetable is None:
        conflicts = tuple(pins.naming_pins(network, c) for c in result.conflicts)
        return Completion(
            status=result.status, conflicts=conflicts, conflicts_complete=result.conflicts_complete
        )
    anchors = dict.fromkeys((event.id for event in network.events), anchor)
    times = dict.fromkeys(anchors, 0) | dict(result.timetable)
    completed = pins.mirrored(network, dict(pins.on_the_clock(network, times, anchors)))
    return Completion(status=Status.FEASIBLE, timetable=Timetable(completed))
