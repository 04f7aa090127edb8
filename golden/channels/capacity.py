"""What any code could do on a channel, measured from the channel's own LLRs."""

import math
from typing import Any

import numpy as np

from ..base.errors import require_integer

_SHAPE = 512, 3072


def information_moments(channel: Any) -> tuple[float, float]:
    """The capacity and the dispersion of one coded bit, in bits, from a seeded sample."""
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, _SHAPE, np.uint8)
    size = np.minimum(np.abs(channel.transmit(bits, rng), dtype=float), 700)
    # A true LLR says how often its sign is wrong, which varies less than the signs do.
    wrong, right = 1 / (1 + np.exp(size)), 1 - np.log1p(np.exp(-size)) / math.log(2)
    misled = right - size / math.log(2)
    capacity = float(np.mean((1 - wrong) * right + wrong * misled))
    return capacity, max(
        0, float(np.mean((1 - wrong) * right**2 + wrong * misled**2)) - capacity**2
    )


def normal_approximation(channel: Any, n: int, k: int) -> float:
    """About the least frame error rate of any code that sends `k` bits in `n` over `channel`.

    It solves k = n C - sqrt(n V) Q^-1(FER) + log2(n) / 2, with the coded bits taken as independent.
    On an erasure channel the last term is left out. The channel must give true LLRs.
    """
    n, k = require_integer("N", n, 1), require_integer("K", k, 1)
    capacity, dispersion = information_moments(channel)
    spare = n * capacity - k + (0 if channel.name == "bec" else math.log2(n) / 2)
    if not dispersion:
        return float(spare < 0)
    return math.erfc(spare / math.sqrt(2 * n * dispersion)) / 2
