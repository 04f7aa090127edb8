"""Rate recovery in a wide word, with one gain for each block."""

import numpy as np
from numpy.typing import NDArray

from .constants import GAIN_FRACTION_BITS, GAIN_STEPS, LOG_FRACTION_BITS, UNIT_GAIN_STEP
from .jit import inline, kernel

_QUARTERS = 1 << LOG_FRACTION_BITS


@inline
def _coarse_log(value: int) -> int:
    """About 4 log2: the place of the leading one, and the two bits after it. It is 0 for 0."""
    place = 0
    while value >> (place + 1):
        place += 1
    return _QUARTERS * place + ((value << LOG_FRACTION_BITS) >> place) % _QUARTERS


@kernel
def recover_wide(
    codes: NDArray[np.float32],
    positions: NDArray[np.intp],
    is_shortened: NDArray[np.bool_],
    limits: tuple[np.float32, np.float32],
    level: tuple[int, int],
    blocks: NDArray[np.float32],
) -> None:
    """`limits` are those of a sum and of a result.

    `level` is what a block's magnitudes should add up to, and the octaves by which to exceed that.
    """
    (sum_limit, limit), half = limits, np.float32(0.5)
    target = UNIT_GAIN_STEP + _coarse_log(level[0]) + _QUARTERS * level[1]
    for number in range(len(codes)):
        sent, block = codes[number], blocks[number]
        block[:] = 0
        for place in range(len(positions)):
            position = np.uintp(positions[place])
            block[position] = min(max(block[position] + sent[place], -sum_limit), sum_limit)
        total = 0
        for position in range(len(block)):
            total += np.int32(abs(block[position]))
        step = min(max(target - _coarse_log(total), 0), GAIN_STEPS - 1)
        gain = np.float32(
            ((_QUARTERS + step % _QUARTERS) << (step // _QUARTERS)) / (1 << GAIN_FRACTION_BITS)
        )
        # A sum times a gain has 18 significant bits at most, which float32 holds.
        for position in range(len(block)):
            size = min(np.floor(abs(block[position]) * gain + half), limit)
            block[position] = (
                limit if is_shortened[position] else np.copysign(size, block[position])
            )
