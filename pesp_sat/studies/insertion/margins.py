"""Which margins a train has at a location."""

from collections.abc import Iterable
from functools import cache

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.study_rows import Margin
from pesp_sat.studies.insertion.case import Margins


class MarginTable:
    """Each margin comes from the narrowest row that gives it."""

    def __init__(self, plan: Plan, grid: Grid, more: Iterable[str], mistakes: Mistakes) -> None:
        self._grid = grid
        self._rows: dict[tuple[str | None, str | None], Margin] = {}
        names = [
            *(row.train for row in plan.requests),
            *(name for row in plan.trains for name in (row.train, row.line) if name),
            *(row.profile for row in plan.profiles),
            *plan.routes,
            *more,
        ]
        known = set(map(spelling, names))
        for row in plan.margins:
            key = row.train and spelling(row.train), row.station
            if row.train and key[0] not in known:
                mistakes.unknown("train, line or profile", row.train, names, row.place)
            if self._rows.setdefault(key, row) != row:
                earlier = self._rows[key].place.row
                mistakes.add(f"row {earlier} is about the same train and station", row.place)
        self._named = {train for train, _ in self._rows}
        self._look_up = cache(self._narrowest)

    def of(self, location: str, *names: str | None) -> Margins:
        """`names` are the train's own, and then that of its line or profile."""
        spelled = (spelling(name) for name in names if name)
        return self._look_up(location, tuple(name for name in spelled if name in self._named))

    def _narrowest(self, location: str, names: tuple[str, ...]) -> Margins:
        keys = ((name, place) for name in (*names, None) for place in (location, None))
        rows = [self._rows[key] for key in keys if key in self._rows]
        given = ([getattr(row, margin) for row in rows] for margin in Margins._fields)
        return Margins(
            *(self._grid.ticks(next((m for m in own if m is not None), 0)) for own in given)
        )
