"""Successive cancellation: bit by bit (SC), or a node at a time (Fast-SSC)."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames, refuse_nan
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from ..codes.precoder import CodeShape, Precoder
from .protocol import FLOAT_LIMIT, Decoded, FloatAlgorithm
from .stages import BlockDecoder, StagedDecoder, checked_payloads
from .tree import list_leaves


@cache
def _lone_frame_kernel() -> Callable[..., bool]:
    """Numba is imported late, and an import statement takes a good part of a frame's time."""
    from ..kernels.lone_frame import decode_frame

    return decode_frame


class ScDecoder(BlockDecoder):
    """In the arithmetic of `limit`'s type. If `fast`, it stops at the nodes that `tree` names."""

    def __init__(
        self, precoder: Precoder, limit: np.generic, *, fast: bool = False, exact: bool = False
    ) -> None:
        self._precoder = precoder
        self._pass = SuccessivePass(precoder.plain, limit, fast=fast, exact=exact, jobs=1)

    def decode(self, llrs: NDArray[Any]) -> Bits:
        return checked_payloads(self._precoder, self._pass.run_as_is(llrs))


def needs_no_stages(code: Code) -> bool:
    """Whether frames can go straight to the kernel, which is much quicker for so fast a decoder."""
    return code.precoder.plain is code


def float_sc(code: Code, *, exact: bool, jobs: int | None) -> FloatAlgorithm:
    if needs_no_stages(code):
        return FloatSc(code, exact=exact, jobs=jobs)
    return StagedDecoder(code, None, ScDecoder(code.precoder, FLOAT_LIMIT, exact=exact), jobs=jobs)


class FixedPointSc:
    """As `ScDecoder` in `number_format`, for a code that `needs_no_stages`."""

    def __init__(
        self, code: Code, number_format: NumberFormat, *, fast: bool, jobs: int | None
    ) -> None:
        self._format, self._code_type = number_format, number_format.dtype
        self._code_bound = self._code_type.type(number_format.channel_limit)
        self._scale = np.float32(1 << number_format.fraction_bits)
        self._llr_bound = np.float32(number_format.channel_limit) / self._scale
        limit = self._code_type.type(number_format.internal_limit)
        self._pass = SuccessivePass(code.precoder.plain, limit, fast=fast, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        if llrs.dtype != np.float32:
            return self.from_codes(self._format.quantize(llrs))
        # The kernel quantises float32 as it copies, which saves passes over the batch.
        return Decoded.unchecked(self._pass.run(llrs, self._llr_bound, self._scale))

    def from_codes(self, codes: NDArray[Any]) -> Decoded:
        check = self._format.check_codes
        # The kernel checks the range of its own type as it copies.
        if codes.dtype != self._code_type:
            codes = check(codes)
        return Decoded.unchecked(self._pass.run(codes, self._code_bound, check=check))


class FloatSc:
    """Bit by bit in float32, for a code that `needs_no_stages`."""

    def __init__(self, code: Code, *, exact: bool, jobs: int | None) -> None:
        self._pass = SuccessivePass(code.precoder.plain, FLOAT_LIMIT, exact=exact, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        return Decoded.unchecked(self._pass.run(llrs, FLOAT_LIMIT))


class SuccessivePass:
    """The SC kernel bound to a code and to the arithmetic of `limit`'s type."""

    def __init__(
        self,
        code: CodeShape,
        limit: np.generic,
        *,
        fast: bool = False,
        exact: bool = False,
        jobs: int | None,
    ) -> None:
        self._code = code
        self._leaves = list_leaves(code.information_mask, fast=fast)
        self._limit = limit
        self._exact = True if exact else None
        self._jobs = jobs
        self._no_masks = np.empty(0, f"i{limit.itemsize}")

    def run(
        self,
        values: NDArray[Any],
        bound: Any,
        scale: np.generic | None = None,
        check: Callable[[Any], Any] = refuse_nan,
    ) -> Bits:
        """`check` raises the error for input that the kernel refuses."""
        code = self._code
        allowed = None if values.dtype.kind == "f" else (~bound, bound)
        settings = (
            *(scale, bound, allowed, self._limit, self._exact),
            *(self._leaves, code.information_set, code.systematic),
        )
        if values.size == code.n:
            frame, message = np.ascontiguousarray(values).reshape(1, -1), np.empty(code.k, np.uint8)
            if not _lone_frame_kernel()(frame, *settings, self._no_masks, message):
                check(values)
            return message if values.ndim == 1 else message[None]

        from ..kernels.successive import decode_frames

        def work(frames: NDArray[Any], messages: Bits) -> None:
            if not decode_frames(
                np.ascontiguousarray(frames), *settings, self._workspace(), messages
            ):
                check(values)

        return map_frames(work, values, code.k, self._jobs)

    def run_as_is(self, values: NDArray[Any]) -> Bits:
        """On values that are in range already, whatever their type."""
        return self.run(values.astype(self._limit.dtype, copy=False), self._limit)

    def _workspace(self) -> tuple[NDArray[Any], ...]:
        from ..kernels.interleave import staging_block, vector_rows

        llr_type, mask_type = self._limit.dtype, self._no_masks.dtype
        n, k = self._code.n, self._code.k
        return (
            staging_block(n, llr_type),
            staging_block(k, mask_type),
            vector_rows(2 * n, llr_type),
            vector_rows(k, mask_type),
            np.empty((2, n + 8), np.int64),
        )
