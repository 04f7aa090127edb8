"""Integer arithmetic that deserves a name."""

from typing import Any


def ceil_div(dividend: Any, divisor: Any) -> Any:
    """Of integers, or of arrays of them."""
    return -(-dividend // divisor)


def log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


def low_bits(count: int) -> int:
    """A mask of so many ones."""
    return (1 << count) - 1


def bit_field(words: Any, start: int, bits: int) -> Any:
    """The unsigned field of an integer, or of each in an array."""
    return (words >> start) & low_bits(bits)


def sign_extend(words: Any, bits: int) -> Any:
    """The two's complement number in the low `bits` of an integer, or of each in an array."""
    sign = 1 << (bits - 1)
    return ((words & low_bits(bits)) ^ sign) - sign
