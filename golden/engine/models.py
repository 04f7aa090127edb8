"""The engine in floating point, and in the fixed point that the core matches."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_bits
from ..base.errors import require_flag
from ..base.number_format import NumberFormat
from ..codes.encoder import Encoder
from ..codes.polar import PolarCode
from ..kernels.constants import Role
from .arithmetic import ENGINE_FORMAT, check_engine_format
from .protocol import PassResult, check_frames, check_request
from .symbol_models import FloatSymbolEngine, GoldenSymbolEngine
from .symbol_protocol import SYMBOL_FORMAT
from .tables import correction_table, flip_table

# As good as certain, yet small enough that two such LLRs that cancel leave the rest accurate.
_FLOAT_CERTAINTY = np.float32(1e3)


class _Model:
    """A pass runs on the calling thread, so give each thread its own batch."""

    _limit: np.generic
    _bound: np.generic
    _scale: np.float32 | None
    _rule: Any
    _flips: NDArray[np.int32] | None

    def transform(self, bits: ArrayLike) -> Bits:
        frames = as_bits(check_frames(bits, "bits"), "bits")
        n = frames.shape[1]
        return Encoder(PolarCode(n, np.arange(n)), jobs=1).encode(frames)

    def run(
        self,
        roles: ArrayLike,
        posterior: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        given: ArrayLike | None = None,
        seeds: ArrayLike | None = None,
        leaves: bool = False,
    ) -> PassResult:
        from ..kernels.engine import run_pass
        from ..kernels.interleave import staging_block, vector_rows

        request = check_request(roles, posterior, prior, given, seeds)
        frames, n = request.posterior.shape
        lanes = [
            self._prepare(llrs) for llrs in (request.posterior, request.prior) if llrs is not None
        ]
        # How many indices before each one read a lane: a subtree that reads none is skipped.
        readers = np.zeros((2, n + 1), np.int32)
        for lane, role in enumerate((Role.POSTERIOR, Role.PRIOR)[: len(lanes)]):
            readers[lane, 1:] = np.cumsum((request.roles & role).astype(bool) | leaves)
        llr_type = self._limit.dtype
        mask_type = np.dtype(f"i{llr_type.itemsize}")
        u, x = np.empty((2, frames, n), np.uint8)
        leaf_llrs: NDArray[Any] = np.empty((len(lanes) * leaves, frames, n), llr_type)
        workspace = (
            staging_block(n, llr_type),
            staging_block(n, mask_type),
            *(vector_rows(2 * n, llr_type) for _ in range(2)),
            vector_rows(2 * n * leaves, llr_type),
            *(vector_rows(n, mask_type) for _ in range(2)),
        )
        arithmetic = (self._scale, self._bound, self._limit, self._rule, self._flips)
        given_bits = np.require(request.given, requirements="W")
        inputs = (request.roles, readers, lanes[0], lanes[-1], given_bits, request.seeds)
        run_pass(*inputs, *arithmetic, workspace, u, x, leaf_llrs)
        return PassResult(u, x, *np.divide(leaf_llrs, self._scale or 1, dtype=np.float32))

    def _prepare(self, llrs: NDArray[Any]) -> NDArray[np.float32]:
        with np.errstate(over="ignore"):
            return np.require(llrs, np.float32, ["C", "W"])


class FloatEngine(_Model):
    """float32 with the exact f: the yardstick."""

    def __init__(self) -> None:
        self._limit, self._bound = np.float32(1e30), _FLOAT_CERTAINTY
        self._scale, self._rule, self._flips = None, True, None
        self.symbols = FloatSymbolEngine()


class GoldenEngine(_Model):
    """Fixed point, exactly as the core of an `EngineConfig` with the same arguments."""

    def __init__(
        self,
        number_format: NumberFormat = ENGINE_FORMAT,
        *,
        correct_f: bool = True,
        symbol_format: NumberFormat = SYMBOL_FORMAT,
    ) -> None:
        check_engine_format(number_format)
        correct_f = require_flag("correct_f", correct_f)
        self.number_format, self.correct_f = number_format, correct_f
        self.symbols = GoldenSymbolEngine(symbol_format)
        self._scale = np.float32(1 << number_format.fraction_bits)
        self._bound = np.float32(number_format.channel_limit) / self._scale
        self._limit = np.int16(number_format.internal_limit)
        self._flips = np.array([*flip_table(number_format.fraction_bits), 0], np.int32)
        # The table falls in small steps, so a look-up is a count of the steps not yet reached.
        table = np.array(correction_table(number_format.fraction_bits))
        steps = [np.count_nonzero(table > level) for level in range(table[0])]
        self._rule = np.array(steps, np.int16) if correct_f else None

    def _prepare(self, llrs: NDArray[Any]) -> NDArray[np.float32]:
        """Wider floats are rounded to codes first, since rounding twice could differ."""
        if llrs.dtype != np.float32:
            llrs = self.number_format.quantize(llrs) / (self._scale or 1)
        return super()._prepare(llrs)
