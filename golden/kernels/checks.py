"""The steps around a polar code: linear checks, and the combining of repeated LLRs."""

import numpy as np
from numpy.typing import NDArray

from .jit import kernel


@kernel
def add_columns(messages: NDArray[np.uint8], columns: NDArray[np.uint32]) -> NDArray[np.uint32]:
    sums = np.empty(len(messages), np.uint32)
    for frame in range(len(messages)):
        total = np.uint32(0)
        for place in range(len(columns)):
            total = np.uint32(total ^ messages[frame, place] * columns[place])
        sums[frame] = total
    return sums


@kernel
def combine(
    llrs: NDArray[np.float32],
    positions: NDArray[np.intp],
    limit: np.float32,
    totals: NDArray[np.float32],
) -> None:
    for frame in range(len(llrs)):
        for sent, position in enumerate(positions):
            total = totals[frame, position] + llrs[frame, sent]
            totals[frame, position] = min(max(total, -limit), limit)


@kernel
def undo_convolution(rows: NDArray[np.uint8], feedback: NDArray[np.uint32]) -> None:
    """In place. Each bit has the XOR of those before it that its `feedback` names taken out."""
    for row in rows:
        history = 0
        for place, mask in enumerate(feedback):
            taken = history & mask
            for span in 8, 4, 2, 1:
                taken ^= taken >> span
            row[place] ^= taken & 1
            history = (history << 1 | row[place]) & 0xFFFF
