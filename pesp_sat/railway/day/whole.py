"""The trains of a whole day, with its patterns joined."""

from attrs import frozen

from pesp_sat.model import InputError
from pesp_sat.railway.day.encounters import Encounters, is_kept, runs_of
from pesp_sat.railway.day.runs import Run, expand
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY
from pesp_sat.railway.trains import Times
from pesp_sat.railway.words import clock_text
from pesp_sat.solving.options import DEFAULT_SECONDS, usable_cores

# No time moves further than this to join two patterns.
_REACH_MINUTES = 15
_ROUNDS = 3


@frozen
class Day:
    """`cancelled` runs are switched off by the plan; `dropped` ones fit no change of pattern."""

    network: PlanNetwork
    runs: list[Run]
    cancelled: list[Run]
    dropped: list[Run]

    @property
    def moved(self) -> list[Run]:
        return [run for run in self.runs if run.times != run.planned]

    def name_of(self, run: Run) -> str:
        start = clock_text(self.network.grid.minutes(run.times[0]))
        return f"{run.train.line.line} {run.train.direction} {start}"


def whole_day(network: PlanNetwork, times: Times) -> Day:
    """Raises `InputError` unless the timetable is complete."""
    require_complete(network, times)
    network.warn_of_breaches(times)
    runs, cancelled = expand(network, times)
    changes = len(network.plan.pattern_names) > 1 or network.grid.ticks(DAY) % network.period
    dropped = _join(network, runs, DEFAULT_SECONDS) if changes else set()
    for run in dropped:
        run.times = run.planned
    kept = sorted((run for run in runs if run not in dropped), key=lambda run: run.times[0])
    return Day(network, kept, cancelled, [run for run in runs if run in dropped])


def require_complete(network: PlanNetwork, times: Times) -> None:
    events = [event for train in network.trains for event in train.event_ids]
    if missing := [event for event in events if event not in times]:
        lack = f"the timetable lacks {len(missing):,} times, such as that of the {missing[0]}"
        raise InputError(
            f"{lack if len(missing) < len(events) else 'there is no timetable'}; make one with "
            "'pesp-sat solve', and give it as TIMETABLE"
        )


def _join(network: PlanNetwork, runs: list[Run], time_limit: float) -> set[Run]:
    """Move the runs that clash. Where that is not enough, move their neighbours too."""
    reach = network.grid.ticks(_REACH_MINUTES)
    across = Encounters(network, runs, 0).at_changes()
    movable = {run for encounter in across if not is_kept(encounter) for run in runs_of(encounter)}
    if not movable:
        return set()
    from pesp_sat.budget import Budget
    from pesp_sat.railway.day.joining import retime

    budget, near = Budget(time_limit, usable_cores()), Encounters(network, runs, 2 * reach)
    dropped: set[Run] = set()
    for rounds_left in range(_ROUNDS, 0, -1):
        encounters = list(near.involving(movable))
        for encounter in encounters:
            if not is_kept(encounter) and dropped.isdisjoint(runs_of(encounter)):
                dropped.add(max(movable.intersection(runs_of(encounter)), key=lambda r: r.planned))
        with budget.share(1 / rounds_left) as share:
            dropped = retime(movable, encounters, reach, dropped, share)
        if not dropped:
            break
        pairs = map(runs_of, encounters)
        movable |= {run for pair in pairs if not dropped.isdisjoint(pair) for run in pair}
    return dropped
