"""What a certificate proves about a network."""

from collections.abc import Callable, Iterable

from pesp_sat.checking import check
from pesp_sat.model import Certificate, Exact, Network, Status, Timetable
from pesp_sat.model.certificate import BoundProof, fingerprint
from pesp_sat.model.conflict import ConflictProof, CycleProof, OverloadProof
from pesp_sat.model.numbers import exact
from pesp_sat.proofs.arithmetic import check_cycle, check_overload
from pesp_sat.proofs.drat import Refuted, conflict_formula, cost_formula
from pesp_sat.proofs.rejection import Rejected, require
from pesp_sat.proofs.replay import replay
from pesp_sat.proofs.split import cases_bound, in_cells
from pesp_sat.proofs.verification import Verification, require_claims
from pesp_sat.proofs.work import Work
from pesp_sat.tables.graph import TableGraph
from pesp_sat.tables.table import FORBIDDEN, Table

Refute = Callable[[Refuted], object]


def examine(network: Network, certificate: Certificate, refute: Refute) -> Verification:
    """`refute` is given each DRAT proof with its formula, and must raise unless it holds."""
    try:
        require(certificate.network == fingerprint(network), "it was made for another network")
        proved = _proved(network, certificate, refute)
        require_claims(certificate, proved)
    except Rejected as rejection:
        return Verification(valid=False, reason=str(rejection))
    return proved


def _proved(network: Network, certificate: Certificate, refute: Refute) -> Verification:
    objective = lower_bound = None
    status = Status.UNKNOWN
    if certificate.timetable is not None:
        objective = _objective(network, certificate.timetable)
    if certificate.bound is not None:
        lower_bound = _lower_bound(network, certificate.bound, refute)
    if objective is not None:
        status = Status.OPTIMAL if objective == lower_bound else Status.FEASIBLE
    if certificate.conflicts:
        _require_conflicts(network, certificate.conflicts, refute)
        status = Status.INFEASIBLE
    return Verification(valid=True, status=status, objective=objective, lower_bound=lower_bound)


def _objective(network: Network, timetable: Timetable) -> Exact | None:
    found = check(network, timetable)
    require(not found.missing_events, "the timetable leaves events out")
    require(not found.unknown_events, "the timetable has events that the network does not")
    require(not found.unmirrored_events, "the timetable puts a mirror image in the wrong place")
    if found.violations:
        raise Rejected(f"the timetable violates activity {found.violations[0].activity.id}")
    return found.objective


def _lower_bound(network: Network, proof: BoundProof, refute: Refute) -> Exact:
    work = Work()
    total, left = replay(network, proof, work)
    components = {component.events[0]: component for component in left}
    for part in proof.components:
        require(part.event in components, f"no component is left that starts at event {part.event}")
        component = components.pop(part.event)
        bound = cases_bound(in_cells(component.tables, part.cell, work), part.cases, work)
        require(bound < FORBIDDEN, "the network has no timetable, so a bound says nothing")
        if part.refutation is not None:
            require(bound < part.refutation.bound < 2**63, "a refutation's bound is out of range")
            bound = part.refutation.bound
            tables = {pair: Table.of(costs) for pair, costs in component.tables.items()}
            graph = TableGraph(len(component.events), tables, 0, component.mirrors)
            formula = list(cost_formula(graph, bound))
            refute(Refuted(f"component-{part.event}", formula, part.refutation.drat))
        total += bound
    return exact(total * proof.unit)


def _require_conflicts(network: Network, proofs: Iterable[ConflictProof], refute: Refute) -> None:
    known = {activity.id for activity in network.activities}
    for number, proof in enumerate(proofs, 1):
        require(known.issuperset(proof.activities), "a conflict names an unknown activity")
        named = network.only(proof.activities)
        if isinstance(proof, CycleProof):
            check_cycle(named, proof)
        elif isinstance(proof, OverloadProof):
            check_overload(named, proof)
        else:
            refute(Refuted(f"conflict-{number}", list(conflict_formula(named)), proof.drat))
