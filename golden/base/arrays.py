"""Checks on users' arrays, and the threads that work through a batch."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, require_integer, require_power_of_two

Bits = NDArray[np.uint8]

# Below this many values a thread costs more to start than it saves.
_VALUES_PER_THREAD = 1 << 20


def as_numbers(values: ArrayLike, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the frames of {what} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {array.dtype}")
    return array


def as_frames(values: ArrayLike, length: int, what: str) -> NDArray[Any]:
    """Return `values` as an array of shape (length,) or (frames, length)."""
    array = as_numbers(values, what)
    if array.ndim not in (1, 2) or array.shape[-1] != length:
        raise InputError(f"{what} must have shape (frames, {length}), not {array.shape}")
    return array


def refuse_first(values: NDArray[Any], is_bad: NDArray[np.bool_], rule: str) -> NoReturn:
    """Raise an error that quotes the first bad value and its place."""
    index = int(np.argmax(is_bad))
    frame, position = divmod(index, values.shape[-1] if values.ndim else 1)
    raise InputError(f"{rule}, but frame {frame} has {values.flat[index]} at position {position}")


def as_bits(values: ArrayLike, what: str) -> Bits:
    """Return `values` as contiguous uint8 if each of them is 0 or 1."""
    array = as_numbers(values, what)
    if array.dtype != np.uint8 or array.max(initial=0) > 1:
        is_bad = (array != 0) & (array != 1)
        if is_bad.any():
            refuse_first(array, is_bad, f"{what} must be 0 or 1")
    return np.ascontiguousarray(array, np.uint8)


def refuse_nan(llrs: NDArray[Any]) -> None:
    is_nan = np.isnan(llrs)
    if is_nan.any():
        refuse_first(llrs, is_nan, "LLRs must not be NaN (use 0 for an erasure)")


def bit_reversal(n: int) -> NDArray[np.int64]:
    """Each index below `n`, with its binary digits in the opposite order."""
    digits = require_power_of_two("a bit-reversed length", n, 1, 1 << 30).bit_length() - 1
    return np.arange(n).reshape([2] * digits).T.ravel()


def resolve_jobs(jobs: int | None) -> int:
    """The number of threads to use: `jobs`, or one for each core that this process may run on."""
    if jobs is not None:
        return require_integer("jobs", jobs, 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_frames(
    work: Callable[[NDArray[Any], Bits], None],
    source: NDArray[Any],
    length: int,
    jobs: int | None,
    *,
    values_per_thread: int = _VALUES_PER_THREAD,
) -> Bits:
    """Call `work(frames, result)` on slices of a batch; each frame gives `length` bits."""
    frames = np.atleast_2d(source)
    result = np.empty((len(frames), length), np.uint8)
    threads = min(resolve_jobs(jobs), len(frames), frames.size // values_per_thread)
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, np.array_split(frames, threads), np.array_split(result, threads)))
    elif len(frames):
        work(frames, result)
    return result if source.ndim == 2 else result[0]
