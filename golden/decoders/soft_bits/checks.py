"""Input that would decode to zeros with a good CRC, although it says nothing of the kind."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.arrays import as_frames
from ...base.errors import InputError
from ...codes.any_code import Code

ARE_BITS = "the LLRs are all 0 or 1, so they are bits, and decode to zeros; pass 1.0 - 2.0 * bits"


class BitsAsLlrsWarning(UserWarning):
    """LLRs that are all 0 or 1 were decoded."""


def as_llrs(llrs: ArrayLike, length: int) -> NDArray[Any]:
    """As `as_frames`. A type that has no negative value cannot hold LLRs, and is refused."""
    values = as_frames(llrs, length, "LLRs")
    if values.dtype.kind in "bu" and values.any():
        if values.max() == 1:
            raise InputError(ARE_BITS)
        raise InputError(
            f"the LLRs are unsigned ({values.dtype}), and decode to zeros; "
            "make them signed, and subtract the value that means no information, such as 128"
        )
    return values


def are_bits(values: NDArray[Any]) -> bool:
    """Whether there is a 1, and nothing but zeros and ones."""
    # Real LLRs show in the first few values, which spares a pass over the batch.
    return set(values.flat[:8].tolist()) <= {0, 1} and bool(
        values.any() and ((values == 0) | (values == 1)).all()
    )


def warn_of_bits(values: NDArray[Any]) -> None:
    """Only a warning: an all-zero codeword on an erasure channel may look just like this."""
    if are_bits(values):
        warnings.warn(ARE_BITS, BitsAsLlrsWarning, stacklevel=4)


def blank_frames(code: Code, values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which frames have a block with fewer bits received than it has payload bits.

    Many payloads fit such a frame equally well. A decoder settles ties with zeros, and zeros pass
    most CRCs. `values` has shape (frames, N) or (N,), and a zero in it is a bit not received.
    """
    is_received, matching = np.atleast_2d(values != 0), code.rate_matching
    if matching is None:
        is_blank = np.count_nonzero(is_received, axis=1) < code.k
    else:
        copies = matching.recover(is_received.astype(np.float32), 1)
        received = np.count_nonzero(copies[:, ~matching.is_shortened], axis=1)
        is_blank = (received < code.k // matching.blocks).reshape(-1, matching.blocks).any(axis=1)
    return is_blank.reshape(values.shape[:-1])
