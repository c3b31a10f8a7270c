"""All that a report may tell of."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from attrs import field, frozen

from pesp_sat.auditing import Audit, Repair, audit
from pesp_sat.auditing.widening import Relaxation
from pesp_sat.model import Conflict, Id, Network, Result
from pesp_sat.passengers.comparison import Comparison
from pesp_sat.passengers.findings import Evaluation
from pesp_sat.passengers.objectives import Objective
from pesp_sat.railway.trains import Times
from pesp_sat.report.scene import Corridor, Scene
from pesp_sat.studies.platforming.findings import Platforming


@frozen(kw_only=True, slots=False, eq=False)
class Subject:
    """`given` is the timetable that is audited. A repaired one is drawn over it."""

    network: Network
    given: Times | None = None
    result: Result | None = None
    repair: Repair | None = None
    relaxation: Relaxation | None = None
    evaluation: Evaluation | None = None
    comparison: Comparison | None = None
    platforming: Platforming | None = None
    objective: Objective = "slack"
    other_conflicts: Sequence[Conflict] = ()
    routes: Sequence[Sequence[Id]] = field(default=())  # of corridors that were asked for

    @cached_property
    def scene(self) -> Scene:
        return Scene(self.network)

    @property
    def times(self) -> Times:
        return (self.repair and self.repair.timetable) or self.given or {}

    @property
    def before(self) -> Times | None:
        return self.given if self.repair and self.repair.timetable is not None else None

    @cached_property
    def audit(self) -> Audit | None:
        return None if self.given is None else audit(self.network, self.given)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        sources = self.result and self.result.conflicts, self.repair and self.repair.conflicts
        found = (c for own in (*sources, self.other_conflicts) for c in own or ())
        return list(
            {conflict.reason + str(conflict.rules): conflict for conflict in found}.values()
        )

    @cached_property
    def corridors(self) -> list[Corridor]:
        scene = self.scene
        asked = [scene.corridor_via(route, p) for route in self.routes for p in scene.patterns]
        return [*asked, *scene.corridors()] if self.times else []

    @cached_property
    def troubled(self) -> dict[frozenset[Id], int]:
        """How many broken or clashing rules each station and section has."""
        rules = {a.rule or a.id: a for conflict in self.conflicts for a in conflict.activities}
        faults = (fault.activity for fault in self.audit.faults) if self.audit else ()
        counts: dict[frozenset[Id], int] = {}
        for activity in (*faults, *rules.values()):
            ends = (self.scene.whereabouts.get(e) for e in (activity.source, activity.target))
            if place := frozenset(journey.station_of(n) for journey, n in filter(None, ends)):
                counts[place] = counts.get(place, 0) + 1
        return counts
