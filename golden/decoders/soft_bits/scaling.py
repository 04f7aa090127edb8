"""The gain between a receiver's soft bits and a decoder."""

import math
import sys
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from .levels import TrueLlrs

LlrScale = float | Literal["auto"]

# An LLR and its `kernels.gain.doubt`. The unit at which a frame has this mean doubt gives a typical
# magnitude that is near the mean, but that a few huge values cannot move.
_TYPICAL_LLR, _TYPICAL_DOUBT = 1.77, 0.7


def check_llr_scale(llr_scale: Any) -> LlrScale:
    if isinstance(llr_scale, str) and llr_scale == "auto":
        return "auto"
    is_number = isinstance(llr_scale, Real) and not isinstance(llr_scale, bool)
    if not is_number or not 0 < float(llr_scale) < math.inf:
        raise InputError(f"the LLR scale must be a positive number or 'auto', not {llr_scale!r}")
    return float(llr_scale)


def as_floats(llrs: NDArray[Any]) -> NDArray[np.floating]:
    return llrs if llrs.dtype == np.float32 else llrs.astype(np.float64, copy=False)


def automatic_scales(
    llrs: NDArray[Any], true_llrs: TrueLlrs, gain: float, ceiling: float = math.inf
) -> NDArray[np.float64]:
    """For each frame, the factor that makes its LLRs `gain` times as large as `true_llrs`.

    It is lowered where it would take the frame's typical magnitude above `ceiling`.
    """
    from ...kernels.gain import llr_units

    frames = np.ascontiguousarray(np.atleast_2d(as_floats(llrs)))
    with np.errstate(over="ignore"):
        scales = gain / llr_units(frames, true_llrs.mean_doubt)
        if ceiling < math.inf:
            highest = (ceiling / _TYPICAL_LLR) / llr_units(frames, _TYPICAL_DOUBT)
            scales = np.minimum(scales, highest)
    return scales.clip(sys.float_info.min, sys.float_info.max)


def scale_llrs(
    llrs: NDArray[Any],
    llr_scale: LlrScale,
    true_llrs: TrueLlrs,
    gain: float = 1.0,
    ceiling: float = math.inf,
) -> NDArray[Any]:
    """Multiply by `llr_scale` or, if it is "auto", by each frame's `automatic_scales`."""
    if llr_scale == 1:
        return llrs
    values, factor = as_floats(llrs), llr_scale
    if llr_scale == "auto":
        scales = automatic_scales(values, true_llrs, gain, ceiling)
        factor = scales.reshape(*values.shape[:-1], 1)
    # In float64, since the factor itself may lie outside float32's range.
    with np.errstate(over="ignore"):
        return np.multiply(values, factor, out=np.empty_like(values), dtype=np.float64)
