"""Collect the proofs that the methods left into a certificate."""

import attrs

from pesp_sat.model import Certificate, Network, Result, Status
from pesp_sat.model.certificate import BoundProof, fingerprint
from pesp_sat.solving.standings import Standings


def certified(
    result: Result,
    network: Network,
    standings: Standings | None,
    with_certificate: bool,
) -> Result:
    """The result with its certified bound, and with the certificate if that is wanted."""
    # Read before the proofs: a method that is still stopping can only improve on it.
    bound = standings.certified_bound if standings else None
    result = attrs.evolve(result, certified_lower_bound=bound)
    if not with_certificate:
        return result

    conflicts = tuple(conflict.proof for conflict in result.conflicts if conflict.proof)
    status = Status.INFEASIBLE if conflicts else Status.UNKNOWN
    if result.timetable is not None:
        status = Status.OPTIMAL if bound == result.objective else Status.FEASIBLE
    certificate = Certificate(
        network=fingerprint(network),
        status=status,
        objective=result.objective,
        lower_bound=bound,
        timetable=result.timetable,
        bound=_bound_proof(network, standings) if standings else None,
        conflicts=conflicts,
    )
    return attrs.evolve(result, certificate=certificate)


def _bound_proof(network: Network, standings: Standings) -> BoundProof:
    return BoundProof(
        events=[event.id for event in network.events],
        activities=standings.kept,
        unit=standings.unit,
        removals=[(removal.event, removal.anchor) for removal in standings.reduction.removals],
        components=[part.proof() for part in standings.parts if part.proof],
    )
