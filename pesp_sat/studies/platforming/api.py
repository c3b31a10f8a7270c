"""Platforming for the library. Importing this loads no solver."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence

from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.numbers import Number, exact
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS
from pesp_sat.studies.platforming.choices import Choices
from pesp_sat.studies.platforming.describing import Describer
from pesp_sat.studies.platforming.findings import Platforming
from pesp_sat.studies.platforming.goals import USUAL_THRESHOLDS, Rules, Weights
from pesp_sat.studies.platforming.yards import Yards
from pesp_sat.studies.requirements import require_plan


def assign_platforms(
    network: Network,
    timetable: Mapping[Id, int] | None = None,
    *,
    stations: Iterable[str] = (),
    margin: Number | None = None,
    nearest: bool = False,
    same_platform: bool = False,
    weights: Sequence[int] | None = None,
    thresholds: Sequence[Number] = USUAL_THRESHOLDS,
    retime: bool = False,
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[str], object] | None = None,
    stop: threading.Event | None = None,
) -> Platforming:
    """Place as many trains as possible, then move as few as possible, then raise the score.

    Args:
        network: A plan whose stations have platforms.
        timetable: By default the plan's own. Stations with movements need none.
        stations: The only ones to look at.
        margin: The least minutes between two uses of a platform or a component.
        nearest: Count the tracks by which trains move, and not the trains.
        same_platform: The repeats of a service share one platform.
        weights: Of an unplaced train, an unplaced future one, a moved one and a moved future one.
        thresholds: The longest gaps, in minutes, of a major warning, a minor one and a safe pair.
        retime: Change the timetable where trains stay unplaced.
        on_progress: Called with a line of text, from any thread.
        stop: Set it from any thread to end with the best result so far.
    """
    effort = Effort(time_limit, workers, seed, stop)
    plan = require_plan(network, "platforming")
    if weights is not None and len(weights) != len(Weights._fields):
        raise InputError("there must be four weights, as in 8,4,2,1")
    rules = Rules(
        margin=(plan.plan.settings.platform_margin or 0) if margin is None else exact(margin),
        thresholds=tuple(map(exact, thresholds)),
        nearest=nearest,
        same_platform=same_platform,
        weights=None if weights is None else Weights(*weights),
    )
    times = plan.times_or_own(timetable)
    if retime and not times:
        raise InputError("retiming needs lines and their timetable; make one with 'pesp-sat solve'")
    plan.warn_of_breaches(times, ". Any retiming mends those too" * retime)
    from pesp_sat.studies.platforming.running import Run

    run = Run(_yards(plan, stations), rules, effort, on_progress or (lambda _: None))
    return run.retime(plan, times) if retime else run.assign(times)


def audit_platforms(
    network: Network,
    timetable: Mapping[Id, int] | None = None,
    *,
    stations: Iterable[str] = (),
    thresholds: Sequence[Number] = USUAL_THRESHOLDS,
) -> Platforming:
    """The conflicts, warnings and score of the current assignment. Nothing is placed."""
    plan = require_plan(network, "platforming")
    rules, yards = Rules(thresholds=tuple(map(exact, thresholds))), _yards(plan, stations)
    found = yards.at(plan.times_or_own(timetable))
    audits = (Describer(Choices(y, 0, rules.thresholds[-1]), rules).audit() for y in found)
    audit = Platforming(stations=tuple(audits), left_out=tuple(yards.left_out), audit_only=True)
    if not audit.has_current:
        raise InputError(
            "no train has a current platform; give them in the table assignments or movements"
        )
    return audit


def _yards(network: PlanNetwork, stations: Iterable[str]) -> Yards:
    return Yards(network, [stations] if isinstance(stations, str) else list(stations))
