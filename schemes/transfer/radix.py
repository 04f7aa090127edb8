"""Between bits and digits of any base, in groups that fit 63 bits."""

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.integers import ceil_div
from ..base.layer import Symbols


def _group(base: int) -> int:
    return max(digits for digits in range(1, 64) if base**digits <= 1 << 63)


def _converted(digits: Symbols, bases: tuple[int, int], sizes: tuple[int, int]) -> Bits:
    """Each group of the first size and base, as one of the second. Low digits go first."""
    (old, new), (before, after), rows = bases, sizes, len(digits)
    groups = np.pad(digits, ((0, 0), (0, -digits.shape[1] % before))).astype(np.uint64)
    weights = np.array([old**place for place in range(before)], np.uint64)
    values = groups.reshape(rows, groups.shape[1] // before, before) @ weights
    places = np.array([new**place for place in range(after)], np.uint64)
    result = values[..., None] // places % np.uint64(new)
    return result.astype(np.uint8).reshape(rows, values.shape[1] * after)


def bits_within(digits: int, base: int) -> int:
    """The bits that so many `digits` carry."""
    whole, rest = divmod(digits, _group(base))
    return whole * ((base ** _group(base)).bit_length() - 1) + (base**rest).bit_length() - 1


def bits_to_digits(bits: Bits, base: int, digits: int) -> Bits:
    """Each row of `bits_within(digits, base)` bits, as so many digits."""
    if base == 2:
        return bits
    carried = _converted(bits, (2, base), (bits_within(_group(base), base), _group(base)))
    return np.pad(carried, ((0, 0), (0, max(0, digits - carried.shape[1]))))[:, :digits]


def digits_to_bits(digits: Symbols, base: int) -> Bits:
    """The inverse of `bits_to_digits`. Digits that it would not give lose their highest bits."""
    if base == 2:
        return digits.astype(np.uint8)
    bits = _converted(digits, (base, 2), (_group(base), bits_within(_group(base), base)))
    return bits[:, : bits_within(digits.shape[1], base)]


def _stored_bits(base: int) -> int:
    return (base ** _group(base) - 1).bit_length()


def digits_to_bytes(digits: Symbols, base: int) -> bytes:
    """Any `digits` at all, as one run."""
    row = digits.reshape(1, -1)
    bits = row if base == 2 else _converted(row, (base, 2), (_group(base), _stored_bits(base)))
    return np.packbits(bits).tobytes()


def digits_from_bytes(data: bytes, base: int, count: int) -> Bits:
    """The inverse of `digits_to_bytes`. Data of another length raises `ValueError`."""
    size = count if base == 2 else ceil_div(count, _group(base)) * _stored_bits(base)
    if len(data) != ceil_div(size, 8):
        raise ValueError("a packet has the wrong length")
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=size)[None]
    digits = bits if base == 2 else _converted(bits, (2, base), (_stored_bits(base), _group(base)))
    return digits[0, :count]
