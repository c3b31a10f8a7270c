"""Ticks in a planner's units."""

from fractions import Fraction

from pesp_sat.model.network import Network
from pesp_sat.model.numbers import spell


def _unit(network: Network) -> tuple[Fraction, str]:
    """Minutes if a tick is a decimal fraction of one, else seconds."""
    minutes = Fraction(network.tick_seconds) / 60
    return (minutes * 60, "s") if "/" in spell(minutes) else (minutes, "min")


def amount(network: Network, ticks: int) -> str:
    """The number alone, for the first half of "52 to 58 min"."""
    return spell(ticks * _unit(network)[0])


def lasting(network: Network, ticks: int) -> str:
    return f"{amount(network, ticks)} {_unit(network)[1]}"


def span(network: Network, low: int, high: int) -> str:
    start = "" if low == high else f"{amount(network, low)} to "
    return start + lasting(network, high)
