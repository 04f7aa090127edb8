"""Gray-mapped amplitudes through noise, and back to the LLRs of their bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .elementary import decay, log
from .jit import Pointer, Vector, inline, kernel
from .simd import absolute, define_load, is_negative, minimum, pointer_to, store, to_float

# Beyond this the far points' terms near the end of float32's range, so the max-log LLR stands in.
_FAR = 60.0
# Several registers at once, so that the processor has other work while each long series runs.
_LANES = 32
load = define_load(_LANES)


@inline
def _demap(
    received: Vector,
    gain: Vector,
    levels: tuple[float, ...],
    exact: Any,
    terms: Pointer,
    llrs: Pointer,
) -> None:
    """`received` is in deviations of the noise. Bit j of a level's number is its label's j-th."""
    count = len(levels)
    nearest = received * 0.0 + 1e30
    for label in range(count):
        error = received - gain * levels[label]
        store(terms, label, error * error * 0.5)
        nearest = minimum(nearest, load(terms, label))
    if exact is not None:
        for label in range(count):
            store(terms, count + label, decay(minimum(load(terms, label) - nearest, 80.0))[0])
    for bit in range(int(np.log2(count))):
        zero = one = nearest + 1e30
        zeros = ones = nearest * 0.0
        for label in range(count):
            if (label >> bit) & 1:
                one, ones = minimum(one, load(terms, label)), ones + load(terms, count + label)
            else:
                zero, zeros = minimum(zero, load(terms, label)), zeros + load(terms, count + label)
        llr = one - zero
        if exact is not None:
            is_near = to_float(0 - is_negative(absolute(llr) - _FAR))
            llr = llr + is_near * (log(zeros / ones) - llr)
        store(llrs, bit, llr)


@kernel
def transmit_amplitudes(
    bits: NDArray[np.uint8],
    order: NDArray[np.uint32],
    levels: tuple[float, ...],
    gains: NDArray[np.float32],
    noise: NDArray[np.float32],
    exact: bool | None,
    llrs: NDArray[np.float32],
) -> None:
    """`order`, of shape (label bits, amplitudes), holds places in a frame, for a multiple of 32.

    `bits` and `llrs` reach as far as it does. `gains` has a row for each frame or one for all.
    """
    (width, amplitudes), lanes = order.shape, _LANES
    table = np.array(levels, np.float32)
    sent, labels = np.empty(amplitudes, np.float32), np.empty(amplitudes, np.uint8)
    terms, found = np.ones(2 * len(levels) * lanes, np.float32), np.empty(width * lanes, np.float32)
    for frame in range(len(bits)):
        own, out = bits[frame], llrs[frame]
        labels[:] = 0
        for bit in range(width):
            for place in range(amplitudes):
                labels[place] |= own[order[bit, place]] << bit
        for place in range(amplitudes):
            sent[place] = table[labels[place]]
        gain_row, noise_row = (
            pointer_to(gains[min(frame, len(gains) - 1)]),
            pointer_to(noise[frame]),
        )
        for row in range(amplitudes // lanes):
            gain = load(gain_row, row)
            received = gain * load(pointer_to(sent), row) + load(noise_row, row)
            _demap(received, gain, levels, exact, pointer_to(terms), pointer_to(found))
            for bit in range(width):
                for lane in range(lanes):
                    out[order[bit, row * lanes + lane]] = found[bit * lanes + lane]
