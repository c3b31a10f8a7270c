"""The study of upgrades for the library. Importing this loads no solver."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, get_args

from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.numbers import Number, exact
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS
from pesp_sat.studies.investment.findings import MEASURES, Investment, Measure
from pesp_sat.studies.requirements import require_choice, require_plan

Method = Literal["auto", "evolutionary"]
METHODS: tuple[str, ...] = get_args(Method)
USUAL_POINTS, MAX_POINTS = 40, 10_000
USUAL_DAYS, MAX_DAYS = 20, 10_000
MAX_AMOUNT = 10**18


def invest(
    network: Network,
    timetable: Mapping[Id, int] | None = None,
    *,
    budgets: Iterable[Number] = (),
    targets: Iterable[Number] = (),
    measure: Measure = "waiting",
    ignore_tracks: bool = False,
    points: int = USUAL_POINTS,
    simulate: int = USUAL_DAYS,
    max_hold: Number | None = None,
    method: Method = "auto",
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    on_progress: Callable[[str], object] | None = None,
    stop: threading.Event | None = None,
) -> Investment:
    """The curve of investment against passengers' waiting time.

    Args:
        network: A plan with the table `upgrades`.
        timetable: Today's, to compare with; by default the plan's own.
        budgets: Amounts of money, for each of which the best point is wanted.
        targets: Values of the measure, for each of which the cheapest point is wanted.
        measure: What stands against the cost.
        ignore_tracks: Drop headways and single track.
        points: The most to describe, of those that are found.
        simulate: The days of delays, for each point.
        max_hold: The minutes for which a simulated train waits for a connection.
        method: "auto" is the stronger. The other is there to compare with.
        iterations: Stop after about so many timetables. With one worker, a run then repeats.
        on_progress: Called with a line of text, from any thread.
        stop: Set it from any thread to end with the best result so far.
    """
    effort = Effort(time_limit, workers, seed, stop, iterations)
    require_choice("method", method, METHODS)
    require_choice("measure", measure, MEASURES)
    if not (2 <= points <= MAX_POINTS and 1 <= simulate <= MAX_DAYS):
        raise InputError(f"there may be 2 to {MAX_POINTS:,} points, and 1 to {MAX_DAYS:,} days")
    to_spend, to_reach = ([exact(amount) for amount in own] for own in (budgets, targets))
    if not all(0 <= amount <= MAX_AMOUNT for amount in (*to_spend, *to_reach)):
        raise InputError(f"a budget or a target must be from 0 to {MAX_AMOUNT:,}")
    assumptions = Assumptions(max_hold=None if max_hold is None else float(max_hold))
    plan = require_plan(network, "the study of upgrades")
    if not plan.plan.upgrades:
        raise InputError("there is nothing to invest in; list it in the table 'upgrades'")
    from pesp_sat.studies.investment.case import Case
    from pesp_sat.studies.investment.figures import Figures
    from pesp_sat.studies.investment.running import Run

    case = Case(plan, measure, ignore_tracks)
    today = case.today(plan, plan.times_or_own(timetable))
    # The usual days are few enough to be worth a moment past the limit.
    figures = Figures(
        case, assumptions, simulate, seed, lambda: simulate <= USUAL_DAYS or effort.seconds_left > 0
    )
    report = on_progress or (lambda _: None)
    return Run(case, figures, effort, to_spend, to_reach, report).run(today, method, points)
