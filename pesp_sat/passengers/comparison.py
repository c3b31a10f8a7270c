"""Two timetables of one network side by side: who gains, and who loses."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from attrs import frozen

from pesp_sat.model import Id
from pesp_sat.passengers.findings import Evaluation

Key = TypeVar("Key")

_NOISE = 1e-9


class Change(NamedTuple):
    """`saved` is above 0 where this timetable is the better one."""

    this: float
    other: float

    @property
    def saved(self) -> float:
        return self.other - self.this


class PairChange(NamedTuple):
    """The time of one journey. `total_saved` is for all its passengers."""

    origin: Id
    destination: Id
    passengers: float
    time: Change
    pattern: str | None

    @property
    def total_saved(self) -> float:
        return self.passengers * self.time.saved


@frozen
class Comparison:
    """Lines, stations and pairs come with the largest gain first, and the largest loss last."""

    this: Evaluation
    other: Evaluation

    @property
    def totals(self) -> dict[str, Change]:
        names = "travel_time", "expected_time", "missed_transfer_rate", "vehicles"
        return {
            n: Change(*(float(getattr(e, n) or 0) for e in (self.this, self.other))) for n in names
        }

    @property
    def components(self) -> dict[str, Change]:
        other = self.other.components
        return {
            n: Change(own.expected, other[n].expected) for n, own in self.this.components.items()
        }

    @property
    def by_line(self) -> dict[str, Change]:
        return _ranked(self.this.by_line, self.other.by_line)

    @property
    def by_station(self) -> dict[Id, Change]:
        return _ranked(self.this.by_station, self.other.by_station)

    @property
    def by_pair(self) -> list[PairChange]:
        changes = (
            PairChange(
                one.origin,
                one.destination,
                one.passengers,
                Change(one.time, other.time),
                one.pattern,
            )
            for one, other in zip(self.this.pairs, self.other.pairs, strict=True)
            if one.time is not None and other.time is not None
        )
        return sorted(changes, key=lambda change: -change.total_saved)

    @property
    def gaining_and_losing(self) -> tuple[float, float]:
        """The passengers whose planned journey is shorter in this timetable, and longer."""
        saved = [(change.time.saved, change.passengers) for change in self.by_pair]
        return sum(n for by, n in saved if by > _NOISE), sum(n for by, n in saved if by < -_NOISE)


def _ranked(this: Mapping[Key, float], other: Mapping[Key, float]) -> dict[Key, Change]:
    changes = ((key, Change(time, other[key])) for key, time in this.items())
    return dict(sorted(changes, key=lambda item: -item[1].saved))
