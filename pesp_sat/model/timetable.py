"""A time for each event."""

from collections.abc import Iterable, Iterator, Mapping

from pesp_sat.model.network import Id, as_id
from pesp_sat.model.numbers import whole


class Timetable(Mapping[Id, int]):
    """A read-only mapping from event id to time in ticks."""

    __slots__ = ("_times",)

    def __init__(self, times: Mapping[Id, int] | Iterable[tuple[Id, int]] = ()) -> None:
        self._times = {as_id(event): whole(time) for event, time in dict(times).items()}

    def __getitem__(self, event: Id) -> int:
        return self._times[event]

    def __iter__(self) -> Iterator[Id]:
        return iter(self._times)

    def __len__(self) -> int:
        return len(self._times)

    def __repr__(self) -> str:
        return f"Timetable({self._times!r})"
