"""Successive cancellation: bit by bit (SC), or a node at a time (Fast-SSC)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames, refuse_nan
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from ..codes.precoder import CodeShape
from .protocol import FLOAT_LIMIT, Decoded
from .tree import list_leaves


class FixedPointSc:
    """For a code without checks. If `fast`, it stops at the nodes that `tree` names."""

    def __init__(
        self, code: Code, number_format: NumberFormat, *, fast: bool, jobs: int | None
    ) -> None:
        self._format = number_format
        limit = number_format.dtype.type(number_format.internal_limit)
        self._pass = SuccessivePass(code.precoder.plain, limit, fast=fast, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        if llrs.dtype != np.float32:
            return self.from_codes(self._format.quantize(llrs))
        # The kernel quantises float32 as it copies, which saves passes over the batch.
        scale = np.float32(1 << self._format.fraction_bits)
        bound = np.float32(self._format.channel_limit) / scale
        return Decoded.unchecked(self._pass.run(llrs, bound, scale))

    def from_codes(self, codes: NDArray[Any]) -> Decoded:
        number_format = self._format
        # The kernel checks the range of its own type as it copies.
        if codes.dtype != number_format.dtype:
            codes = number_format.check_codes(codes)
        bound = number_format.dtype.type(number_format.channel_limit)
        return Decoded.unchecked(self._pass.run(codes, bound, check=number_format.check_codes))


class FloatSc:
    """Bit by bit in float32, for a code without checks."""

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

    def run(
        self,
        values: NDArray[Any],
        bound: Any,
        scale: np.generic | None = None,
        check: Callable[[Any], Any] = refuse_nan,
    ) -> Bits:
        """`check` raises the error for input that the kernel refuses."""
        from ..kernels.successive import decode_frames

        code = self._code

        def work(frames: NDArray[Any], messages: Bits) -> None:
            finished = decode_frames(
                np.ascontiguousarray(frames),
                scale,
                bound,
                None if values.dtype.kind == "f" else (~bound, bound),
                self._limit,
                self._exact,
                self._leaves,
                code.information_set,
                code.systematic,
                self._workspace(),
                messages,
            )
            if not finished:
                check(values)

        return map_frames(work, values, code.k, self._jobs)

    def run_as_is(self, values: NDArray[Any]) -> Bits:
        """On values that are in range already, whatever their type."""
        return self.run(values.astype(self._limit.dtype, copy=False), self._limit)

    def _workspace(self) -> tuple[NDArray[Any], ...]:
        from ..kernels.interleave import staging_block, vector_rows

        llr_type = self._limit.dtype
        mask_type = np.dtype(f"i{llr_type.itemsize}")
        n, k = self._code.n, self._code.k
        return (
            staging_block(n, llr_type),
            staging_block(k, mask_type),
            vector_rows(2 * n, llr_type),
            vector_rows(k, mask_type),
            np.empty((2, n + 8), np.int64),
        )
