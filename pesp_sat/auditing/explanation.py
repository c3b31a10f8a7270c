"""Why a network has no timetable, and the least change that would give it one."""

import threading
from collections.abc import Iterable, Mapping
from fractions import Fraction

from attrs import field, frozen

from pesp_sat.auditing.effort import Effort
from pesp_sat.auditing.widening import Prices, Widening, widened
from pesp_sat.model import Certificate, Conflict, Exact, Id, Network, Status
from pesp_sat.model.numbers import Number, exact
from pesp_sat.solving.options import DEFAULT_SECONDS

# Of the time, for the verdict and the conflicts. They mostly leave far more for the relaxation.
_CONFLICT_SHARE = 0.85


@frozen(kw_only=True)
class Relaxation:
    """Wider bounds with which `network` has a timetable.

    The status is optimal if `cost`, the weighted `total` of ticks, is proved least; infeasible
    if the rules that must be kept clash among themselves; and unknown if time ran out.
    """

    status: Status
    widenings: tuple[Widening, ...] = ()
    total: int | None = None
    cost: Exact | None = None
    network: Network | None = field(default=None, repr=False)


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
        certify: Fill in `Explanation.certificate`.
    """
    effort = Effort(time_limit, workers, seed, stop)
    prices = Prices(network, keep, weights or {})
    result = effort.solve(
        network, _CONFLICT_SHARE * effort.seconds_left, feasible=True, certify=certify
    )
    status = result.status if result.timetable is None else Status.FEASIBLE

    relaxed = Status.OPTIMAL if status is Status.FEASIBLE else Status.UNKNOWN
    widenings: list[Widening] = []
    if status is Status.INFEASIBLE and effort.seconds_left:
        from pesp_sat.auditing.relaxation import Relaxer

        relaxer = Relaxer(network, result.conflicts, result.conflicts_complete, prices, effort)
        relaxed, widenings = relaxer.run()
    return Explanation(
        status=status,
        conflicts=result.conflicts,
        conflicts_complete=result.conflicts_complete or status is Status.FEASIBLE,
        relaxation=_relaxation(network, relaxed, widenings, prices),
        certificate=result.certificate,
    )


def _relaxation(
    network: Network, status: Status, widenings: list[Widening], prices: Prices
) -> Relaxation:
    if status in (Status.INFEASIBLE, Status.UNKNOWN):
        return Relaxation(status=status)
    cost = sum(widening.ticks * (prices[widening.rule] or 0) for widening in widenings)
    return Relaxation(
        status=status,
        widenings=tuple(sorted(widenings, key=lambda widening: -widening.ticks)),
        total=sum(widening.ticks for widening in widenings),
        cost=exact(Fraction(cost, prices.scale)),
        network=widened(network, widenings),
    )
