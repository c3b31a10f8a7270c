"""exp and log to about seven digits, in plain arithmetic that the compiler can vectorise."""

import math

import numpy as np

from pesp_sat.compiled.jit import inlined

_LN2 = math.log(2)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def exp(x: float) -> float:
    """For x from -700 to 700."""
    twos = np.floor(x / _LN2 + 0.5)
    r = x - twos * _LN2
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    power = np.int64((np.int64(np.int32(twos)) + _EXPONENT_BIAS) << _MANTISSA_BITS)
    return series * power.view(np.float64)


@inlined
def log(x: float) -> float:
    """For positive x that is not subnormal."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    near_one = np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64)
    z = (near_one - 1) / (near_one + 1)
    zz = z * z
    series = z * (2 + zz * (2 / 3 + zz * (2 / 5 + zz * (2 / 7))))
    return np.float64(np.int32(twos)) * _LN2 + series
