"""Symbols of any alphabet as several binary layers, which are called planes here."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals
from .layer import Symbols

MAX_ALPHABET = 16


def plane_count(alphabet: int) -> int:
    return max(1, (alphabet - 1).bit_length())


def to_planes(symbols: Symbols, alphabet: int) -> list[Bits]:
    """Their binary digits, the highest first."""
    places = reversed(range(plane_count(alphabet)))
    return [(symbols >> place & 1).astype(np.uint8) for place in places]


def symbols_of_labels(alphabet: int) -> Symbols:
    """The symbol that each pattern of the planes stands for, with the first plane highest.

    A digit that would lead past the alphabet counts as 0, so no pattern is forbidden.
    """
    labels = np.arange(1 << plane_count(alphabet))
    symbols = np.zeros_like(labels)
    for place in reversed(range(plane_count(alphabet))):
        with_digit = symbols | (labels & 1 << place)
        symbols = np.where(with_digit < alphabet, with_digit, symbols)
    return symbols


def from_planes(planes: Sequence[Bits], alphabet: int) -> Bits:
    labels: Any = np.ravel_multi_index(tuple(planes), (2,) * len(planes))
    return symbols_of_labels(alphabet).astype(np.uint8)[labels]


def over_planes(table: Reals, axes: Sequence[int], *, is_law: bool) -> Reals:
    """`table` with an axis for each plane in place of each of `axes`.

    If it `is_law` along those axes, a symbol's chance is split evenly among its patterns.
    """
    for axis in sorted(axes, reverse=True):
        alphabet, before, after = table.shape[axis], table.shape[:axis], table.shape[axis + 1 :]
        symbols = symbols_of_labels(alphabet)
        table = table.take(symbols, axis)
        if is_law:
            table = table / np.bincount(symbols)[symbols].reshape(-1, *[1] * len(after))
        table = table.reshape(*before, *[2] * plane_count(alphabet), *after)
    return table
