"""Rows of bits as 64-bit words, with a bit for each lane: an eighth of the room of masks."""

from .jit import Pointer, inline


@inline
def xor_words(words: Pointer, target: int, source: int, count: int) -> None:
    for i in range(count):
        words[target + i] ^= words[source + i]


@inline
def transform_words(words: Pointer, first: int, size: int) -> None:
    """Multiply `size` rows by F^(kron n) in place, two stages a pass where it can."""
    span = 1
    while 4 * span <= size:
        for block in range(first, first + size, 4 * span):
            for i in range(block, block + span):
                b, c, d = words[i + span], words[i + 2 * span], words[i + 3 * span]
                words[i] ^= b ^ c ^ d
                words[i + span], words[i + 2 * span] = b ^ d, c ^ d
        span *= 4
    if span < size:
        xor_words(words, first, first + span, span)
