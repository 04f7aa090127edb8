"""The whole decoding tree of a frame whose decisions are known.

Every partial sum follows from the codeword, so nothing waits for a decision, and a few array
operations give all the LLRs of one level.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..codes.encoder import Encoder
from ..cores.decoder.base import AnyDecoderConfig
from ..decoders.stages import recovered_blocks

Codes = NDArray[np.int32]
Overflow = Callable[[Codes, int], Codes]
"""Brings the values of g into range. It gets them by block, node and place, and the nodes' size."""


class Level(NamedTuple):
    """All the nodes of one `size`. A row is a block, in which each node lies at its own indices."""

    size: int
    llrs: Codes
    partial_sums: Bits


def saturation(config: AnyDecoderConfig) -> Overflow:
    limit = config.recovery.block_format.internal_limit
    return lambda values, _: values.clip(-limit, limit)


def root_llrs(config: AnyDecoderConfig, codes: NDArray[Any]) -> Codes:
    """A row for each polar block of the frames whose input is `codes`."""
    number_format = config.number_format
    clamped = np.maximum(codes, -number_format.channel_limit)
    limit = number_format.internal_limit
    return recovered_blocks(config.code, clamped, config.recovery.recover, limit).astype(np.int32)


def codewords_of(config: AnyDecoderConfig, messages: Bits) -> Bits:
    """From the `messages` of blocks, which include their check bits."""
    plain: Any = config.code.precoder.plain
    return Encoder(plain, jobs=1).encode(messages)


def descend(llrs: Codes, codewords: Bits, overflow: Overflow) -> Iterator[Level]:
    """From the root to the single bits, whose partial sums are u."""
    blocks, n = llrs.shape
    level = Level(n, llrs, codewords)
    yield level
    while half := level.size // 2:
        a, b = level.llrs.reshape(blocks, -1, 2, half).transpose(2, 0, 1, 3)
        upper, lower = level.partial_sums.reshape(blocks, -1, 2, half).transpose(2, 0, 1, 3)
        left_sums = upper ^ lower
        f = np.maximum(np.minimum(a, b), -np.maximum(a, b))
        g = overflow(np.where(left_sums, b - a, b + a), half)
        llrs, sums = np.stack([f, g], axis=2), np.stack([left_sums, lower], axis=2)
        level = Level(half, llrs.reshape(blocks, n), sums.reshape(blocks, n))
        yield level


def bit_level(llrs: Codes, codewords: Bits, overflow: Overflow) -> Level:
    """Each bit of u, and its LLR given the bits before it."""
    levels = descend(llrs, codewords, overflow)
    return next(level for level in levels if level.size == 1)


def contradictions(bits: Level) -> NDArray[np.bool_]:
    """Where a bit is not the sign of its LLR. An LLR of zero allows both values."""
    return np.where(bits.partial_sums, bits.llrs > 0, bits.llrs < 0)
