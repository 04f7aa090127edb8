"""The parties' common randomness. A block's depends on the seed and on its own number alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.errors import require_integer
from ...golden.engine.common_randomness import BLOCK_NUMBER_BITS, Words, common_words, stream_key
from ...golden.engine.protocol import SEED_BITS

MAX_BLOCK_NUMBER = (1 << BLOCK_NUMBER_BITS) - 1
_WORD_BYTES = 4


class SeedRule(IntEnum):
    """How a design turns a seed and a block's number into random words."""

    NUMPY = 1
    """One run of NumPy's `SeedSequence` for all blocks, as in designs of versions 1 and 2."""
    MIXED = 2
    """`mix(mix(key + block) + i)` for word i, where `key` is the CRC-32 of "SEED:STREAM"."""


def _numpy_words(entropy: Sequence[int], first: int, count: int) -> Words:
    """`SeedSequence(entropy).generate_state(first + count)[first:]`, without the words before.

    Word i hashes word i mod 4 of the pool with the i-th power of a constant.
    """
    pool: Any = np.random.SeedSequence(entropy).pool
    start, factor = 0x8B51F9DD, 0x58F38DED
    powers = np.full(count + 1, factor, np.uint32)
    powers[0] = start * pow(factor, first, 1 << 32) % (1 << 32)
    np.multiply.accumulate(powers, out=powers)
    words = (np.resize(np.roll(pool, -first % len(pool)), count) ^ powers[:-1]) * powers[1:]
    return words ^ words >> 16


@dataclass(frozen=True)
class Draws:
    """For the blocks of one call, which are numbered from `block` on.

    Each *stream* has a name, and its own words. `numpy_key` is what stands for that name under the
    rule `NUMPY`, where that is not its bytes.
    """

    seed: int
    block: int = 0
    rule: SeedRule = SeedRule.NUMPY
    frames: int = 1
    """The passes of a layer in each block."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", require_integer("seed", self.seed, 0))
        block = require_integer("the block's number", self.block, 0, MAX_BLOCK_NUMBER)
        object.__setattr__(self, "block", block)

    def in_frames(self, frames: int) -> Self:
        return replace(self, frames=frames)

    def words(
        self, stream: str, blocks: int, count: int, numpy_key: Sequence[int] | None = None
    ) -> Words:
        """Of shape (`blocks`, `count`)."""
        if self.rule == SeedRule.NUMPY:
            entropy = [self.seed, *(stream.encode() if numpy_key is None else numpy_key)]
            return _numpy_words(entropy, self.block * count, blocks * count).reshape(blocks, count)
        numbers = self.block + np.arange(blocks)
        return common_words(stream_key(self.seed, stream), numbers, np.arange(count))

    def bits(
        self, stream: str, blocks: int, count: int, numpy_key: Sequence[int] | None = None
    ) -> Bits:
        """As `words`: each word's bytes from the lowest on, and each byte's highest bit first."""
        if self.rule == SeedRule.NUMPY:
            # Its blocks follow each other without a break, so one may start within a word.
            first, skipped = divmod(self.block * count, 8 * _WORD_BYTES)
            run = replace(self, block=first).words(stream, blocks * count // 32 + 2, 1, numpy_key)
            return _as_bits(run.T)[0, skipped:][: blocks * count].reshape(blocks, count)
        return _as_bits(self.words(stream, blocks, count // 32 + 1))[:, :count]

    def frame_seeds(self, stream: str, count: int) -> Words:
        """The engine's seeds for `count` passes, which are all those of whole blocks."""
        return self.words(stream, count // self.frames, self.frames).ravel() >> (32 - SEED_BITS)


Seed = int | Draws
"""Below the parties, a plain number stands for `Draws` of that seed and their defaults."""


def as_draws(seed: Seed) -> Draws:
    return seed if isinstance(seed, Draws) else Draws(seed)


def _as_bits(words: Words) -> Bits:
    return np.unpackbits(np.ascontiguousarray(words, "<u4").view(np.uint8), axis=1)
