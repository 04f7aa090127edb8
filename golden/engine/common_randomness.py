"""The integer rule by which a scheme's parties draw the same words for a block."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[Any]
"""Of type uint32."""

MIX_SHIFTS, MIX_FACTORS = (16, 13, 16), (0x85EBCA6B, 0xC2B2AE35)
BLOCK_NUMBER_BITS = 32


def mix(words: Words) -> Words:
    """The finaliser of MurmurHash3, modulo 2^32."""
    for shift, factor in zip(MIX_SHIFTS, MIX_FACTORS, strict=False):
        words = (words ^ words >> shift) * np.uint32(factor)
    return words ^ words >> MIX_SHIFTS[-1]


def stream_key(seed: int, stream: str) -> int:
    return zlib.crc32(f"{seed}:{stream}".encode())


def common_words(key: int, blocks: Words, numbers: Words) -> Words:
    """A row for each of the `blocks`, with the words of these `numbers`."""
    keys = mix((key + blocks.astype(np.int64)).astype(np.uint32))
    return mix(keys[:, None] + numbers.astype(np.uint32))
