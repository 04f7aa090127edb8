"""How the LLRs on a bus become a core's channel codes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

GAIN_BITS, GAIN_FRACTION_BITS = 17, 13
"""The gain is unsigned, and fits the smallest multiplier of any FPGA."""
UNIT_GAIN = 1 << GAIN_FRACTION_BITS


def scaled_llrs(llrs: NDArray[Any], gain: int) -> NDArray[np.int64]:
    """Before saturation. Ties round away from zero, so that neither bit value is favoured."""
    magnitudes = np.abs(llrs.astype(np.int64)) * gain
    return np.sign(llrs) * ((magnitudes + UNIT_GAIN // 2) >> GAIN_FRACTION_BITS)
