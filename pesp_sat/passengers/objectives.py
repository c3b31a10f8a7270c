"""The objectives by name, and the travel time as `check`, `bound` and `verify` work it out.

Importing this loads no numpy, and none of it needs the compiled router.
"""

from typing import Literal, get_args

from pesp_sat.checking import check
from pesp_sat.model import Certificate, Exact, InputError, Network, Status
from pesp_sat.model.certificate import fingerprint
from pesp_sat.model.numbers import exact
from pesp_sat.proofs.rejection import Rejected, require
from pesp_sat.proofs.verification import Verification, require_claims
from pesp_sat.railway.network import PlanNetwork, in_units
from pesp_sat.railway.trains import Times

Objective = Literal["slack", "travel-time", "expected-time"]
OBJECTIVES: tuple[str, ...] = get_args(Objective)


def chosen_objective(network: Network, asked: Objective | None) -> Objective:
    """By default, travel time for a network that has demand but no weights."""
    if asked is not None:
        if asked not in OBJECTIVES:
            raise InputError(f"the objective must be one of {', '.join(OBJECTIVES)}")
        return asked
    if isinstance(network, PlanNetwork):
        weighted = network.plan.is_weighted
    else:
        weighted = any(activity.weight or activity.costs for activity in network.activities)
    return "travel-time" if not weighted and network.background.has_demand() else "slack"


def objective_of(certificate: Certificate) -> Objective:
    return "slack" if certificate.demand is None else "travel-time"


def rounded(value: float) -> Exact:
    """An objective that is worked out in floating point, as every command states it."""
    return exact(round(float(value), 6))


class TravelTimes:
    def __init__(self, network: Network) -> None:
        from pesp_sat.passengers.trips import Trips
        from pesp_sat.passengers.ways import Ways

        self._ways = Ways(network)
        self._trips, self._unit = Trips(self._ways), in_units(network, 1)

    @property
    def lower_bound(self) -> Exact:
        return exact(self._trips.total(self._trips.least) * self._unit)

    def total(self, timetable: Times) -> Exact:
        from pesp_sat.passengers.reference import travel_time_of

        return travel_time_of(self._ways, self._trips, timetable)

    @property
    def fingerprint(self) -> str:
        return self._trips.fingerprint()


def verify_travel_time(network: Network, certificate: Certificate) -> Verification:
    """The bound needs no stored proof: it is the total with everything at its minimum."""
    try:
        require(certificate.network == fingerprint(network), "it was made for another network")
        travel, timetable = TravelTimes(network), certificate.timetable
        same_demand = certificate.demand == travel.fingerprint
        require(same_demand, "it was made for another demand or transfer penalty")
        objective, bound, status = None, travel.lower_bound, Status.UNKNOWN
        if timetable is not None:
            require(check(network, timetable).feasible, "the timetable is not feasible")
            objective = travel.total(timetable)
            status = Status.OPTIMAL if objective == bound else Status.FEASIBLE
        proved = Verification(valid=True, status=status, objective=objective, lower_bound=bound)
        require_claims(certificate, proved)
    except Rejected as rejection:
        return Verification(valid=False, reason=str(rejection))
    return proved
