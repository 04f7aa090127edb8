"""Square QAM as in clause 5.1 of 3GPP TS 38.211: two Gray-mapped amplitudes a symbol."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..base.integers import ceil_div

Floats = NDArray[np.float32]

# Amplitudes are padded to this, which suits the demapper's vectors and the noise's groups.
_GROUP = 32


@cache
def levels(width: int) -> tuple[np.float32, ...]:
    """Of one axis, by its label of `width` bits, lowest first. A symbol's mean energy is 1."""
    values = []
    for label in range(1 << width):
        amplitude = 0
        for bit in reversed(range(width)):
            amplitude = (1 - 2 * ((label >> bit) & 1)) * ((1 << (width - 1 - bit)) - amplitude)
        values.append(np.float32(amplitude / math.sqrt(2 * (4**width - 1) / 3)))
    return tuple(values)


def interleaver(length: int) -> NDArray[np.intp]:
    """The coded bit that is sent in each place: a fixed shuffle, by the SplitMix64 hash."""
    keys = np.arange(1, length + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return np.argsort(keys ^ (keys >> np.uint64(31)))


@lru_cache(maxsize=16)
def _order(length: int, width: int, is_interleaved: bool) -> NDArray[np.uint32]:
    """For each bit of each amplitude, its place in a padded frame. I has a symbol's even bits."""
    amplitudes = _GROUP * ceil_div(length, _GROUP * width)
    places = np.arange(amplitudes * width)
    if is_interleaved:
        places[:length] = interleaver(length)
    by_bit = places.reshape(-1, width, 2).swapaxes(0, 1).reshape(width, -1)
    return np.ascontiguousarray(by_bit, np.uint32)


def transmit_qam(
    bits: Bits,
    width: int,
    esn0: float,
    rng: np.random.Generator,
    *,
    fades: bool,
    max_log: bool,
    is_interleaved: bool,
) -> Floats:
    """`width` is the bits on each axis, and `esn0` is linear. Random bits fill a last symbol."""
    from ..kernels.demapping import transmit_amplitudes
    from ..kernels.noise import awgn_in_place

    if not bits.size:
        return np.zeros(bits.shape, np.float32)
    frames = np.atleast_1d(bits).reshape(-1, bits.shape[-1] if bits.ndim else 1)
    (count, length), order = frames.shape, _order(frames.shape[1], width, is_interleaved)
    if order.size > length:
        frames = np.hstack([frames, rng.integers(0, 2, (count, order.size - length), np.uint8)])
    amplitudes = order.shape[1]
    words = rng.integers(1 << 64, size=count * amplitudes // 2, dtype=np.uint64).view(np.int32)
    awgn_in_place(words, np.zeros(len(words), np.uint8), 0.0, 1.0)
    powers = np.ones((1, amplitudes // 2), np.float32)
    if fades:
        powers = rng.standard_exponential((count, amplitudes // 2), np.float32)
    gains = np.sqrt(powers * np.float32(2 * esn0)).repeat(2, axis=1)
    noise, llrs = words.view(np.float32).reshape(count, -1), np.empty(frames.shape, np.float32)
    exact = None if max_log else True
    frames = np.require(frames, requirements=["C", "W"])
    transmit_amplitudes(frames, order, levels(width), gains, noise, exact, llrs)
    return np.ascontiguousarray(llrs[:, :length]).reshape(bits.shape)
