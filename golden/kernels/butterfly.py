"""The polar transform and the encoder, one frame a lane."""

import numpy as np
from numpy.typing import NDArray

from .interleave import interleave, staging_block, store_bits, vector_rows
from .jit import Pointer, inline, kernel, require_width
from .simd import load, pointer_to, store


@inline
def xor_rows(bits: Pointer, target: int, source: int, count: int) -> None:
    for i in range(count):
        store(bits, target + i, load(bits, target + i) ^ load(bits, source + i))


@inline
def transform_rows(bits: Pointer, first: int, size: int) -> None:
    """Multiply `size` rows by F^(kron n) in place, two stages a pass where it can."""
    span = 1
    while 4 * span <= size:
        for block in range(first, first + size, 4 * span):
            for i in range(block, block + span):
                b, c, d = load(bits, i + span), load(bits, i + 2 * span), load(bits, i + 3 * span)
                store(bits, i, load(bits, i) ^ b ^ c ^ d)
                store(bits, i + span, b ^ d)
                store(bits, i + 2 * span, c ^ d)
        span *= 4
    if span < size:
        xor_rows(bits, first, first + span, span)


@kernel
def encode_frames(
    messages: NDArray[np.uint8],
    information_set: NDArray[np.int64],
    frozen_set: NDArray[np.int64],
    systematic: bool,
    block: NDArray[np.uint8],
    rows: NDArray[np.uint8],
    codewords: NDArray[np.uint8],
) -> None:
    """`block` is a staging block of width N, and `rows` has room for N + K vectors."""
    require_width(len(block) * block.itemsize)
    n, k, lanes = codewords.shape[1], len(information_set), len(block)
    bits = pointer_to(rows)
    for first in range(0, len(messages), lanes):
        group = messages[first : first + lanes]
        for frame in range(len(group)):
            for position in range(k):
                block[frame, position] = group[frame, position]
        interleave(block, k, bits, n)
        for position in range(k):
            store(bits, information_set[position], load(bits, n + position))
        for _ in range(2 if systematic else 1):
            for index in frozen_set:
                store(bits, index, 0)
            transform_rows(bits, 0, n)
        store_bits(bits, block, codewords[first : first + lanes])


def encode_into(
    codewords: NDArray[np.uint8],
    messages: NDArray[np.uint8],
    information_set: NDArray[np.int64],
    frozen_set: NDArray[np.int64],
    systematic: bool,
) -> None:
    """`encode_frames`, with the room that it needs."""
    n, k = codewords.shape[1], len(information_set)
    block, rows = staging_block(n, np.uint8), vector_rows(n + k, np.uint8)
    encode_frames(messages, information_set, frozen_set, systematic, block, rows, codewords)


def transform(bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Contiguous bits of shape (frames, N), times F^(kron n)."""
    result, indices = np.empty_like(bits), np.arange(bits.shape[1])
    # Read-only like a code's own set, or Numba would compile the kernel a second time.
    indices.flags.writeable = False
    encode_into(result, bits, indices, np.zeros(0, np.int64), False)
    return result
