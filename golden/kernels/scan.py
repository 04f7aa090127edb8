"""Soft cancellation, one frame a lane. Fixed point is held in float32, which is exact for it.

LLRs go down the tree as in SC. Each node sends back a soft *belief* about its bits, and those of
the right children are kept for the next iteration.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .butterfly import xor_rows
from .constants import ScanStep
from .interleave import deinterleave, interleave, stage, store_bits
from .jit import Pointer, inline, kernel, require_width
from .nodes import add, f
from .simd import is_negative, load, pointer_to, store

_LEFT, _RIGHT, _UP = int(ScanStep.LEFT), int(ScanStep.RIGHT), int(ScanStep.UP)


@inline
def _iterate(
    steps: NDArray[np.int32], llrs: Pointer, beliefs: Pointer, bits: Pointer, limit: Any, rule: Any
) -> None:
    """A step has its kind, its node's half size, and the rows of its and its children's beliefs."""
    for number in range(len(steps)):
        kind, half, own, left, right = steps[number]
        for i in range(half):
            if kind == _LEFT:
                helped = add(load(llrs, 3 * half + i), load(beliefs, right + i), limit)
                store(llrs, half + i, f(load(llrs, 2 * half + i), helped, rule))
            elif kind == _RIGHT:
                passed = f(load(llrs, 2 * half + i), load(beliefs, left + i), rule)
                store(llrs, half + i, add(load(llrs, 3 * half + i), passed, limit))
            elif kind == _UP:
                from_left, from_right = load(beliefs, left + i), load(beliefs, right + i)
                helped = add(load(llrs, 3 * half + i), from_right, limit)
                passed = f(load(llrs, 2 * half + i), from_left, rule)
                store(beliefs, own + i, f(from_left, helped, rule))
                store(beliefs, own + half + i, add(from_right, passed, limit))
            else:
                # A node with nothing frozen: `half` is its whole size, and `own` its first index.
                store(bits, own + i, is_negative(load(llrs, half + i)))


@kernel
def scan_frames(
    frames: NDArray[np.float32],
    steps: NDArray[np.int32],
    free_nodes: NDArray[np.int32],
    start: NDArray[np.float32],
    iterations: int,
    limit: Any,
    rule: Any,
    workspace: tuple[NDArray[Any], ...],
    u: NDArray[np.uint8],
    soft: NDArray[np.float32],
) -> None:
    """`start` is each row of beliefs before the first iteration; the root's come first.

    `soft` gets the root's beliefs, unless it has no rows.
    """
    block, bit_block, llr_rows, belief_rows, bit_rows = workspace
    require_width(len(block) * block.itemsize)
    llrs, beliefs, bits = pointer_to(llr_rows), pointer_to(belief_rows), pointer_to(bit_rows)
    n, lanes = frames.shape[1], len(block)
    for first in range(0, len(frames), lanes):
        last = min(first + lanes, len(frames))
        stage(frames[first:last], None, limit, block)
        interleave(block, n, llrs, n)
        zero = load(llrs, n) * 0.0
        for row in range(len(start)):
            store(beliefs, row, zero + start[row])
        for _ in range(iterations):
            _iterate(steps, llrs, beliefs, bits, limit, rule)
        for offset, size in free_nodes:
            span = 1
            while span < size:
                for at in range(offset, offset + size, 2 * span):
                    xor_rows(bits, at, at + span, span)
                span *= 2
        if len(u):
            store_bits(bits, bit_block, u[first:last])
        if len(soft):
            deinterleave(beliefs, 0, n, block)
            for frame in range(first, last):
                for index in range(n):
                    soft[frame, index] = block[frame - first, index]
