"""Successive cancellation of one frame, with neighbouring LLRs in the lanes of a vector.

It decides exactly as `successive` does. A node that is narrower than a vector is worked on as a
whole one, so every array has room to spare, and what lands to the right of a node is never read.
Partial sums are masks, and sit at their node's own offset in the codeword.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constants import Node
from .interleave import stage
from .jit import Pointer, inline, kernel
from .nodes import add, f
from .simd import advance, is_negative, load, negate_where, pointer_to, store
from .target import VECTOR_BYTES

_RATE_0, _RATE_1, _REPETITION = int(Node.RATE_0), int(Node.RATE_1), int(Node.REPETITION)
# Spreads the levels out, so that even a node of one LLR has a vector to itself.
_SPACING = VECTOR_BYTES


@inline
def _start(size: int) -> int:
    return size * _SPACING if size < _SPACING else size + _SPACING * _SPACING


@inline
def _level(llrs: Pointer, size: int) -> Pointer:
    """The LLRs of the current node of `size`."""
    return advance(llrs, _start(size))


@inline
def _rows(size: int, lanes: int) -> int:
    return (size + lanes - 1) // lanes


@inline
def _f(llrs: Pointer, half: int, lanes: int, exact: bool | None) -> None:
    parent, child = _level(llrs, 2 * half), _level(llrs, half)
    for row in range(_rows(half, lanes)):
        store(child, row, f(load(parent, row), load(advance(parent, half), row), exact))


@inline
def _g(llrs: Pointer, half: int, lanes: int, left_sums: Pointer, limit: Any) -> None:
    parent, child = _level(llrs, 2 * half), _level(llrs, half)
    for row in range(_rows(half, lanes)):
        signed = negate_where(load(parent, row), load(left_sums, row))
        store(child, row, add(signed, load(advance(parent, half), row), limit))


@inline
def _signs(llrs: Pointer, size: int, lanes: int, sums: Pointer) -> None:
    for row in range(_rows(size, lanes)):
        store(sums, row, is_negative(load(_level(llrs, size), row)))


@inline
def _combine(sums: Pointer, half: int, lanes: int) -> None:
    right = advance(sums, half)
    first_of_right = load(right, 0)
    for row in range(_rows(half, lanes)):
        store(sums, row, load(sums, row) ^ load(right, row))
    # A narrow node's left half has just run over its right one.
    store(right, 0, first_of_right)


@inline
def _decide(kind: int, llrs: Pointer, size: int, lanes: int, sums: Pointer, limit: Any) -> None:
    """By the rules of `successive`, which has the reasons for them."""
    half = size // 2
    if kind == _RATE_1:
        _signs(llrs, size, lanes, sums)
    elif kind in (_RATE_0, _REPETITION):
        node = _level(llrs, size)
        while kind == _REPETITION and half:
            for row in range(_rows(half, lanes)):
                store(node, row, add(load(node, row), load(advance(node, half), row), limit))
            half //= 2
        mask = -1 if kind == _REPETITION and node[0] < 0 else 0
        for row in range(_rows(size, lanes)):
            store(sums, row, mask)
    else:
        while half > 1:
            _f(llrs, half, lanes, None)
            half //= 2
        store(sums, 0, 0)
        while half < size:
            _g(llrs, half, lanes, sums, limit)
            _signs(llrs, half, lanes, advance(sums, half))
            _combine(sums, half, lanes)
            half *= 2


@inline
def _transform(masks: NDArray[Any], n: int, lanes: int) -> None:
    """Multiply by F^(kron n) in place. The stages within a vector go by whole 64-bit words."""
    words, per_word = masks.view(np.uint64), 8 // masks.itemsize
    span, left_halves = per_word // 2, np.uint64(0xFFFFFFFF)
    while span:
        shift = np.uint64(8 * masks.itemsize * span)
        if span < n:
            for i in range(_rows(n, per_word)):
                words[i] ^= (words[i] >> shift) & left_halves
        span //= 2
        left_halves ^= left_halves << (shift >> np.uint64(1))
    span, data = 1, pointer_to(words)
    while span * per_word < min(n, lanes):
        for block in range(0, n // per_word, 2 * span):
            for i in range(block, block + span):
                data[i] ^= data[i + span]
        span *= 2
    half = lanes
    while half < n:
        for block in range(0, n, 2 * half):
            _combine(advance(pointer_to(masks), block), half, lanes)
        half *= 2


@kernel
def decode_frame(
    frame: NDArray[Any],
    scale: Any,
    bound: Any,
    allowed: Any,
    limit: Any,
    exact: bool | None,
    leaves: NDArray[np.int32],
    information_set: NDArray[np.int64],
    systematic: bool,
    no_masks: NDArray[Any],
    message: NDArray[np.uint8],
) -> bool:
    """As `decode_frames`, for a batch of one. `no_masks` is there for its type: `limit`'s width."""
    n, lanes = frame.shape[1], VECTOR_BYTES // no_masks.itemsize
    room = np.full(_start(n) + n + 2 * lanes, limit)
    masks = np.zeros(8 * _rows(n, 8) + 2 * lanes, no_masks.dtype)
    if not stage(frame, scale, bound, room[_start(n) :].reshape(1, -1), allowed):
        return False
    llrs, sums, offset = pointer_to(room), pointer_to(masks), 0
    for leaf in range(len(leaves)):
        size, kind = np.intp(leaves[leaf, 0]), leaves[leaf, 1]
        smallest = 2 * size if kind == _RATE_0 else size
        half = offset & -offset if offset else n
        if offset and half >= smallest:
            _g(llrs, half, lanes, advance(sums, offset - half), limit)
        while half > smallest:
            half //= 2
            _f(llrs, half, lanes, exact)
        _decide(kind, llrs, size, lanes, advance(sums, offset), limit)
        offset += size
        while not offset & size:
            _combine(advance(sums, offset - 2 * size), size, lanes)
            size *= 2
    if not systematic:
        _transform(masks, n, lanes)
    for position in range(len(information_set)):
        message[position] = sums[information_set[position]] & 1
    return True
