"""Line choice for the library. Importing this loads no solver."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, get_args

import attrs

from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.numbers import Number, exact
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS
from pesp_sat.studies.line_choice.building import build
from pesp_sat.studies.line_choice.findings import LineChoice
from pesp_sat.studies.requirements import require_choice, require_plan

Method = Literal["auto", "cross-entropy", "random"]
METHODS: tuple[str, ...] = get_args(Method)
USUAL_RATIOS = 0, 25, 50, 75, 100, 150, 200, 400, 800
MAX_RATIO, MAX_RATIOS, MAX_TRAINS = 10**9, 100, 200


def choose_lines(
    network: Network,
    timetable: Mapping[Id, int] | None = None,
    *,
    ratios: Iterable[Number] = USUAL_RATIOS,
    both_ways: bool = False,
    max_trains: int | None = None,
    method: Method = "auto",
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    on_progress: Callable[[str], object] | None = None,
    stop: threading.Event | None = None,
) -> LineChoice:
    """For each ratio, the trains with the least journey time plus ratio times engine time.

    Args:
        network: A plan with demand. Its table `candidates` has the routes, or else its lines do.
        timetable: Today's, to compare with and for the lines to keep; by default the plan's own.
        ratios: How many passenger-minutes one minute of a train is worth.
        both_ways: Each route runs as often back as out.
        max_trains: For each route and direction in a cycle, in place of the plan's limits.
        method: "auto" is the strongest. The others are there to compare with.
        iterations: Stop after about so many plans. With one worker, a run then repeats exactly.
        on_progress: Called with a line of text, from any thread.
        stop: Set it from any thread to end with the best result so far.
    """
    effort = Effort(time_limit, workers, seed, stop, iterations)
    require_choice("method", method, METHODS)
    asked = list(dict.fromkeys(map(exact, ratios)))
    if not 0 < len(asked) <= MAX_RATIOS or not all(0 <= ratio <= MAX_RATIO for ratio in asked):
        raise InputError(f"there must be 1 to {MAX_RATIOS} ratios, each from 0 to {MAX_RATIO:,}")
    plan = require_plan(network, "choosing lines")
    case = build(plan, plan.times_or_own(timetable), both_ways)
    if max_trains is not None:
        if not 1 <= max_trains <= MAX_TRAINS:
            raise InputError(f"a route may have 1 to {MAX_TRAINS} trains")
        routes = (attrs.evolve(r, max_trains=r.max_trains and max_trains) for r in case.routes)
        case = attrs.evolve(case, routes=tuple(routes))
    from pesp_sat.studies.line_choice.running import run

    report = on_progress or (lambda _: None)
    return effort.run(
        lambda budget: run(plan, case, asked, method, budget, seed, report), effort.seconds_left
    )
