"""What every study asks of its arguments."""

from collections.abc import Sequence

from pesp_sat.model import InputError, Network
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Plan


def require_plan(network: Network, study: str) -> PlanNetwork:
    if not isinstance(network, PlanNetwork):
        raise InputError(f"{study} needs a plan, not a bare network")
    return network


def require_choice(what: str, given: str, choices: Sequence[str]) -> None:
    if given not in choices:
        raise InputError(f"the {what} must be one of {', '.join(choices)}")


def require_one_pattern(plan: Plan, study: str) -> None:
    if len(plan.pattern_names) > 1:
        raise InputError(f"{study} for one pattern of the day; name it with --pattern")
