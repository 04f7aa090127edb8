"""The gain between a receiver's soft bits and a decoder."""

import math
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import refuse_nan
from ..errors import InputError

LlrScale = float | Literal["auto"]

# A magnitude counts for at most `_OUTLIER` times the one that nine in ten stay below.
_USUAL_SHARE, _OUTLIER = 0.9, 2.5
# A largest magnitude this far above all others stands for "certain", as infinity does.
_MARKER_GAP = 8


def check_llr_scale(llr_scale: Any) -> LlrScale:
    if isinstance(llr_scale, str) and llr_scale == "auto":
        return "auto"
    is_number = isinstance(llr_scale, Real) and not isinstance(llr_scale, bool)
    if not is_number or not 0 < float(llr_scale) < math.inf:
        raise InputError(f"the LLR scale must be a positive number or 'auto', not {llr_scale!r}")
    return float(llr_scale)


def as_floats(llrs: NDArray[Any]) -> NDArray[np.floating]:
    return llrs if llrs.dtype == np.float32 else llrs.astype(np.float64, copy=False)


def frame_levels(llrs: NDArray[Any]) -> NDArray[np.float64]:
    """The mean magnitude of each frame's LLRs, or 0 if a frame has none to go by.

    Erased and certain bits say nothing of a receiver's gain, so they are left out. A burst of
    interference counts for little.
    """
    sizes = np.abs(as_floats(np.atleast_2d(llrs)))
    sizes[np.isinf(sizes)] = 0
    largest = sizes.max(axis=1, keepdims=True)
    is_largest = sizes == largest
    next_largest = np.where(is_largest, 0, sizes).max(axis=1, keepdims=True)
    sizes[is_largest & (next_largest > 0) & (next_largest < largest / _MARKER_GAP)] = 0

    sizes.sort(axis=1)
    counted = np.count_nonzero(sizes, axis=1)
    above_usual = (counted * (1 - _USUAL_SHARE)).astype(np.intp)
    usual = sizes[np.arange(len(sizes)), -1 - above_usual]
    # As multiples of `usual`, so that no sum overflows.
    with np.errstate(over="ignore"):
        relative = np.minimum(sizes / np.where(counted, usual, 1)[:, None], _OUTLIER)
    return relative.sum(axis=1, dtype=np.float64) / np.maximum(counted, 1) * usual


def scale_llrs(llrs: NDArray[Any], llr_scale: LlrScale, level: float) -> NDArray[Any]:
    """Multiply by `llr_scale`; or, for "auto", bring each frame to a mean magnitude of `level`."""
    if llr_scale == 1:
        return llrs
    values = as_floats(llrs)
    with np.errstate(over="ignore"):
        if llr_scale != "auto":
            # In float64, since the scale itself may lie outside float32's range.
            return np.multiply(values, llr_scale, dtype=np.float64).astype(values.dtype)
        refuse_nan(values)
        levels = frame_levels(values).astype(values.dtype).reshape(*values.shape[:-1], 1)
        return values / np.where(levels > 0, levels, 1) * level
