"""What a certificate proves. Importing this loads no numpy."""

from attrs import frozen

from pesp_sat.model import Certificate, Exact, Network, Status
from pesp_sat.model.numbers import spell
from pesp_sat.proofs.rejection import require


@frozen(kw_only=True)
class Verification:
    """What was proved. Of a certificate that is not `valid` that is nothing; `reason` says why."""

    valid: bool
    reason: str | None = None
    status: Status = Status.UNKNOWN
    objective: Exact | None = None
    lower_bound: Exact | None = None


def verify(network: Network, certificate: Certificate) -> Verification:
    """For a certificate about weighted slack."""
    from pesp_sat.proofs.claims import examine
    from pesp_sat.proofs.drat import Refuted

    return examine(network, certificate, Refuted.check)


def require_claims(claimed: Certificate, proved: Verification) -> None:
    require(
        claimed.objective == proved.objective,
        f"it claims the objective {_shown(claimed.objective)}, "
        f"but its timetable gives {_shown(proved.objective)}",
    )
    require(
        claimed.lower_bound is None
        or (proved.lower_bound is not None and claimed.lower_bound <= proved.lower_bound),
        f"it claims the lower bound {_shown(claimed.lower_bound)}, "
        f"but proves {_shown(proved.lower_bound)}",
    )
    implied = {proved.status, Status.UNKNOWN}
    if proved.status is Status.OPTIMAL:
        implied.add(Status.FEASIBLE)
    require(
        claimed.status in implied,
        f"it claims the status {claimed.status}, but proves {proved.status}",
    )


def _shown(value: Exact | None) -> str:
    return "none" if value is None else spell(value, thousands=True)
