"""One block of a compressed file: its sent symbols and its corrections, or else the raw block."""

import math
import struct

import numpy as np
from numpy.typing import NDArray

from ...golden.base.integers import ceil_div
from ...golden.codes.alphabet import Symbols

# The number of corrections, and the bits in the remainder of each gap between them.
_HEAD = struct.Struct("<IB")
_RAW = 0xFF


def _digits_per_word(q: int) -> int:
    return next(count for count in range(64, 0, -1) if q**count <= 1 << 64)


def _pack(symbols: Symbols, q: int) -> bytes:
    """As base-q digits of 64-bit words."""
    if q == 2:
        return np.packbits(symbols).tobytes()
    count = _digits_per_word(q)
    digits = np.pad(symbols, (0, -len(symbols) % count)).reshape(-1, count)
    return (digits @ np.uint64(q) ** np.arange(count, dtype=np.uint64)).astype("<u8").tobytes()


def _unpack(data: memoryview, length: int, q: int) -> tuple[Symbols, memoryview]:
    if q == 2:
        packed = np.frombuffer(data, np.uint8, ceil_div(length, 8))
        return np.unpackbits(packed, count=length), data[packed.nbytes :]
    count = _digits_per_word(q)
    words = np.frombuffer(data, "<u8", ceil_div(length, count))
    digits = words[:, None] // np.uint64(q) ** np.arange(count, dtype=np.uint64) % np.uint64(q)
    return digits.astype(np.uint8).ravel()[:length], data[words.nbytes :]


def write_block(block: Symbols, given: Symbols, is_sent: NDArray[np.bool_], q: int) -> bytes:
    """The gaps between corrections are Rice-coded: all the remainders, then unary quotients."""
    corrections = given[~is_sent]
    places = np.flatnonzero(corrections)
    gaps = np.diff(places, prepend=-1) - 1
    width = int(math.log2(max(1, 0.7 * gaps.mean()))) if len(gaps) else 0
    remainders = (gaps[:, None] >> np.arange(width) & 1).astype(np.uint8).ravel()
    ends = np.cumsum((gaps >> width) + 1)
    unary = np.zeros(ends.max(initial=0), np.uint8)
    unary[ends - 1] = 1
    symbols = given[is_sent] if q == 2 else np.r_[given[is_sent], corrections[places]]
    coded = _HEAD.pack(len(places), width) + _pack(symbols, q) + _pack(np.r_[remainders, unary], 2)
    return min(coded, _HEAD.pack(0, _RAW) + _pack(block.ravel(), q), key=len)


def read_block(
    data: memoryview, is_sent: NDArray[np.bool_], q: int
) -> tuple[Symbols, bool, memoryview]:
    """What the decoder is given, or the raw block; whether it is raw; and the data after it."""
    (count, width), data = _HEAD.unpack_from(data), data[_HEAD.size :]
    if width == _RAW:
        symbols, data = _unpack(data, is_sent.size, q)
        return symbols.reshape(is_sent.shape), True, data
    sent = int(is_sent.sum())
    given, corrections = np.zeros(is_sent.shape, np.uint8), np.zeros(is_sent.size - sent, np.uint8)
    if count > len(corrections) or width > 24:
        raise ValueError("it has too many corrections")
    symbols, data = _unpack(data, sent + count * (q > 2), q)
    most = count * (width + 1) + (len(corrections) >> width)
    bits = np.unpackbits(np.frombuffer(data[: most // 8 + 1], np.uint8))
    remainders = bits[: count * width].reshape(count, width) @ (1 << np.arange(width))
    ends = np.flatnonzero(bits[count * width :])[:count] + 1
    gaps = ((np.diff(ends, prepend=0) - 1) << width) | remainders
    corrections[np.cumsum(gaps + 1) - 1] = 1 if q == 2 else symbols[sent:]
    given[is_sent], given[~is_sent] = symbols[:sent], corrections
    return given, False, data[ceil_div(count * width + int(ends.max(initial=0)), 8) :]
