"""What is assumed of delays and of passengers' habits."""

from typing import Literal, get_args

from attrs import field, frozen
from attrs.converters import optional

from pesp_sat.model import InputError, Network
from pesp_sat.railway.network import PlanNetwork

Variant = Literal["recommended", "published"]
VARIANTS: tuple[str, ...] = get_args(Variant)

_USUAL = {"delay_fraction": 0.02, "random_share": 0.0, "max_hold": 0.0}


@frozen(kw_only=True)
class Assumptions:
    """None means the plan's setting of that name, or else the usual value.

    Args:
        delay_fraction: The mean delay of a ride, dwell or transfer, over its minimum; 0.02.
        variant: Which formulas price the delays.
        spread: Whether passengers spread over the routes within 20 % of the best.
        random_share: Of passengers, who come to the station without regard to the timetable; 0.
        max_hold: In a simulation, the minutes that a train waits for a late connection; 0.
    """

    delay_fraction: float | None = field(default=None, converter=optional(float))
    variant: Variant = "recommended"
    spread: bool = False
    random_share: float | None = field(default=None, converter=optional(float))
    max_hold: float | None = field(default=None, converter=optional(float))

    def __attrs_post_init__(self) -> None:
        for value, most, name in (
            (self.delay_fraction, 1, "delay fraction"),
            (self.random_share, 1, "random share"),
            (self.max_hold, 1440, "longest hold"),
        ):
            if value is not None and not 0 <= value <= most:
                raise InputError(f"the {name} is {value}, but must be from 0 to {most}")
        if self.variant not in VARIANTS:
            raise InputError(f"the variant must be {' or '.join(VARIANTS)}")

    def value(self, name: str, network: Network) -> float:
        stated = getattr(network.plan.settings, name) if isinstance(network, PlanNetwork) else None
        return float(next(v for v in (getattr(self, name), stated, _USUAL[name]) if v is not None))

    def unused_by(self, objective: str) -> list[str]:
        """Those that are given, but that the objective takes no account of."""
        usual = Assumptions()
        names = ["delay_fraction", "variant", "random_share"] * (objective != "expected-time")
        names += ["spread"] * (objective == "slack")
        return [n.replace("_", " ") for n in names if getattr(self, n) != getattr(usual, n)]
