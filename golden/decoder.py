"""The decoders' models: bit-exact fixed point, and floating point as the yardstick."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bits, as_frames, map_frames, refuse_nan
from .code import PolarCode
from .config import DecoderConfig
from .program.tree import list_leaves

# Stands in for infinity, so that two certain LLRs that disagree cancel and do not give NaN.
_FLOAT_LIMIT = np.float32(1e30)


class Decoder:
    """Decodes exactly as the core generated from the same configuration does.

    It runs on `jobs` threads; the default is one a core.
    """

    def __init__(self, config: DecoderConfig, *, jobs: int | None = None) -> None:
        self.config = config
        limit = config.number_format.dtype.type(config.number_format.internal_limit)
        self._pass = _Pass(config.code, config.arch != "sc", limit, exact=False, jobs=jobs)

    def decode(self, llrs: ArrayLike) -> Bits:
        """Quantise LLRs of shape (frames, N) or (N,), and return (frames, K) or (K,) bits."""
        values = as_frames(llrs, self.config.code.n, "LLRs")
        number_format = self.config.number_format
        if values.dtype != np.float32:
            return self.decode_quantized(number_format.quantize(values))
        scale = np.float32(1 << number_format.fraction_bits)
        return self._pass.run(values, np.float32(number_format.channel_limit) / scale, scale)

    def decode_quantized(self, codes: ArrayLike) -> Bits:
        """As `decode`, from the integer codes that the core takes in."""
        values = as_frames(codes, self.config.code.n, "LLR codes")
        number_format = self.config.number_format
        bound = number_format.dtype.type(number_format.channel_limit)
        # The kernel checks the range as it copies, which saves two passes over the batch.
        if values.dtype != number_format.dtype:
            values = number_format.check_codes(values)
        return self._pass.run(values, bound, check=number_format.check_codes)


class FloatDecoder:
    """Plain SC in float32, with the min-sum f or, if `exact`, the box-plus f."""

    def __init__(self, code: PolarCode, *, exact: bool = False, jobs: int | None = None) -> None:
        self.code = code
        self._pass = _Pass(code, False, _FLOAT_LIMIT, exact=exact, jobs=jobs)

    def decode(self, llrs: ArrayLike) -> Bits:
        """LLRs of shape (frames, N) or (N,), infinite ones too, to (frames, K) or (K,) bits."""
        values = as_frames(llrs, self.code.n, "LLRs")
        with np.errstate(over="ignore"):
            return self._pass.run(values.astype(np.float32, copy=False), _FLOAT_LIMIT)


class _Pass:
    """The SC kernel bound to a code and to the arithmetic of `limit`'s type."""

    def __init__(
        self, code: PolarCode, fast: bool, limit: np.generic, *, exact: bool, jobs: int | None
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
        from .kernels.successive import decode_frames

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

    def _workspace(self) -> tuple[NDArray[Any], ...]:
        from .kernels.interleave import staging_block, vector_rows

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
