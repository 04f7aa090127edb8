"""Which paths of a long list give way to which, found by a threshold and not by sorting.

Each path has two candidates: its `better` decision and its `worse`. A key is the bits of a metric,
which are in the same order. Both rows fill whole vectors, with `ABSENT` in the spare lanes.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe import numbers

from .jit import Compiled, Pointer, Vector, inline
from .paths import PATHS, lane_numbers, load
from .simd import (
    bits_of_float,
    greatest_lane,
    least_lane,
    maximum,
    minimum,
    sign_bits,
    sum_of_lanes,
)

ABSENT = 0x7F000000
"""A key above every metric."""
_SIGN = 1 << 31
_trailing_zeros: Compiled = numbers.trailing_zeros


@inline
def as_metric(key: Any) -> Any:
    return np.int32(key).view(np.float32)


@inline
def spare_lanes(part: int, list_size: int) -> Vector:
    """A mask of the lanes of this vector of a row that hold no path."""
    return (list_size - 1 - part * PATHS - lane_numbers()) >> 31


@inline
def least_key(metrics: Pointer, parts: int) -> int:
    least = bits_of_float(load(metrics, 0))
    for part in range(1, parts):
        least = minimum(least, bits_of_float(load(metrics, part)))
    return least_lane(least)


@inline
def _threshold(
    rows: tuple[Pointer, Pointer], parts: int, list_size: int, low: int, high: int
) -> int:
    """The key of the last survivor, which lies from `low` to `high`, or one short of the next."""
    while low < high:
        middle = np.float32(0.5) * (as_metric(low) + as_metric(high))
        guess = min(int(np.float32(middle).view(np.int32)), high - 1)
        # The sum wraps, so that keys above the guess are negative and the nearest are the extremes.
        shift = _SIGN - 1 - guess
        above = nearest_above = nearest_below = lane_numbers() & 0
        for part in range(parts):
            for row in rows:
                moved = bits_of_float(load(row, part)) + shift
                above = above - (moved >> 31)
                nearest_above = minimum(nearest_above, moved)
                nearest_below = maximum(nearest_below, moved)
        kept = 2 * parts * PATHS - sum_of_lanes(above)
        if kept == list_size:
            return guess
        if kept > list_size:
            high = greatest_lane(nearest_below) - shift
        else:
            low = least_lane(nearest_above) + 2 * _SIGN - shift
    return low


@inline
def _append(places: Pointer, count: int, row: Pointer, parts: int, first: int, last: int) -> int:
    """Add the places of the keys from `first` to `last`. Returns the new count."""
    for part in range(parts):
        keys = bits_of_float(load(row, part))
        found = sign_bits((first - 1 - keys) & (keys - (last + 1)))
        while found:
            places[count] = part * PATHS + _trailing_zeros(found)
            count, found = count + 1, found & (found - 1)
    return count


@inline
def exchanges(
    better: Pointer, worse: Pointer, list_size: int, dropped: Pointer, forked: Pointer
) -> int:
    """So many paths, listed in `dropped`, give way to the worse candidates of those in `forked`.

    At the threshold, a path's better candidate beats any worse one.
    """
    parts, greatest = (list_size + PATHS - 1) // PATHS, lane_numbers() & 0
    for part in range(parts):
        keys = bits_of_float(load(better, part))
        greatest = maximum(greatest, keys & (spare_lanes(part, list_size) ^ -1))
    low, high = np.intp(least_key(worse, parts)), np.intp(greatest_lane(greatest))
    if high <= low:
        return 0
    threshold = _threshold((better, worse), parts, list_size, low, high)
    drops = _append(dropped, 0, better, parts, threshold + 1, high)
    forks = _append(forked, 0, worse, parts, 0, threshold - 1)
    if drops < forks:
        _append(dropped, drops, better, parts, threshold, threshold)
    elif forks < drops:
        _append(forked, forks, worse, parts, threshold, threshold)
    return max(drops, forks)
