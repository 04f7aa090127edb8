"""How LLRs are held as integers, in the model and in hardware."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import as_numbers, refuse_first, refuse_nan
from .errors import InputError, require_integer

MIN_BITS = 3
MAX_BITS = 16
MAX_INTERNAL_BITS = 24
"""For the SC decoders. With inputs of 8 bits, no sum saturates up to N = 65536."""
# Quantised at a time, so that every pass after the first finds them in the cache.
_PIECE_VALUES = 1 << 16


@dataclass(frozen=True, kw_only=True)
class NumberFormat:
    """The fixed-point format of LLRs: `channel_bits` wide at the input, `internal_bits` inside.

    Widths include the sign, and go from 3 to 16. The SC decoders take up to 24 bits inside.
    With `fraction_bits` f, the integer code c stands
    for the LLR c / 2**f. Both ranges are symmetric, so the most negative two's complement code is
    clamped on entry. The internal width must be at least the channel's, and f below it.
    """

    channel_bits: int = 5
    internal_bits: int = 6
    fraction_bits: int = 1

    def __post_init__(self) -> None:
        for name, low, high in (
            ("channel_bits", MIN_BITS, MAX_BITS),
            ("internal_bits", MIN_BITS, MAX_INTERNAL_BITS),
            ("fraction_bits", 0, MAX_BITS),
        ):
            value = require_integer(name.replace("_", " "), getattr(self, name), low, high)
            object.__setattr__(self, name, value)
        if self.internal_bits < self.channel_bits:
            raise InputError(
                f"internal bits ({self.internal_bits}) must be at least "
                f"the channel bits ({self.channel_bits})"
            )
        if self.fraction_bits >= self.channel_bits:
            raise InputError(
                f"fraction bits ({self.fraction_bits}) must be fewer than "
                f"the channel bits ({self.channel_bits}), which include the sign"
            )

    def __str__(self) -> str:
        return (
            f"{self.channel_bits}-bit channel, {self.internal_bits}-bit internal, "
            f"{self.fraction_bits} fractional"
        )

    @property
    def channel_limit(self) -> int:
        """The largest magnitude of a channel code."""
        return (1 << (self.channel_bits - 1)) - 1

    @property
    def internal_limit(self) -> int:
        """The magnitude at which g saturates."""
        return (1 << (self.internal_bits - 1)) - 1

    @property
    def dtype(self) -> np.dtype[Any]:
        """The narrowest NumPy type that holds every code."""
        return np.dtype(f"i{next(size for size in (1, 2, 4) if self.internal_bits <= 8 * size)}")

    def require_narrow(self, user: str) -> None:
        if self.internal_bits > MAX_BITS:
            raise InputError(
                f"{user} takes up to {MAX_BITS} internal bits, not {self.internal_bits}; only the "
                "decoders sc, fast and unrolled take more, for a code without rate matching"
            )

    def quantize(self, llrs: ArrayLike) -> NDArray[np.signedinteger]:
        """Turn LLRs into channel codes: scale, round to nearest with ties to even, saturate."""
        values = as_numbers(llrs, "LLRs")
        flat, codes = values.reshape(-1), np.empty(values.size, self.dtype)
        float_type = np.float32 if values.dtype == np.float32 else np.float64
        scale = 1 << self.fraction_bits
        bound = self.channel_limit / scale
        for first in range(0, len(flat), _PIECE_VALUES):
            span = slice(first, first + _PIECE_VALUES)
            piece = flat[span].astype(float_type, copy=False).clip(-bound, bound)
            if np.isnan(piece.max()):
                refuse_nan(values)
            piece *= scale
            codes[span] = np.rint(piece, out=piece)
        return codes.reshape(values.shape)[()]

    def check_codes(self, codes: ArrayLike) -> NDArray[np.signedinteger]:
        """Return `codes` as `dtype` if each is an integer that fits the channel width."""
        values = as_numbers(codes, "LLR codes")
        low, high = -self.channel_limit - 1, self.channel_limit
        if (
            values.dtype.kind != "f"
            and low <= values.min(initial=0) <= values.max(initial=0) <= high
        ):
            return values.astype(self.dtype, copy=False)
        is_bad = (values < low) | (values > high) | (values != np.floor(values))
        if is_bad.any():
            rule = f"{self.channel_bits}-bit LLR codes must be integers from {low} to {high}"
            refuse_first(values, is_bad, rule)
        return values.astype(self.dtype, copy=False)
