"""Gaussian channel LLRs from uniform random words, and the count of errors that they cause."""

import math

import numpy as np
from numpy.typing import NDArray

from .elementary import cosine_and_sine, log
from .jit import kernel
from .simd import (
    bits_of_float,
    load,
    load_bytes,
    negate_where,
    pointer_to,
    square_root,
    store,
    to_float,
)
from .target import VECTOR_BYTES

# Words are paired across the halves of a group, so the noise is the same for any vector size.
AWGN_GROUP = 32
_HALF = AWGN_GROUP // 2 * 4 // VECTOR_BYTES


@kernel
def awgn_in_place(
    words: NDArray[np.int32], bits: NDArray[np.uint8], mean: float, deviation: float
) -> None:
    """Replace each random word by the float32 LLR of a bit, by the Box-Muller method.

    Both arrays are flat and hold whole groups of `AWGN_GROUP`. The radius comes from 31 bits, so
    the noise reaches 6.66 deviations.
    """
    data, sent = pointer_to(words), pointer_to(bits)
    for pair in range(len(words) // AWGN_GROUP * _HALF):
        row = pair + pair // _HALF * _HALF
        other = row + _HALF
        first, second = load(data, row), load(data, other)
        uniform = (to_float(first & 0x7FFFFFFF) + 0.5) * 2.0**-31
        # cos x + sin x and cos x - sin x sweep a quadrant at radius sqrt 2; two signs pick it.
        radius = square_root(0.0 - log(uniform)) * deviation
        cosine, sine = cosine_and_sine(to_float(second | 1) * (math.pi / 4 * 2.0**-31))
        along = negate_where(radius * (cosine + sine), first >> 31)
        across = negate_where(radius * (cosine - sine), 0 - (second & 1))
        store(data, row, bits_of_float(negate_where(along + mean, 0 - load_bytes(sent, row))))
        store(data, other, bits_of_float(negate_where(across + mean, 0 - load_bytes(sent, other))))


@kernel
def count_errors(sent: NDArray[np.uint8], received: NDArray[np.uint8]) -> tuple[int, int, int]:
    """Frames in error, bits in error, and the sum over frames of the squared bit errors."""
    frames = bits = squares = 0
    for frame in range(len(sent)):
        differs = np.uint8(0)
        for position in range(sent.shape[1]):
            differs = np.uint8(differs | (sent[frame, position] ^ received[frame, position]))
        if differs:
            wrong = 0
            for position in range(sent.shape[1]):
                wrong += sent[frame, position] != received[frame, position]
            frames += 1
            bits += wrong
            squares += wrong * wrong
    return frames, bits, squares
