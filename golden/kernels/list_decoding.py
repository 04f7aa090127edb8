"""List decoding with a path in each lane, so that copying a path is a shuffle.

Fixed point runs in float32 too, which holds its integers exactly. LLRs are never copied: each node
returns the `origins` of its surviving paths, and its parent reads through them. Partial sums are
words of 32 positions.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constants import ListStep
from .elementary import decay, log1p
from .jit import Pointer, Vector, inline, kernel, require_width
from .nodes import add, f
from .paths import PATHS, has_bit, lane_numbers, least_of_two, load, permute, select, sort_keys
from .simd import (
    absolute,
    bits_of_float,
    float_from_bits,
    is_negative,
    maximum,
    minimum,
    negate_where,
    pointer_to,
    store,
)

# A key is a metric's bits, with the decided bit and the parent's lane in place of the lowest six.
_ONE, _TAG, _ABSENT = PATHS, 2 * PATHS - 1, 0x7FFFFFC0
# The columns of `steps`.
_OFFSET, _SIZE, _TOP = map(ListStep._fields.index, ("offset", "size", "top"))
_LANES, _PATTERN, _FORKS = map(ListStep._fields.index, ("lanes", "pattern", "forks"))
_PARITY, _CRC_COLUMN = map(ListStep._fields.index, ("parity", "crc_column"))
_PARITY_COLUMN = ListStep._fields.index("parity_column")


@inline
def _descend(
    llrs: Pointer,
    sums: Pointer,
    left_origins: Pointer,
    word: Vector,
    leaf: tuple[int, int, int],
    limit: Any,
    exact: Any,
    is_wide: Any,
) -> None:
    offset, size, half = leaf
    while half >= size:
        if offset & half:
            origins, left = load(left_origins, half), offset & -2 * half
            for i in range(half):
                bits = word if half < 32 else load(sums, (left + i) >> 5)
                a = permute(load(llrs, 2 * half + i), origins, is_wide)
                b = permute(load(llrs, 3 * half + i), origins, is_wide)
                store(
                    llrs, half + i, add(negate_where(a, has_bit(bits, (left + i) & 31)), b, limit)
                )
        else:
            for i in range(half):
                store(llrs, half + i, f(load(llrs, 2 * half + i), load(llrs, 3 * half + i), exact))
        half //= 2


@inline
def _ascend(
    sums: Pointer, left_origins: Pointer, origins: Vector, end: int, size: int, is_wide: Any
) -> None:
    """Finish the nodes that end at `end`."""
    while not end & size:
        for i in range((end - 2 * size) >> 5, (end - size) >> 5) if size >= 32 else range(0):
            store(sums, i, permute(load(sums, i), origins, is_wide) ^ load(sums, i + (size >> 5)))
        origins = permute(load(left_origins, size), origins, is_wide)
        size *= 2
    store(left_origins, size, origins)


@inline
def _costs(
    llrs: Pointer, size: int, lanes: int, origins: Vector, exact: Any, is_wide: Any
) -> tuple[Vector, Vector]:
    zero = one = float_from_bits(origins & 0)
    for i in range(size):
        if lanes >> i & 1:
            llr = permute(load(llrs, size + i), origins, is_wide)
            zero, one = zero + maximum(0.0 - llr, 0.0), one + maximum(llr, 0.0)
            if exact is not None:
                doubt = log1p(decay(minimum(absolute(llr), 60.0))[0])
                zero, one = zero + doubt, one + doubt
    return zero, one


@inline
def _transform(sums: Pointer, n: int) -> None:
    words = max(1, n >> 5)
    for i in range(words):
        x = load(sums, i)
        x = x ^ ((x >> 1) & 0x55555555)
        x = x ^ ((x >> 2) & 0x33333333)
        x = x ^ ((x >> 4) & 0x0F0F0F0F)
        x = x ^ ((x >> 8) & 0x00FF00FF)
        store(sums, i, x ^ ((x >> 16) & 0x0000FFFF))
    span = 1
    while span < words:
        for i in range(words):
            if not i & span:
                store(sums, i, load(sums, i) ^ load(sums, i + span))
        span *= 2


@inline
def _walk(
    steps: NDArray[np.int32],
    n: int,
    shape: tuple[int, int, int],
    limits: tuple[Any, Any],
    exact: Any,
    is_wide: Any,
    rows: tuple[Pointer, Pointer, Pointer, Pointer],
) -> Vector:
    """Leave each path's codeword in `sums`, best first, and return the sums of their CRCs."""
    (list_size, bits, stages), (limit, metric_limit) = shape, limits
    llrs, sums, left_origins, network = rows
    lanes = origins = lane_numbers()
    slots, leaders = lanes & ((1 << bits) - 1), lanes & -(1 << bits)
    is_spare = is_negative(list_size - 1 - slots) & _ABSENT
    word = crc = parity = lanes & 0
    metrics = select(slots - 1, float_from_bits(word), float_from_bits(word) + metric_limit)
    for i in range(max(1, n >> 5)):
        store(sums, i, word)
    size = 1
    while size < n:
        store(left_origins, size, lanes)
        size *= 2
    for number in range(len(steps)):
        offset, size, top = steps[number, _OFFSET], steps[number, _SIZE], steps[number, _TOP]
        if top:
            leaf = np.intp(offset), np.intp(size), np.intp(top)
            _descend(llrs, sums, left_origins, word, leaf, limit, exact, is_wide)
            origins = lanes
        zero, one = _costs(llrs, size, steps[number, _LANES], origins, exact, is_wide)
        zero, one = minimum(metrics + zero, metric_limit), minimum(metrics + one, metric_limit)
        if_zero = bits_of_float(zero) & ~_TAG | lanes | is_spare
        if_one = bits_of_float(one) & ~_TAG | lanes | is_spare | _ONE
        if steps[number, _FORKS]:
            keys = least_of_two(if_zero, if_one, network, stages, bits, is_wide)
        else:
            keys = select(0 - (parity & steps[number, _PARITY]), if_one, if_zero)
            keys = sort_keys(keys, network, 0, stages, is_wide)
        parents, is_one = keys & (PATHS - 1), has_bit(keys, 5)
        metrics = select(is_one, permute(one, parents, is_wide), permute(zero, parents, is_wide))
        metrics = maximum(metrics - permute(metrics, leaders, is_wide), 0.0)
        origins = permute(origins, parents, is_wide)
        word = permute(word, parents, is_wide) ^ (is_one & steps[number, _PATTERN])
        crc = permute(crc, parents, is_wide) ^ (is_one & steps[number, _CRC_COLUMN])
        parity = permute(parity, parents, is_wide) ^ (is_one & steps[number, _PARITY_COLUMN])
        if number + 1 == len(steps) or steps[number + 1, _TOP]:
            end = np.intp(offset + size)
            if end & 31 == 0 or end == n:
                store(sums, (end - 1) >> 5, word)
                word = word & 0
            _ascend(sums, left_origins, origins, end, np.intp(size), is_wide)
    return crc


@kernel
def decode_lists(
    frames: NDArray[np.float32],
    steps: NDArray[np.int32],
    shape: tuple[int, int, int],
    limits: tuple[Any, Any],
    exact: bool | None,
    vector_bytes: int,
    is_wide: bool | None,
    outputs: tuple[NDArray[np.int64], bool, Any, int],
    workspace: tuple[NDArray[Any], ...],
    results: NDArray[np.uint8],
) -> None:
    """A row of `results` is the payload, and then 1 if its CRC holds.

    `shape` is the list size, the log2 of the lanes that a list takes, and the stages of the sorting
    network. `limits` are those of g and of a metric. `outputs` is the payload's indices, whether
    they are of x, and the precoder's syndrome and address bits. A list `is_wide` if it does not
    fit one register of `vector_bytes`.
    """
    require_width(vector_bytes)
    llr_rows, sum_rows, origin_rows, network = workspace
    llrs, sums, origins = pointer_to(llr_rows), pointer_to(sum_rows), pointer_to(origin_rows)
    (list_size, bits, _), n = shape, frames.shape[1]
    indices, systematic, syndrome, address_bits = outputs
    for first in range(0, len(frames), PATHS >> bits):
        count = min(PATHS >> bits, len(frames) - first)
        for list_number in range(PATHS >> bits):
            frame = frames[first + min(list_number, count - 1)]
            for i in range(n):
                llrs[(n + i) * PATHS + (list_number << bits)] = frame[i]
        for i in range(n, 2 * n):
            store(llrs, i, permute(load(llrs, i), lane_numbers() & -(1 << bits), is_wide))
        rows = llrs, sums, origins, pointer_to(network)
        store(origins, 0, _walk(steps, n, shape, limits, exact, is_wide, rows))
        if not systematic:
            _transform(sums, n)
        for list_number in range(count):
            best, result = list_number << bits, results[first + list_number]
            for lane in range(best, best + list_size):
                if (origins[lane] ^ syndrome) >> address_bits == 0:
                    best = lane
                    break
            result[-1] = origins[best] == syndrome
            for place, index in enumerate(indices):
                result[place] = sums[(index >> 5) * PATHS + best] >> (index & 31) & 1
