"""The decoders' models: bit-exact fixed point, and floating point as the yardstick."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.arrays import Bits, map_frames, refuse_nan
from ...base.errors import require_flag
from ...codes.polar import PolarCode
from ...decoders.list_decoding import Decoded, ListPass
from ...decoders.soft_bits.checks import as_llrs, warn_of_bits
from ...decoders.soft_bits.front_end import FrontEnd, decoder_input
from ...decoders.soft_bits.levels import TrueLlrs
from ...decoders.soft_bits.scaling import LlrScale, check_llr_scale, scale_llrs
from ...decoders.tree import list_leaves

if TYPE_CHECKING:
    from ..catalog import AnyDecoderConfig, Code

# Stands in for infinity, so that two certain LLRs that disagree cancel and do not give NaN.
_FLOAT_LIMIT = np.float32(1e30)
_FLOAT_METRIC_LIMIT = 1e36


def _unchecked(bits: Bits) -> Decoded:
    return Decoded(bits, np.ones(bits.shape[:-1], bool))


class Decoder:
    """Decodes exactly as the core generated from the same configuration does.

    LLRs are multiplied by `llr_scale` before they are quantised; "auto" scales each frame to suit
    the code. It runs on `jobs` threads; the default is one a core.
    """

    def __init__(
        self, config: "AnyDecoderConfig", *, llr_scale: LlrScale = 1, jobs: int | None = None
    ) -> None:
        from ..catalog import AnyDecoderConfig, require_config

        require_config("Decoder", config, AnyDecoderConfig)
        self.config, self.front_end = config, FrontEnd(config, llr_scale)
        dtype, plain = config.number_format.dtype, config.code.precoder.plain
        limit, is_list = dtype.type(config.number_format.internal_limit), config.arch == "list"
        self._pass = _Pass(plain, config.arch != "sc", limit, False, 1 if is_list else jobs)
        self._list = None
        if is_list:
            self._list = ListPass(
                config.code,
                config.list_size or 1,
                (limit, (1 << (config.metric_bits or 0)) - 1),
                first_try=self._pass.run_as_is if config.adaptive else None,
                jobs=jobs,
            )

    def decode(self, llrs: ArrayLike) -> Bits:
        """Quantise LLRs of shape (frames, N) or (N,), and return (frames, K) or (K,) bits."""
        return self.decode_checked(llrs).bits

    def decode_quantized(self, codes: ArrayLike) -> Bits:
        """As `decode`, from the integer codes that the core takes in."""
        return self.decode_checked(codes, quantized=True).bits

    def decode_checked(self, llrs: ArrayLike, *, quantized: bool = False) -> Decoded:
        """The bits, and whether each frame's CRC holds.

        The verdict is the core's, to which a frame of zeros is a good one. `front_end.inspect`
        tells such frames apart.
        """
        values = decoder_input(self.front_end, llrs, quantized)
        number_format = self.config.number_format
        bound = number_format.dtype.type(number_format.channel_limit)
        if not quantized and values.dtype == np.float32 and not self._list:
            scale = np.float32(1 << number_format.fraction_bits)
            return _unchecked(self._pass.run(values, np.float32(bound) / scale, scale))
        if not quantized:
            values = number_format.quantize(values)
        # The SC kernel checks the range as it copies, which saves two passes over the batch.
        elif self._list or values.dtype != number_format.dtype:
            values = number_format.check_codes(values)
        if self._list:
            return self._list.run(np.maximum(values, -bound, dtype=np.float32))
        return _unchecked(self._pass.run(values, bound, check=number_format.check_codes))


class FloatDecoder:
    """SC or list decoding in float32, with the min-sum f or, if `exact`, the box-plus f.

    An `adaptive` decoder tries Fast-SSC first, and the list only where the CRC then fails.
    Min-sum does not mind `llr_scale`, but box-plus needs true LLRs: "auto" gives each frame the
    size that they have where the code starts to work.
    """

    def __init__(
        self,
        code: "Code",
        *,
        list_size: int = 1,
        adaptive: bool = False,
        exact: bool = False,
        llr_scale: LlrScale = 1,
        jobs: int | None = None,
    ) -> None:
        from ..catalog import require_code

        require_code("FloatDecoder", code)
        exact, adaptive = require_flag("exact", exact), require_flag("adaptive", adaptive)
        self.code = code
        self.llr_scale: LlrScale = check_llr_scale(llr_scale)
        self._true_llrs = TrueLlrs.of(code)
        plain = code.precoder.plain
        is_list = list_size != 1 or adaptive or plain is not code
        self._pass = _Pass(
            plain, adaptive and not exact, _FLOAT_LIMIT, exact, 1 if is_list else jobs
        )
        self._list = None
        if is_list:
            self._list = ListPass(
                code,
                list_size,
                (float(_FLOAT_LIMIT), _FLOAT_METRIC_LIMIT),
                exact=exact,
                first_try=self._pass.run_as_is if adaptive else None,
                jobs=jobs,
            )

    @classmethod
    def beside(
        cls,
        config: "AnyDecoderConfig",
        *,
        exact: bool = False,
        llr_scale: LlrScale = 1,
        jobs: int | None = None,
    ) -> "FloatDecoder":
        """The yardstick for a fixed-point decoder: the same code and the same list."""
        from ..catalog import AnyDecoderConfig, require_config

        require_config("FloatDecoder.beside", config, AnyDecoderConfig)
        options = {"list_size": config.list_size or 1, "adaptive": config.adaptive}
        return cls(config.code, exact=exact, llr_scale=llr_scale, jobs=jobs, **options)

    def scale(self, llrs: ArrayLike) -> NDArray[np.float32]:
        """The LLRs after `llr_scale`, as they are decoded."""
        scaled = scale_llrs(as_llrs(llrs, self.code.n), self.llr_scale, self._true_llrs)
        with np.errstate(over="ignore"):
            return scaled.astype(np.float32, copy=False)

    def decode(self, llrs: ArrayLike) -> Bits:
        """LLRs of shape (frames, N) or (N,), infinite ones too, to (frames, K) or (K,) bits."""
        return self.decode_checked(llrs).bits

    def decode_checked(self, llrs: ArrayLike) -> Decoded:
        """The bits, and whether each frame's CRC holds."""
        given = as_llrs(llrs, self.code.n)
        warn_of_bits(given)
        values = self.scale(given)
        if self._list is None:
            return _unchecked(self._pass.run(values, _FLOAT_LIMIT))
        refuse_nan(values)
        return self._list.run(values.clip(-_FLOAT_LIMIT, _FLOAT_LIMIT))


class _Pass:
    """The SC kernel bound to a code and to the arithmetic of `limit`'s type."""

    def __init__(
        self, code: PolarCode, fast: bool, limit: np.generic, exact: bool, jobs: int | None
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
        from ...kernels.successive import decode_frames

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
        from ...kernels.interleave import staging_block, vector_rows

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
