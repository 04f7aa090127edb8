"""Successive-cancellation decoding, one frame a lane, for int8, int16 and float32 LLRs.

The LLRs of the current node of size m are rows m to 2m. Partial sums are masks (0 or -1) and sit
at the node's own offset in the codeword.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..program.tree import Node
from .butterfly import transform_rows, xor_rows
from .elementary import decay, log1p
from .interleave import interleave, store_bits
from .jit import Pointer, Vector, inline, kernel
from .simd import (
    absolute,
    add_saturating,
    is_negative,
    load,
    maximum,
    minimum,
    negate_where,
    pointer_to,
    store,
)

_RATE_0, _RATE_1, _REPETITION = int(Node.RATE_0), int(Node.RATE_1), int(Node.REPETITION)


@inline
def _exact_magnitude(small: Vector, large: Vector) -> Vector:
    """2 atanh(tanh(small / 2) tanh(large / 2)), without cancellation at either end.

    Once both are past 20 the function moves with them, so the excess is set aside.
    """
    near = minimum(small, 20.0)
    low, low_rest = decay(near)
    high, high_rest = decay(minimum(near + (large - small), 60.0))
    return (small - near) + log1p(low_rest * high_rest / (low + high))


@inline
def _f_rows(llrs: Pointer, half: int, exact: bool | None) -> None:
    for i in range(half):
        a, b = load(llrs, 2 * half + i), load(llrs, 3 * half + i)
        magnitude = minimum(absolute(a), absolute(b))
        if exact is not None:
            magnitude = _exact_magnitude(magnitude, maximum(absolute(a), absolute(b)))
        store(llrs, half + i, negate_where(magnitude, is_negative(a) ^ is_negative(b)))


@inline
def _add(a: Vector, b: Vector, limit: Any) -> Vector:
    return maximum(minimum(add_saturating(a, b), limit), -limit)


@inline
def _g(llrs: Pointer, half: int, i: int, left_sum: Vector, limit: Any) -> Vector:
    return _add(negate_where(load(llrs, 2 * half + i), left_sum), load(llrs, 3 * half + i), limit)


@inline
def _repetition(llrs: Pointer, size: int, limit: Any) -> Vector:
    """Add halves together, saturating at each step as g would, and decide on the total."""
    half = size // 2
    while half:
        for i in range(size, size + half):
            store(llrs, i, _add(load(llrs, i), load(llrs, i + half), limit))
        half //= 2
    return is_negative(load(llrs, size))


@inline
def _parity(llrs: Pointer, sums: Pointer, offset: int, size: int, limit: Any) -> None:
    """Wagner's rule as a tournament: f finds the weakest LLR, g flips it on the way back."""
    half = size // 2
    while half > 1:
        _f_rows(llrs, half, None)
        half //= 2
    store(sums, offset, 0)
    while half < size:
        for i in range(half):
            left = load(sums, offset + i)
            right = is_negative(_g(llrs, half, i, left, limit))
            store(sums, offset + i, left ^ right)
            store(sums, offset + half + i, right)
        half *= 2


@inline
def _decide(kind: int, llrs: Pointer, sums: Pointer, offset: int, size: int, limit: Any) -> None:
    if kind == _RATE_0:
        for i in range(size):
            store(sums, offset + i, 0)
    elif kind == _RATE_1:
        for i in range(size):
            store(sums, offset + i, is_negative(load(llrs, size + i)))
    elif kind == _REPETITION:
        bit = _repetition(llrs, size, limit)
        for i in range(size):
            store(sums, offset + i, bit)
    else:
        _parity(llrs, sums, offset, size, limit)


@inline
def _append_message(
    kind: int, sums: Pointer, offset: int, size: int, message: Pointer, count: int
) -> int:
    """Append the information bits of a decided leaf, and return the new count."""
    if kind == _RATE_0:
        return count
    if kind == _REPETITION:
        store(message, count, load(sums, offset))
        return count + 1
    for i in range(size):
        store(message, count + i, load(sums, offset + i))
    transform_rows(message, count, size)
    if kind == _RATE_1:
        return count + size
    for i in range(count, count + size - 1):
        store(message, i, load(message, i + 1))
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
                store(llrs, half + i, _g(llrs, half, i, load(sums, offset - half + i), limit))
        while half > smallest:
            half //= 2
            _f_rows(llrs, half, exact)
        _decide(kind, llrs, sums, offset, size, limit)
        if not systematic:
            count = _append_message(kind, sums, offset, size, message, count)
        offset += size
        while (systematic or offset < n) and not offset & size:
            xor_rows(sums, offset - 2 * size, offset - size, size)
            size *= 2


@inline
def _stage(group: NDArray[Any], scale: Any, bound: Any, block: NDArray[Any]) -> bool:
    """Quantise or copy frames into the block, clamped. Return whether none was NaN."""
    valid = True
    for frame in range(len(group)):
        for position in range(group.shape[1]):
            value = group[frame, position]
            valid &= value == value
            value = value if value < bound else bound
            value = value if value > -bound else -bound
            if scale is None:
                block[frame, position] = value
            else:
                block[frame, position] = np.int32(np.rint(value * scale))
    return valid


@kernel
def decode_frames(
    frames: NDArray[Any],
    scale: Any,
    bound: Any,
    limit: Any,
    exact: bool | None,
    leaves: NDArray[np.int32],
    information_set: NDArray[np.int64],
    systematic: bool,
    workspace: tuple[NDArray[Any], ...],
    messages: NDArray[np.uint8],
) -> bool:
    """Decode `frames` into `messages`; return False if a NaN stopped it.

    Inputs are clamped to `bound`, then scaled and rounded unless `scale` is None. g saturates at
    `limit`. `exact` is None for min-sum, so that Numba compiles only the f that is used.
    """
    block, bit_block, llr_rows, sum_rows, message_rows = workspace
    llrs, sums, message = pointer_to(llr_rows), pointer_to(sum_rows), pointer_to(message_rows)
    n, lanes = frames.shape[1], len(block)
    for first in range(0, len(frames), lanes):
        if not _stage(frames[first : first + lanes], scale, bound, block):
            return False
        interleave(block, n, llrs, n)
        _walk(leaves, n, limit, exact, systematic, llrs, sums, message)
        if systematic:
            for position in range(len(information_set)):
                store(message, position, load(sums, information_set[position]))
        store_bits(message, bit_block, messages[first : first + lanes])
    return True
