"""The interleavers of 3GPP TS 38.212."""

import math

import numpy as np
from numpy.typing import NDArray

# Table 5.3.1.1-1, whose last sixteen entries are 148 to 163.
INPUT_ORDER = (
    0, 2, 4, 7, 9, 14, 19, 20, 24, 25, 26, 28, 31, 34, 42, 45, 49, 50, 51, 53, 54, 56, 58, 59, 61,
    62, 65, 66, 67, 69, 70, 71, 72, 76, 77, 81, 82, 83, 87, 88, 89, 91, 93, 95, 98, 101, 104, 106,
    108, 110, 111, 113, 115, 118, 119, 120, 122, 123, 126, 127, 129, 132, 134, 138, 139, 140, 1, 3,
    5, 8, 10, 15, 21, 27, 29, 32, 35, 43, 46, 52, 55, 57, 60, 63, 68, 73, 78, 84, 90, 92, 94, 96,
    99, 102, 105, 107, 109, 112, 114, 116, 121, 124, 128, 130, 133, 135, 141, 6, 11, 16, 22, 30,
    33, 36, 44, 47, 64, 74, 79, 85, 97, 100, 103, 117, 125, 131, 136, 142, 12, 17, 23, 37, 48, 75,
    80, 86, 137, 143, 13, 18, 38, 144, 39, 145, 40, 146, 41, 147, *range(148, 164),
)  # fmt: skip
# Table 5.4.1.1-1.
SUB_BLOCK_ORDER = (
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19,
    12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31,
)  # fmt: skip

Order = NDArray[np.intp]
"""Output bit i is input bit `order[i]`."""


def input_interleaver(k: int) -> Order:
    """5.3.1.1"""
    order = np.array(INPUT_ORDER) - (len(INPUT_ORDER) - k)
    return order[order >= 0]


def sub_block_interleaver(n: int) -> Order:
    """5.4.1.1"""
    return np.arange(n).reshape(32, -1)[list(SUB_BLOCK_ORDER)].ravel()


def triangle_side(e: int) -> int:
    """T of 5.4.1.3: the side of the least triangle that holds `e` bits."""
    return (math.isqrt(8 * e - 7) + 1) // 2


def channel_interleaver(e: int) -> Order:
    """5.4.1.3: a triangle is written by rows, and read by columns."""
    side = triangle_side(e)
    columns = np.concatenate([np.arange(length) for length in range(side, 0, -1)])
    return np.argsort(columns[:e], kind="stable")
