"""Logarithm, exponential and sine on float32 vectors, each within a few units in the last place.

The C library's versions are scalar and differ between machines. These are Taylor series after
range reduction.
"""

import math

from .jit import Vector, inline
from .simd import bits_of_float, float_from_bits, to_float, truncate

_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127
_SQRT_HALF_BITS = 0x3F3504F3
# ln 2 in two parts; the first is short enough that its multiples are exact.
_LN2_HIGH = 0.693359375
_LN2_LOW = math.log(2) - _LN2_HIGH


@inline
def log(x: Vector) -> Vector:
    """ln x for normal, positive x."""
    bits = bits_of_float(x)
    exponent = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = float_from_bits(bits - (exponent << _MANTISSA_BITS))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    series = 2.0 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9))))
    return to_float(exponent) * math.log(2) + s * series


@inline
def log1p(x: Vector) -> Vector:
    """ln(1 + x) for x >= 0; the second term restores what the sum rounded away."""
    total = x + 1.0
    return log(total) + (x - (total - 1.0)) / total


@inline
def decay(x: Vector) -> tuple[Vector, Vector]:
    """exp(-x) and 1 - exp(-x), for x from 0 to 80."""
    halvings = truncate(x * (1 / math.log(2)) + 0.5)
    r = (to_float(halvings) * _LN2_HIGH - x) + to_float(halvings) * _LN2_LOW
    tail = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040)))
    growth = r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * tail)))
    scale = float_from_bits((_EXPONENT_BIAS - halvings) << _MANTISSA_BITS)
    return scale + scale * growth, (1.0 - scale) - scale * growth


@inline
def cosine_and_sine(x: Vector) -> tuple[Vector, Vector]:
    """For x from -pi/4 to pi/4."""
    z = x * x
    cosine = 1.0 + z * (-1 / 2 + z * (1 / 24 + z * (-1 / 720 + z * (1 / 40320))))
    sine = x * (1.0 + z * (-1 / 6 + z * (1 / 120 + z * (-1 / 5040 + z * (1 / 362880)))))
    return cosine, sine
