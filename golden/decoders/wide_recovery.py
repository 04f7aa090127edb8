"""Rate recovery that sums in a wide word, and then scales each block to the list's width.

Min-sum does not mind a block's scale, so one gain for the block loses nothing but rounding. The
core works it out without a divider, from logarithms in quarters of an octave.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.nr import NrCode
from .list_pass import Floats

LOG_FRACTION_BITS = 2
"""The bits after a number's leading one, which stand for the fraction of its logarithm."""
GAIN_FRACTION_BITS = 13
GAIN_STEPS = 64
"""Step s is the gain (4 + s % 4) * 2^(s // 4), over 2^`GAIN_FRACTION_BITS`."""
UNIT_GAIN_STEP = (GAIN_FRACTION_BITS - LOG_FRACTION_BITS) << LOG_FRACTION_BITS

# The sum of a block's magnitudes that suits a list of `FITTED_BITS`: so much for each position, and
# so much for each information bit, since a higher rate works at a higher SNR. These are fitted to
# error counts, and decisions depend on them.
LEVEL_PER_POSITION, LEVEL_PER_BIT, FITTED_BITS = 2, 16, 7


def coarse_log(values: Any) -> NDArray[np.int64]:
    """About 4 log2 of integers: the place of the leading one, and the two bits after it."""
    fraction, exponent = np.frexp(np.maximum(values, 1).astype(np.float64))
    quarters = 1 << LOG_FRACTION_BITS
    return quarters * (exponent - 1) + (2 * quarters * fraction).astype(np.int64) - quarters


class WideRecovery:
    """Copies are summed up to `sum_limit`, and the blocks come out as LLRs of `list_bits`."""

    def __init__(self, code: NrCode, sum_limit: int, list_bits: int) -> None:
        self._matching, self._sum_limit = code.rate_matching, sum_limit
        self._limit = (1 << (list_bits - 1)) - 1
        block = code.precoder.plain
        level = LEVEL_PER_POSITION * block.n + LEVEL_PER_BIT * block.k
        self._target = coarse_log(level) + ((list_bits - FITTED_BITS) << LOG_FRACTION_BITS)

    def __call__(self, codes: Floats) -> Floats:
        is_shortened = self._matching.is_shortened
        sums = self._matching.recover(codes, self._sum_limit)
        sums[:, is_shortened] = 0
        totals = np.abs(sums).sum(axis=1, dtype=np.float64)
        steps = np.clip(UNIT_GAIN_STEP + self._target - coarse_log(totals), 0, GAIN_STEPS - 1)
        octaves, quarters = np.divmod(steps, 1 << LOG_FRACTION_BITS)
        gains = np.ldexp((1 << LOG_FRACTION_BITS) + quarters, octaves - GAIN_FRACTION_BITS)
        # A sum times a gain has 18 significant bits at most, which float32 holds.
        scaled = np.abs(sums) * gains.astype(np.float32)[:, None]
        scaled = np.copysign(np.minimum(np.floor(scaled + 0.5), self._limit), sums)
        scaled[:, is_shortened] = self._limit
        return scaled
