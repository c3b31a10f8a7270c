"""What a certificate proves. Importing this loads no numpy."""

from attrs import frozen

from pesp_sat.model import Certificate, Exact, Network, Status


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
