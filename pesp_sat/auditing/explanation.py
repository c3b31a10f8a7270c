"""Why a network has no timetable, and the least change that would give it one."""

import threading
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

import attrs
from attrs import field, frozen

from pesp_sat.auditing.widening import Prices, Relaxation, Widening, widened
from pesp_sat.model import Certificate, Conflict, Id, InputError, Network, Result, Status
from pesp_sat.model.numbers import Number, exact
from pesp_sat.railway.journeys import journeys_of
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.solving.effort import Effort
from pesp_sat.solving.options import DEFAULT_SECONDS

# Of the time, for the verdict and the conflicts. They mostly leave far more for the relaxation.
_CONFLICT_SHARE = 0.85


@frozen(kw_only=True)
class Explanation:
    """`status` is feasible, infeasible or unknown. The conflicts are as in `Result`."""

    status: Status
    conflicts: tuple[Conflict, ...]
    conflicts_complete: bool
    relaxation: Relaxation
    certificate: Certificate | None = field(default=None, repr=False)


def explain(
    network: Network,
    *,
    keep: Iterable[Id] = (),
    weights: Mapping[Id, Number] | None = None,
    cut: Iterable[str] = (),
    certify: bool = False,
    time_limit: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Explanation:
    """List the network's independent, minimal conflicts, and find its least relaxation.

    Args:
        keep: Ids or kinds of activities whose rules must not be widened.
        weights: What a tick of widening costs, by id or kind; 1 for all others.
        cut: For a plan, the kinds of rule whose minimum may be cut; by default none.
        certify: Fill in `Explanation.certificate`.
    """
    effort = Effort(time_limit, workers, seed, stop)
    relax = _relaxer(network, keep, weights or {}, list(cut), effort)
    result = effort.solve(
        network, _CONFLICT_SHARE * effort.seconds_left, feasible=True, certify=certify
    )
    status = result.status if result.timetable is None else Status.FEASIBLE

    relaxation = Relaxation(status=Status.UNKNOWN)
    if status is Status.FEASIBLE:
        relaxation = Relaxation(
            status=Status.OPTIMAL, total=0, cost=0, network=network, timetable=result.timetable
        )
    elif status is Status.INFEASIBLE and effort.seconds_left:
        relaxation = relax(result)
    return Explanation(
        status=status,
        conflicts=result.conflicts,
        conflicts_complete=result.conflicts_complete or status is Status.FEASIBLE,
        relaxation=relaxation,
        certificate=result.certificate,
    )


def _relaxer(
    network: Network,
    keep: Iterable[Id],
    weights: Mapping[Id, Number],
    cut: list[str],
    effort: Effort,
) -> Callable[[Result], Relaxation]:
    """What finds the relaxation from the conflicts. Bad options are refused before any solve."""
    from pesp_sat.auditing.plan_relaxation import PlanRelaxer, Policy
    from pesp_sat.auditing.relaxation import Relaxer

    if isinstance(network, PlanNetwork):
        return PlanRelaxer(network, Policy(network, keep, weights, cut), effort).run
    if cut:
        raise InputError("--cut is for plans; in a network, any bound may change unless it is kept")
    prices = Prices(network, keep, weights)

    def relax(verdict: Result) -> Relaxation:
        relaxer = Relaxer(network, verdict, prices, effort)
        found = _relaxation(network, *relaxer.run(), prices)
        if found.network is None or not journeys_of(network):  # nothing could be drawn of it
            return found
        solved = effort.solve(found.network, effort.seconds_left, feasible=True, hint=relaxer.draft)
        return attrs.evolve(found, timetable=solved.timetable)

    return relax


def _relaxation(
    network: Network, status: Status, widenings: list[Widening], prices: Prices
) -> Relaxation:
    if status in (Status.INFEASIBLE, Status.UNKNOWN):
        clash = "the rules to keep clash among themselves"
        return Relaxation(status=status, advice=clash if status is Status.INFEASIBLE else None)
    cost = sum(map(prices.of, widenings))
    return Relaxation(
        status=status,
        widenings=tuple(sorted(widenings, key=lambda widening: -widening.ticks)),
        total=sum(widening.ticks for widening in widenings),
        cost=exact(Fraction(cost, prices.scale)),
        network=widened(network, widenings),
    )
