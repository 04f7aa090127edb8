"""Checks on the index sets that make a code."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.errors import InputError

MAX_PARITY_BITS = 16


def sorted_indices(values: Any, n: int, what: str) -> NDArray[np.int64]:
    try:
        array = np.asarray(sorted(values) if isinstance(values, set | frozenset) else values)
    except ValueError:
        array = np.zeros((0, 0))
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"the {what} must be a flat list of integer indices")
    outside = array[(array < 0) | (array >= n)]
    if outside.size:
        raise InputError(f"the {what} has index {outside[0]}, outside 0 to {n - 1}")
    indices = np.sort(array.astype(np.int64))
    repeated = indices[1:][indices[1:] == indices[:-1]]
    if repeated.size:
        raise InputError(f"the {what} has duplicate index {repeated[0]}")
    return indices


def encodes_systematically(mask: NDArray[np.bool_]) -> bool:
    """Whether transform, clear the frozen bits, transform leaves the message in the codeword.

    The map is linear, so if it is not the identity it changes at least half of all messages: 128
    random ones, packed along a second axis, all escape with probability 2**-128.
    """
    messages = np.random.SFC64(0).random_raw((len(mask), 2))
    messages[~mask] = 0
    words = messages.copy()
    for _ in range(2):
        for level in range(len(mask).bit_length() - 1):
            halves = words.reshape(-1, 2, 2 << level)
            halves[:, 0] ^= halves[:, 1]
        words[~mask] = 0
    return np.array_equal(words, messages)


def check_parity_checks(
    checks: Mapping[int, ArrayLike], information_set: NDArray[np.int64], n: int
) -> dict[int, tuple[int, ...]]:
    if not isinstance(checks, Mapping) or len(checks) > MAX_PARITY_BITS:
        raise InputError(f"parity checks must map up to {MAX_PARITY_BITS} indices to their sources")
    checked = {}
    for index in sorted_indices(list(checks), n, "set of parity-check bits").tolist():
        sources = sorted_indices(checks[index], n, f"parity check at {index}")
        if index in information_set:
            raise InputError(f"the parity-check bit {index} is in the information set too")
        if not np.isin(sources, information_set[information_set < index]).all():
            raise InputError(f"the parity-check bit {index} may add earlier information bits only")
        checked[index] = tuple(sources.tolist())
    return checked
