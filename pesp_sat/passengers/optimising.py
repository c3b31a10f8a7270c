"""A solve whose objective is the passengers' travel time, or the time that they must expect."""

import logging
import threading
import time
from collections.abc import Mapping
from functools import partial

import attrs
import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.checking import check
from pesp_sat.model import Certificate, Exact, Id, Network, Progress, Result, Status, Timetable
from pesp_sat.model.certificate import fingerprint
from pesp_sat.model.errors import warn
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.result import record, relative_gap
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.costs import Costs
from pesp_sat.passengers.distances import Floats
from pesp_sat.passengers.model import Passengers
from pesp_sat.passengers.objectives import Objective, rounded
from pesp_sat.passengers.reference import travel_time_of
from pesp_sat.passengers.router import Router
from pesp_sat.passengers.ways import Integers
from pesp_sat.search.adaptive import AdaptiveAnnealer
from pesp_sat.search.annealer import AnyAnnealer
from pesp_sat.search.frame import Frame
from pesp_sat.search.problem import Problem
from pesp_sat.search.rerouting.adaptive import AdaptiveRerouter
from pesp_sat.search.rerouting.runs import is_busy, trains_of
from pesp_sat.search.settings import AdaptiveSettings, ReroutingSettings
from pesp_sat.search.twins import with_twins_tied
from pesp_sat.search.venue import Venue
from pesp_sat.solving.engine import Engine
from pesp_sat.solving.options import Options
from pesp_sat.solving.warm_up import explained_if_slow
from pesp_sat.tables import Times, cost_unit, tabulate

_log = logging.getLogger(__name__)

# A small network is given up after so many children without a gain, for each pair of free events.
_PATIENCE, _LEAST_PATIENCE = 60, 2000


class _Judge:
    def __init__(self, passengers: Passengers, costs: Costs, with_delays: bool) -> None:
        self._passengers, self._costs, self._with_delays = passengers, costs, with_delays
        self._router = Router(passengers.routes)

    def __call__(self, times: Times, hope: Floats | None = None) -> tuple[float, Floats]:
        costs, router = self._costs, self._router
        own = times[costs.events]
        flows = router.route(own, None if hope is None else hope[costs.events])
        if self._with_delays and hope is None:
            cost = self._passengers.delays.expect(router, own).total
        else:
            cost = float(np.einsum("i,i", self._passengers.trips.passengers, flows.length))
        return cost, (costs.by_flow @ router.all_flows).astype(np.float32) + costs.floor


class PassengerEngine:
    """The usual engine finds a first timetable, or the conflicts. Then routing joins the search."""

    def __init__(
        self,
        network: Network,
        objective: Objective,
        assumptions: Assumptions,
        options: Options,
        start: Mapping[Id, int] | None,
        started: float,
    ) -> None:
        self._network, self._options, self._started = network, options, started
        self._with_delays = objective == "expected-time"
        self._first = Engine(
            network, attrs.evolve(options, goal="any timetable", gap=None), start, started
        )
        self._passengers = Passengers(network, assumptions)
        self._router = Router(self._passengers.routes)
        # The published costs count lateness as a saving, so they can fall below the planned time.
        bounded = not self._with_delays or assumptions.variant == "recommended"
        self._bound = self._passengers.lower_bound if bounded else None
        if options.gap and not bounded:
            warn("the published costs have no lower bound, so no gap can end the search")
        self._lock = threading.Lock()
        self._best: tuple[Exact, Timetable] | None = None
        self._history: list[Progress] = []
        self._frame: Frame | None = None
        self._search: Budget | None = None
        self.times: Times | None = None  # the best, in the frame

    def run(self, budget: Budget) -> None:
        self._first.run(budget)
        first = self._first.result(interrupted=False).timetable
        if first is None:
            return
        with budget.share(1.0) as self._search:
            with explained_if_slow("the routing"):
                self._keep(first)
            if self._options.goal == "best timetable" and not self._search.over:
                if self._options.method in ("sat", "cpsat"):
                    _log.warning("only the search can route passengers; use the method auto")
                else:
                    self._improve(first, self._search)

    def _improve(self, first: Timetable, budget: Budget) -> None:
        network, passengers = self._network, self._passengers
        frame = self._frame = self._new_frame()
        costs = Costs(passengers.routes, passengers.delays if self._with_delays else None, frame)
        if not costs.carriers.shapes:  # no time can change
            return
        self.times = frame.into(np.array([first[event.id] for event in network.events], np.int64))
        judge = partial(_Judge, passengers, costs, self._with_delays)
        problem = Problem(frame, costs.carriers, self._lines(), judge)
        with explained_if_slow("the search"):
            annealer = self._annealer(problem, self.times, budget)
        (self._options.venue or Venue()).breed(annealer, budget, self, [self.times])

    def _annealer(self, problem: Problem, start: Times, budget: Budget) -> AnyAnnealer:
        frame, generator = problem.frame, np.random.default_rng(self._options.seed)
        if is_busy(frame.graph):
            trains = trains_of(self._network)
            rerouter = AdaptiveRerouter(problem, trains, start, ReroutingSettings(), generator)
            rerouter.calibrate(budget)
            return rerouter
        size, passengers = frame.shadow or frame.graph.size, self._passengers
        settings = AdaptiveSettings(patience=max(_LEAST_PATIENCE, _PATIENCE * size**2))
        annealer = AdaptiveAnnealer(problem, start, settings, generator)
        annealer.calibrate(budget, float(passengers.lower_bound / passengers.unit))
        return annealer

    def _new_frame(self) -> Frame:
        network, ways = self._network, self._passengers.ways
        periods = np.array([network.period_of(event) for event in network.events], np.int64)
        hard = tabulate(network, cost_unit(network)).without_costs()
        index = {event.id: n for n, event in enumerate(network.events)}
        repeats = [[index[ways.ids[e]] for e in events] for events in ways.alike if len(events) > 1]
        return Frame(with_twins_tied(attrs.evolve(hard, least_periods=periods), repeats), periods)

    def _lines(self) -> list[Integers]:
        """The events of each line and direction, helpers included."""
        lines: dict[tuple[object, object], list[int]] = {}
        for n, event in enumerate(self._network.events):
            if event.line is not None and event.mirror is None:
                lines.setdefault((event.line, event.direction), []).append(n)
        return [np.array(events) for events in lines.values()] or [
            np.arange(len(self._network.events))
        ]

    def offer(self, times: Times) -> None:
        assert self._frame
        if self._frame.graph.cost(times) is None:
            return
        events, own = self._network.events, self._frame.out_of(times)
        own = own - next((own[n] for n, event in enumerate(events) if event.id == ORIGIN), 0)
        periods = map(self._network.period_of, events)
        if self._keep(
            Timetable((e.id, t % p) for e, t, p in zip(events, own.tolist(), periods, strict=True))
        ):
            self.times = times

    def _keep(self, timetable: Timetable) -> bool:
        """If it is the best yet."""
        passengers = self._passengers
        with self._lock:
            times = np.array([timetable[id_] for id_ in passengers.ways.ids], np.int64)
            self._router.route(times)
            if self._with_delays:
                value = rounded(
                    passengers.delays.expect(self._router, times).total * passengers.unit
                )
            else:
                value = passengers.travel_time(self._router)
            if self._best and value >= self._best[0]:
                return False
            self._best = value, timetable
            record(self._history, self.progress())
        gap = relative_gap(value, self._bound)
        if self._search and gap is not None and gap <= (self._options.gap or 0):
            self._search.stop()
        return True

    def progress(self) -> Progress:
        return Progress(time.monotonic() - self._started, self._best and self._best[0], self._bound)

    def timetable(self) -> Timetable | None:
        return self._best[1] if self._best else self._first.timetable()

    def result(self, interrupted: bool) -> Result:
        first, best = self._first.result(interrupted), self._best
        # The first engine's bounds and history are those of the slack.
        unvalued = attrs.evolve(
            first,
            objective=None,
            lower_bound=self._bound,
            certified_lower_bound=self._bound,
            history=(),
            certificate=None,
        )
        if first.timetable is None:
            return first if first.status is Status.INFEASIBLE else unvalued
        if best is None and not (self._with_delays or self._passengers.assumptions.spread):
            # The time ran out while the routing was being compiled.
            ways, trips = self._passengers.ways, self._passengers.trips
            best = travel_time_of(ways, trips, first.timetable), first.timetable
        if best is None:
            _log.warning("the time ran out before the timetable could be valued or certified")
            return attrs.evolve(unvalued, status=Status.FEASIBLE)
        objective, timetable = best
        found = check(self._network, timetable)
        if not found.feasible:
            raise RuntimeError("a solver's timetable failed its check; please report this bug")
        provable = not (self._with_delays or self._passengers.assumptions.spread)
        result = Result(
            status=Status.OPTIMAL if objective == self._bound else Status.FEASIBLE,
            timetable=timetable,
            objective=objective,
            lower_bound=self._bound,
            certified_lower_bound=self._bound,
            seconds=(last := self.progress()).seconds,
            history=(*self._history, attrs.evolve(last, objective=objective)),
            interrupted=interrupted,
        )
        if not self._options.certify:
            return result
        claims = Certificate(
            network=fingerprint(self._network),
            status=Status.FEASIBLE,
            objective=found.objective,
            timetable=timetable,
        )
        if provable:
            demand = self._passengers.trips.fingerprint()
            claims = attrs.evolve(
                claims,
                status=result.status,
                objective=objective,
                lower_bound=self._bound,
                demand=demand,
            )
        else:
            _log.warning("the certificate proves that the timetable is feasible, and not its time")
        return attrs.evolve(result, certificate=claims)
