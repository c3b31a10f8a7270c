"""Exact numbers: weights and objectives are integers or fractions, never floats."""

import operator
from decimal import Decimal
from fractions import Fraction
from typing import SupportsIndex

from pesp_sat.model.errors import InputError

_MAX_DECIMALS = 400

Exact = int | Fraction
Number = int | float | Fraction | Decimal


def exact(value: Number) -> Exact:
    """The value as an integer or fraction. A float means its digits: 0.1 is one tenth."""
    if type(value) is int:
        return value
    try:
        fraction = value if isinstance(value, Fraction) else Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{value!r} is not a finite number") from None
    return fraction.numerator if fraction.denominator == 1 else fraction


def magnitude(value: Exact) -> Exact:
    return -value if value < 0 else value


def whole(value: SupportsIndex | float) -> int:
    """The value as an integer; 3.0 will do, 3.5 will not."""
    if type(value) is int:
        return value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, SupportsIndex):
        return operator.index(value)
    raise InputError(f"{value!r} is not a whole number; times are counted in whole ticks")


def spell(value: Exact, thousands: bool = False) -> str:
    """The value with nothing rounded: as a decimal if it has one, else as `a/b`."""
    separator = "," if thousands else ""
    digits = next(
        (
            n
            for n in range(min(value.denominator.bit_length(), _MAX_DECIMALS))
            if 10**n % value.denominator == 0
        ),
        None,
    )
    if digits is None:
        return str(value)
    units, decimals = divmod(int(abs(value) * 10**digits), 10**digits)
    sign = "-" if value < 0 else ""
    return f"{sign}{units:{separator}}" + (f".{decimals:0{digits}}" if digits else "")
