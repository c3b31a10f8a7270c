"""All that is told of a point: its waiting, journey time, vehicles and delays."""

import math
from collections.abc import Callable
from fractions import Fraction
from statistics import fmean

import numpy as np

from pesp_sat.checking import check
from pesp_sat.model.numbers import exact
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.model import Passengers
from pesp_sat.passengers.router import Router
from pesp_sat.passengers.simulation import Incidents, simulate
from pesp_sat.passengers.ways import Integers
from pesp_sat.railway.trains import Leg
from pesp_sat.railway.vehicles import total, vehicles_by_line
from pesp_sat.studies.investment.case import Case
from pesp_sat.studies.investment.delays import DelayModel
from pesp_sat.studies.investment.findings import Point
from pesp_sat.studies.investment.judging import Flags, spans

# Where a section has no km, a train is taken to cover so many in each minute.
_KM_A_MINUTE = 1


class Figures:
    def __init__(
        self, case: Case, assumptions: Assumptions, days: int, seed: int, go_on: Callable[[], bool]
    ) -> None:
        self._case, self._days, self._seed, self._go_on = case, days, seed, go_on
        self._passengers = Passengers(case.widest, assumptions, case.trips)
        self._router, self.model = (
            Router(self._passengers.routes),
            DelayModel.of(case.plan.settings),
        )
        self._waits = spans(case, ((w.source, w.target, w.lower, w.period, 0) for w in case.waits))
        weights = [case.weight_of(wait) * case.grid.minutes(1) for wait in case.waits]
        self._unit = math.lcm(*(weight.denominator for weight in weights))
        self._weights = np.array([int(weight * self._unit) for weight in weights], object)
        self._stations = list(dict.fromkeys(wait.station for wait in case.waits))
        numbers = {name: n for n, name in enumerate(self._stations)}
        self._station_of = np.array([numbers[wait.station] for wait in case.waits], np.int64)
        self._changing = np.array([float(w.passengers) * (w.kind == "change") for w in case.waits])
        self._unavoidable = np.array([wait.unavoidable for wait in case.waits])

        ways = self._passengers.ways
        self._km = np.zeros(len(ways.ids))
        for train in case.widest.trains:
            for leg in train.legs[::2]:
                self._km[ways.number[leg.target]] = self._km_of(leg)

    def _km_of(self, leg: Leg) -> float:
        km, today = (
            self._case.plan.section(leg.start, leg.end).km,
            self._case.unbuilt_runs[leg.target],
        )
        return float(_KM_A_MINUTE * self._case.grid.minutes(today) if km is None else km)

    def delay_by_formula(self) -> float | None:
        """The mean over all arrivals, with no supplements and no other train."""
        if self.model.load >= 1:
            return None
        lines = (map(self._km_of, train.legs[::2]) for train in self._case.widest.trains)
        return fmean(delay for sections in lines for delay in self.model.along(sections))

    def require_feasible(self, point: Point) -> None:
        case, names = self._case, set(point.upgrades)
        times = case.widest.with_helpers(point.timetable)
        too_quick = (
            leg.lasts(times)
            < leg.lower + most - sum(g for n, g in gains.items() if case.works[n].name in names)
            for leg, most, gains in case.rides
        )
        clashing = any(work.excludes & names for work in point.works)
        if clashing or any(too_quick) or not check(case.widest, times).feasible:
            raise RuntimeError("a point failed its check; please report this bug")

    def point(self, times: Integers, built: Flags) -> Point:
        case, passengers, own = self._case, self._passengers, self._waits
        timetable, minute = case.timetable_of(times), float(case.grid.minutes(1))
        slacks = (times[own["target"]] - times[own["source"]] - own["lower"]) % own["period"]
        waiting = self._weights * slacks
        by_station = (
            np.bincount(self._station_of, waiting.astype(float), len(self._stations)) / self._unit
        )
        changing = self._changing.sum()

        self._router.route(passengers.ways.times(timetable))
        planned = passengers.planned_ticks(self._router) / (passengers.trips.passengers.sum() or 1)
        (simulated,) = simulate(
            passengers, [self._router], self._days, self._seed, self._go_on, self._incidents(built)
        )
        works = tuple(work for work, chosen in zip(case.works, built, strict=True) if chosen)
        return Point(
            cost=exact(Fraction(sum(work.cost for work in works))),
            waiting=exact(Fraction(int(waiting.sum()), self._unit)),
            journey_time=round(float(planned) * minute, 4),
            delayed_time=round(simulated.mean_journey_time.mean, 4),
            vehicles=total(vehicles_by_line(case.widest, timetable)) or 0,
            mean_wait=round(
                float(self._changing @ (slacks + self._unavoidable) / changing) * minute, 4
            )
            if changing
            else None,
            works=works,
            waiting_by_station=dict(zip(self._stations, by_station.tolist(), strict=True)),
            timetable=timetable,
        )

    def _incidents(self, built: Flags) -> Incidents:
        """Supplements count from the rides with all works, so what is not built comes off."""
        minute, number = float(self._case.grid.minutes(1)), self._passengers.ways.number
        recovery = self._km * self.model.recovery / minute
        for ride in self._case.rides:
            recovery[number[ride.leg.target]] -= ride.lacking(built.item)
        return Incidents(
            self._km * self.model.incidents, recovery, self.model.incident_minutes / minute
        )
