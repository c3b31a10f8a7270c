"""The functions whose work depends on the objective. Importing them loads no solver."""

import threading
import time
from collections.abc import Callable, Mapping
from os import PathLike

from pesp_sat import proofs, solving
from pesp_sat.auditing import audit
from pesp_sat.checking import check
from pesp_sat.model import Certificate, Exact, Id, InputError, Network, Progress, Result, Status
from pesp_sat.model.certificate import fingerprint
from pesp_sat.model.errors import warn
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.comparison import Comparison
from pesp_sat.passengers.findings import Evaluation
from pesp_sat.passengers.objectives import (
    Objective,
    TravelTimes,
    chosen_objective,
    rounded,
    verify_travel_time,
)
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.solving.equipment import equipped
from pesp_sat.solving.options import DEFAULT_SECONDS, Method, Options, usable_cores

MAX_DAYS = 100_000


def solve(
    network: Network,
    *,
    objective: Objective | None = None,
    assumptions: Assumptions | None = None,
    method: Method = "auto",
    time_limit: float = DEFAULT_SECONDS,
    feasible: bool = False,
    start: Mapping[Id, int] | None = None,
    gap: float | None = None,
    certify: bool = False,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    cluster: str | None = None,
    islands: int | None = None,
    state: str | PathLike[str] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find the cheapest timetable that the time allows, or prove that there is none.

    Args:
        objective: By default "slack"; or "travel-time", if the network has demand and no weights.
        assumptions: About delays and passengers, for the objectives other than "slack".
        method: "auto" combines the others and the cycle bound.
        time_limit: Seconds of wall-clock time.
        feasible: Stop at the first timetable.
        start: A timetable to improve. An infeasible one is a hint, and raises an `InputWarning`.
        gap: Stop once `Result.gap`, a fraction, is at most this.
        certify: Fill in `Result.certificate`, and spend time on proofs that it needs.
        workers: Threads; by default, the usable cores.
        iterations: End the search after so many children. With one worker, and unless the time
            limit comes first, the same seed then gives the same timetable.
        cluster: The address of a dask scheduler on whose workers the search runs; or "local".
        islands: The populations on that cluster; by default one for each of its threads.
        state: A file in which the run saves itself as it goes. If it is there, the run resumes,
            from the saved timetable or from `start`, whichever is better.
        on_progress: Called about ten times a second, in the calling thread.
        stop: Set it from any thread to end with the best result so far. Ctrl-C does the same.
    """
    started, objective = time.monotonic(), chosen_objective(network, objective)
    options = Options(
        goal="any timetable" if feasible else "best timetable",
        method=method,
        time_limit=time_limit,
        workers=usable_cores() if workers is None else workers,
        seed=seed,
        iterations=iterations,
        gap=gap,
        certify=certify,
    )
    if unused := (assumptions or Assumptions()).unused_by(objective):
        warn(f"the objective {objective} does not depend on {' or '.join(unused)}")
    if start and isinstance(network, PlanNetwork) and not check(network, start).feasible:
        start = network.with_helpers(start)
    with equipped(network, options, objective, cluster, islands, state) as (options, saved):
        start = start if saved is None else _better(network, objective, assumptions, saved, start)
        if objective == "slack":
            return solving.run(network, options, start, on_progress, stop, started)
        from pesp_sat.passengers.optimising import PassengerEngine
        from pesp_sat.solving.supervision import supervise

        assumed = assumptions or Assumptions()
        engine = PassengerEngine(network, objective, assumed, options, start, started)
        return supervise(engine, network, options, on_progress, stop, started)


def _better(
    network: Network,
    objective: Objective,
    assumptions: Assumptions | None,
    saved: Mapping[Id, int],
    given: Mapping[Id, int] | None,
) -> Mapping[Id, int]:
    if given is None or not check(network, given).feasible:
        return saved
    return min(
        saved, given, key=lambda own: objective_value(network, own, objective, assumptions) or 0
    )


def bound(
    network: Network,
    *,
    objective: Objective | None = None,
    time_limit: float = DEFAULT_SECONDS,
    certify: bool = False,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Spend all the time on the cycle bound: no timetable costs less than `Result.lower_bound`.

    The result has no timetable, so its status is "unknown", or "infeasible" if that came out.
    The arguments are those of `solve`; `iterations` counts rounds of the bound. The bound on
    passengers' time is that with everything at its minimum, and comes at once.
    """
    started = time.monotonic()
    workers = usable_cores() if workers is None else workers
    options = Options(
        goal="bound",
        time_limit=time_limit,
        workers=workers,
        seed=seed,
        iterations=iterations,
        certify=certify,
    )
    if chosen_objective(network, objective) == "slack":
        return solving.run(network, options, None, on_progress, stop, started)
    travel = TravelTimes(network)
    least, status = travel.lower_bound, Status.UNKNOWN
    claims = Certificate(
        network=fingerprint(network), status=status, lower_bound=least, demand=travel.fingerprint
    )
    return Result(
        status=status,
        lower_bound=least,
        certified_lower_bound=least,
        seconds=time.monotonic() - started,
        certificate=claims if certify else None,
    )


def verify(network: Network, certificate: Certificate) -> proofs.Verification:
    """Check every claim of the certificate, against tables and formulas built from the network.

    Raises `InputError` if the certificate is past a limit of size.
    """
    if certificate.demand is not None:
        return verify_travel_time(network, certificate)
    return proofs.verify(network, certificate)


def objective_value(
    network: Network,
    timetable: Mapping[Id, int],
    objective: Objective,
    assumptions: Assumptions | None = None,
) -> Exact | None:
    """Of a timetable that has all its times."""
    if objective == "slack":
        return audit(network, timetable).check.objective
    if objective == "travel-time" and not (assumptions and assumptions.spread):
        return TravelTimes(network).total(timetable)
    found = evaluate(network, timetable, assumptions=assumptions)
    return found.travel_time if objective == "travel-time" else rounded(found.expected_time)


def evaluate(
    network: Network,
    timetable: Mapping[Id, int],
    *,
    assumptions: Assumptions | None = None,
    simulate: int = 0,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Evaluation:
    """Route the passengers, and work out the time that they plan and must expect.

    Rides and dwells that are too short are stretched first. Without demand, it is estimated, with
    an `InputWarning`. `simulate` is a number of days; setting `stop` ends those early.
    """
    return _evaluations(network, [timetable], assumptions, simulate, seed, stop)[0]


def compare(
    network: Network,
    timetable: Mapping[Id, int],
    other: Mapping[Id, int],
    *,
    assumptions: Assumptions | None = None,
    simulate: int = 0,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Comparison:
    """Evaluate two timetables under the same demand and assumptions."""
    return Comparison(*_evaluations(network, [timetable, other], assumptions, simulate, seed, stop))


def _evaluations(
    network: Network,
    timetables: list[Mapping[Id, int]],
    assumptions: Assumptions | None,
    days: int,
    seed: int,
    stop: threading.Event | None,
) -> list[Evaluation]:
    from pesp_sat.passengers.evaluation import evaluations
    from pesp_sat.passengers.model import Passengers

    if not 0 <= days <= MAX_DAYS or seed < 0:
        raise InputError(f"the days must be from 0 to {MAX_DAYS:,}, and the seed 0 or more")
    passengers = Passengers(network, assumptions or Assumptions())
    return evaluations(passengers, timetables, days, seed, lambda: not (stop and stop.is_set()))
