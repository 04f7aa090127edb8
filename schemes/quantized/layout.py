"""What a stream says of its array, and how the array is cut into parts."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...golden.base.errors import require_power_of_two
from ...golden.codes.limits import MAX_LENGTH

MAX_SAMPLES = 1 << 40
CHUNK_SAMPLES = 1 << 18
_DTYPES = ("<f4", "<f8", "<c8", "<c16")


@dataclass(frozen=True)
class Layout:
    """`dtype` is that of the rebuilt array, and `n` is the block length."""

    shape: tuple[int, ...]
    dtype: str
    is_fortran: bool
    n: int

    def __post_init__(self) -> None:
        require_power_of_two("N", self.n, 8, MAX_LENGTH)
        if not (
            all(type(size) is int and size >= 0 for size in self.shape)
            and len(self.shape) <= 64
            and math.prod(size or 1 for size in self.shape) <= MAX_SAMPLES
            and self.dtype in _DTYPES
        ):
            raise ValueError("a value is out of range")

    @classmethod
    def of(cls, array: NDArray[Any], n: int) -> Self:
        is_complex = array.dtype.kind == "c"
        is_single = array.dtype.kind in "fc" and array.itemsize <= (8 if is_complex else 4)
        dtype = _DTYPES[2 * is_complex + (not is_single)]
        return cls(array.shape, dtype, bool(np.isfortran(array)), n)

    @property
    def samples(self) -> int:
        return math.prod(self.shape)

    @property
    def planes(self) -> int:
        """A chunk of complex samples has two parts: the real ones, and then the imaginary."""
        return 2 if np.dtype(self.dtype).kind == "c" else 1

    @property
    def chunks(self) -> range:
        """The first sample of each."""
        return range(0, self.samples, max(CHUNK_SAMPLES, 4 * self.n))

    def narrowed(self, values: NDArray[Any]) -> NDArray[Any]:
        """One plane's values, as the rebuilt array holds them."""
        limits = np.finfo(self.dtype)
        return values.clip(-limits.max, limits.max).astype(limits.dtype)

    def to_bytes(self) -> bytes:
        """Three bytes of type, order and block length, then each size in base 128, lowest first."""
        data = [_DTYPES.index(self.dtype), self.is_fortran, self.n.bit_length() - 1]
        for size in self.shape:
            while size >= 0x80:
                data.append(0x80 | (size & 0x7F))
                size >>= 7
            data.append(size)
        return bytes(data)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        dtype, is_fortran, level, *digits = data[:512]
        shape, size, shift = [], 0, 0
        for digit in digits:
            size, shift = size | ((digit & 0x7F) << shift), shift + 7
            if digit < 0x80:
                shape.append(size)
                size = shift = 0
        return cls(tuple(shape), _DTYPES[dtype], bool(is_fortran), 1 << level)
