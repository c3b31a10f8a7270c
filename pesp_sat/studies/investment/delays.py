"""The delay model of Kolonko and Engelhardt-Funke, and its formulas for long sections."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pesp_sat.railway.plan import Settings


class DelayModel(NamedTuple):
    """Incidents for each km, the mean minutes of one, and the minutes regained in each km.

    A train's delay is then like the backlog of a queue with one server.
    """

    incidents: float = 0.05
    incident_minutes: float = 1.0
    recovery: float = 0.1

    @staticmethod
    def of(settings: Settings) -> "DelayModel":
        given = {name: getattr(settings, name) for name in DelayModel._fields}
        return DelayModel(**{name: float(own) for name, own in given.items() if own is not None})

    @property
    def load(self) -> float:
        """From 1 on, delay grows without end and the formulas do not hold."""
        lost = self.incidents * self.incident_minutes
        return lost / self.recovery if self.recovery else float("inf") if lost else 0.0

    @property
    def on_time(self) -> float:
        return 1 - self.load

    def mean_delay(self, km: float, late: float = 0.0) -> float:
        """At the end of a section, for a train that leaves so many minutes late."""
        own = self.load * self.incident_minutes / self.on_time
        return own + max(0.0, late - km * self.recovery * self.on_time)

    def along(self, sections: Iterable[float]) -> Iterator[float]:
        late = 0.0
        for km in sections:
            yield (late := self.mean_delay(km, late))
