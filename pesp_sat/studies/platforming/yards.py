"""All the stations of a plan that have platforms, each with its trains."""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

import attrs

from pesp_sat.model import Id, InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.day.whole import require_complete
from pesp_sat.railway.mistakes import Mistakes, nearest, spelling, suggesting
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.study_rows import Movement
from pesp_sat.railway.trains import Times
from pesp_sat.studies.platforming.assigned import with_assignments
from pesp_sat.studies.platforming.layouts import layouts_of
from pesp_sat.studies.platforming.listed import listed_occupations
from pesp_sat.studies.platforming.periodic import PeriodicTrains
from pesp_sat.studies.platforming.yard import Yard

MAX_OCCUPATIONS = 10_000  # of one station

_USUAL_STAY = 5
_SECOND = Fraction(1, 60)
_HOW_TO_GIVE = (
    "give a count in the column platforms of stations, or list them in the table platforms"
)


class Yards:
    """A station with rows in `movements` has those trains, and any other those of the timetable."""

    def __init__(self, network: PlanNetwork, only: Collection[str] = ()) -> None:
        self._network, self._plan = network, network.plan
        stay = self._plan.settings.platform_stay
        self._stay = _USUAL_STAY if stay is None else stay
        self._mistakes = Mistakes()
        self._layouts = layouts_of(self._plan, self._mistakes)
        self._movements: dict[str, list[Movement]] = {}
        for row in self._plan.movements:
            self._movements.setdefault(row.station, []).append(row)
        self._wanted = {self._station_named(name) for name in only} or set(self._layouts)

    def _station_named(self, name: str) -> str:
        known = {spelling(station): station for station in self._layouts}
        if spelling(name) not in known:
            hint = suggesting(nearest(name, known.values(), 0.6)) or f"; {_HOW_TO_GIVE}"
            raise InputError(f"there is no station {name!r} with platforms{hint}")
        return known[spelling(name)]

    def at(self, times: Times, shifts: Mapping[Id, Minutes] | None = None) -> list[Yard]:
        """Raises all mistakes at once. `shifts` lead from the plan's assignments to these times."""
        yards = [*self._listed(), *self._periodic(times, shifts or {})]
        for yard in yards:
            self._require_routes(yard)
        self._mistakes.raise_any()
        if not yards:
            raise InputError(f"no station with trains has platforms; {_HOW_TO_GIVE}")
        for yard in yards:
            if (count := len(yard.occupations)) > MAX_OCCUPATIONS:
                raise InputError(
                    f"{yard.name} has {count:,} occupations; the limit is {MAX_OCCUPATIONS:,}"
                )
        return yards

    @property
    def left_out(self) -> list[str]:
        """The stations of lines whose platforms are not known."""
        return [name for name in self._plan.station_names if name not in self._layouts]

    def _listed(self) -> Iterator[Yard]:
        for station, rows in self._movements.items():
            if station not in self._layouts:
                hint = suggesting(nearest(station, self._layouts, 0.6)) or f"; {_HOW_TO_GIVE}"
                self._mistakes.add(f"{station!r} has no platforms{hint}", rows[0].place)
            elif station in self._wanted:
                layout = self._layouts[station]
                found = listed_occupations(rows, layout, self._stay, self._mistakes)
                yield Yard(station, layout, sorted(found, key=lambda o: o.moves[0].time), _SECOND)

    def _periodic(self, times: Times, shifts: Mapping[Id, Minutes]) -> Iterator[Yard]:
        plan, grid = self._plan, self._network.grid
        stations = [s for s in plan.station_names if s in self._wanted and s not in self._movements]
        for row in plan.assignments:
            if row.station not in self._layouts:
                self._mistakes.add(f"{row.station} has no platforms; {_HOW_TO_GIVE}", row.place)
        if stations and self._movements and not times:
            warn("there is no timetable, so only the stations with movements are looked at")
        if not stations or (self._movements and not times):
            return
        require_complete(self._network, times)
        for pattern in plan.pattern_names:
            trains = PeriodicTrains(self._network, times, pattern)
            for station in filter(trains.stations.__contains__, stations):
                layout = self._layouts[station]
                found = trains.occupations(station, self._stay, self._mistakes)
                yard = Yard(
                    station, layout, found, grid.minutes(1), grid.minutes(grid.period), pattern
                )
                if not layout.platforms:  # a junction, which trains may pass
                    yard = attrs.evolve(yard, occupations=[o for o in found if not o.passes])
                rows = [
                    row
                    for row in plan.assignments
                    if row.station == station and row.pattern in (None, pattern)
                ]
                if yard.occupations:
                    yield with_assignments(
                        _unrolled(yard), grid.minutes(grid.period), rows, shifts, self._mistakes
                    )

    def _require_routes(self, yard: Yard) -> None:
        routes = yard.layout.routes
        served = {(side, way) for side, way, _ in routes}
        sides = {route.side for own in routes.values() for route in own}
        names = {spelling(route.route or "") for own in routes.values() for route in own}
        for occupation in yard.occupations if routes else ():
            for move in occupation.moves:
                if move.route and spelling(move.route) not in names:
                    place = occupation.place if move.event else move.place
                    self._mistakes.add(f"{yard.station} has no route {move.route!r}", place)
                if move.assumed or (spelling(move.side), move.way) in served:
                    continue
                near = nearest(move.side, sides, 0.6)
                hint = (
                    suggesting(near) if spelling(near or move.side) != spelling(move.side) else ""
                )
                where = f"{'in from' if move.way == 'in' else 'out to'} {move.side!r}"
                self._mistakes.add(
                    f"{move.train} has no route {where} at {yard.station}"
                    + (hint or "; add one to station_routes")
                    if move.side
                    else f"side is empty, but {yard.station} has routes; name the train's side",
                    move.place,
                )


def _unrolled(yard: Yard) -> Yard:
    """Trains that stay longer than the period take turns on the platforms, over several."""
    period = yard.period or 0
    laps = 1 + max(o.moves[-1].time - o.moves[0].time for o in yard.occupations) // period
    occupations = [
        attrs.evolve(o, moves=tuple(attrs.evolve(m, time=m.time + lap * period) for m in o.moves))
        if lap
        else o
        for lap in range(laps)
        for o in yard.occupations
    ]
    return attrs.evolve(yard, occupations=occupations, period=laps * period)
