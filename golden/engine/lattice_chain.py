"""The partition chain Z / 2Z / 4Z ..., and discrete Gaussians on it (Liu, Shi and Ling, III).

Lengths are in units of the spacing. Whatever a party knows of a lattice point is a discrete
Gaussian around a centre. Level l is bit l of the point, and given the bits below it, its law
depends only on the phase: the centre minus those bits, modulo 2^(l + 1).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.distributions import Reals
from ..base.integers import low_bits, sign_extend
from . import ENGINE_FORMAT

CENTRE_FRACTION_BITS = 5
MAX_LEVELS = 14
_TAIL_DEVIATIONS = 10

Integers = NDArray[Any]


def flatness_factor(deviation: float) -> float:
    """How far a Gaussian folded onto one spacing strays from uniform: epsilon in (13)."""
    multiples = np.arange(1, math.ceil(2 / deviation) + 2)
    return float(2 * np.exp(-2 * (math.pi * deviation * multiples) ** 2).sum())


def _log_weights(deviation: float, level: int, fraction_bits: int) -> Reals:
    """Of the two cosets at each phase, of shape (2, phases)."""
    from scipy.special import logsumexp

    period = 2 << level
    phases = np.arange(period << fraction_bits) / (1 << fraction_bits)
    # A Gaussian much wider than the period is flat on it, however wide it is.
    deviation = min(deviation, 2 * period)
    reach = math.ceil(_TAIL_DEVIATIONS * deviation / period) + 1
    points = period * (np.arange(-reach, reach + 1) + np.array([[0], [0.5]]))
    weights: Any = logsumexp(-(((phases - points[..., None]) / deviation) ** 2) / 2, axis=1)
    return weights


def level_law(deviation: float, level: int, fraction_bits: int) -> Reals:
    """The joint distribution of a level's bit and the phase."""
    weights = np.exp(_log_weights(deviation, level, fraction_bits))
    return weights / weights.sum()


def level_codes(deviation: float, level: int, fraction_bits: int) -> Integers:
    """The level's LLR at each phase, as the engine's integer codes."""
    zero, one = _log_weights(deviation, level, fraction_bits)
    return ENGINE_FORMAT.quantize(zero - one)


def phases_of(centres: Any, lower_bits: Integers, level: int, fraction_bits: int) -> Integers:
    return (centres - (lower_bits << fraction_bits)) & low_bits(level + 1 + fraction_bits)


def signed_points(bits: Integers, levels: int) -> Integers:
    """The member of each coset of 2^levels Z that is nearest to zero."""
    return sign_extend(bits, levels)


def fixed_centres(values: Reals, limit: int) -> Integers:
    """Round to nearest with ties to even, and saturate at `limit` codes."""
    return np.rint(np.clip(values * (1 << CENTRE_FRACTION_BITS), -limit, limit)).astype(np.int32)
