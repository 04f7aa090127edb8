"""Successive-cancellation decoding, one frame a lane, for int8, int16 and float32 LLRs.

Partial sums are words with a bit for each lane, and sit at their node's own offset in the codeword.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constants import Node
from .interleave import interleave, stage, store_bits
from .jit import Pointer, inline, kernel, require_width
from .nodes import add, f_rows, g
from .simd import (
    load,
    mask_of,
    pointer_to,
    sign_bits,
    store,
)
from .words import transform_words, xor_words

_RATE_0, _RATE_1, _REPETITION = int(Node.RATE_0), int(Node.RATE_1), int(Node.REPETITION)


@inline
def _repetition(llrs: Pointer, size: int, limit: Any) -> int:
    """Add halves together, saturating at each step as g would, and decide on the total."""
    half = size // 2
    while half:
        for i in range(size, size + half):
            store(llrs, i, add(load(llrs, i), load(llrs, i + half), limit))
        half //= 2
    return sign_bits(load(llrs, size))


@inline
def _spc(llrs: Pointer, sums: Pointer, offset: int, size: int, limit: Any) -> None:
    """Wagner's rule as a tournament: f finds the weakest LLR, g flips it on the way back."""
    half = size // 2
    while half > 1:
        f_rows(llrs, half, None)
        half //= 2
    sums[offset] = 0
    while half < size:
        for i in range(half):
            left = sums[offset + i]
            right = sign_bits(g(llrs, half, i, mask_of(left, llrs), limit))
            sums[offset + i] = left ^ right
            sums[offset + half + i] = right
        half *= 2


@inline
def _decide(kind: int, llrs: Pointer, sums: Pointer, offset: int, size: int, limit: Any) -> None:
    if kind == _RATE_0:
        for i in range(size):
            sums[offset + i] = 0
    elif kind == _RATE_1:
        for i in range(size):
            sums[offset + i] = sign_bits(load(llrs, size + i))
    elif kind == _REPETITION:
        bit = _repetition(llrs, size, limit)
        for i in range(size):
            sums[offset + i] = bit
    else:
        _spc(llrs, sums, offset, size, limit)


@inline
def _append_message(
    kind: int, sums: Pointer, offset: int, size: int, message: Pointer, count: int
) -> int:
    """Append the information bits of a decided leaf, and return the new count."""
    if kind == _RATE_0:
        return count
    if kind == _REPETITION:
        message[count] = sums[offset]
        return count + 1
    for i in range(size):
        message[count + i] = sums[offset + i]
    transform_words(message, count, size)
    if kind == _RATE_1:
        return count + size
    for i in range(count, count + size - 1):
        message[i] = message[i + 1]
    return count + size - 1


@inline
def _walk(
    leaves: NDArray[np.int32],
    n: int,
    limit: Any,
    exact: bool | None,
    systematic: bool,
    llrs: Pointer,
    sums: Pointer,
    message: Pointer,
) -> None:
    """Leave the codeword in `sums` if systematic, or else the message in `message`."""
    offset = count = 0
    for leaf in range(len(leaves)):
        size, kind = np.intp(leaves[leaf, 0]), leaves[leaf, 1]
        # Nothing reads the LLRs of a frozen leaf, so the descent stops above it.
        smallest = 2 * size if kind == _RATE_0 else size
        half = offset & -offset if offset else n
        if offset and half >= smallest:
            for i in range(half):
                store(
                    llrs, half + i, g(llrs, half, i, mask_of(sums[offset - half + i], llrs), limit)
                )
        while half > smallest:
            half //= 2
            f_rows(llrs, half, exact)
        _decide(kind, llrs, sums, offset, size, limit)
        if not systematic:
            count = _append_message(kind, sums, offset, size, message, count)
        offset += size
        while (systematic or offset < n) and not offset & size:
            xor_words(sums, offset - 2 * size, offset - size, size)
            size *= 2


@kernel
def decode_frames(
    frames: NDArray[Any],
    scale: Any,
    bound: Any,
    allowed: Any,
    limit: Any,
    exact: bool | None,
    leaves: NDArray[np.int32],
    information_set: NDArray[np.int64],
    systematic: bool,
    workspace: tuple[NDArray[Any], ...],
    messages: NDArray[np.uint8],
) -> bool:
    """Decode `frames` into `messages`; return False at a NaN, or a code outside `allowed`.

    Inputs are clamped to `bound`, then scaled and rounded unless `scale` is None. g saturates at
    `limit`. `exact` is None for min-sum, so that Numba compiles only the f that is used.
    """
    block, bit_block, llr_rows, bit_rows, words = workspace
    require_width(len(block) * block.itemsize)
    llrs, bits = pointer_to(llr_rows), pointer_to(bit_rows)
    sums, message = pointer_to(words[0]), pointer_to(words[1])
    n, lanes = frames.shape[1], len(block)
    for first in range(0, len(frames), lanes):
        if not stage(frames[first : first + lanes], scale, bound, block, allowed):
            return False
        interleave(block, n, llrs, n)
        _walk(leaves, n, limit, exact, systematic, llrs, sums, message)
        for position in range(len(information_set)):
            word = sums[information_set[position]] if systematic else message[position]
            store(bits, position, mask_of(word, llrs))
        store_bits(bits, bit_block, messages[first : first + lanes])
    return True
