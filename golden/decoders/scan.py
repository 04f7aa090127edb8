"""Soft cancellation, or SCAN: SC's schedule with soft values both ways."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames, refuse_nan
from ..base.number_format import NumberFormat
from ..codes.any_length import RateMatchedCode, block_of
from ..codes.polar import PolarCode
from ..kernels.constants import ScanStep
from .protocol import FLOAT_LIMIT, Decoded

Floats = NDArray[np.float32]

_VALUES_PER_THREAD = 1 << 16


class SoftDecoded(NamedTuple):
    """A soft decoder's payload `bits`, and what the code says of each of the N code bits."""

    bits: Bits
    extrinsic: Floats
    """LLRs, ln P(0)/P(1), without the bit's own input. Add that for the a posteriori LLR."""


class _Schedule:
    """A node with all bits frozen is sure of them, and one with none has nothing to say."""

    def __init__(self, is_open: NDArray[np.bool_], certain: float) -> None:
        self._is_open, self._certain = is_open, certain
        self.steps: list[tuple[int, ...]] = []
        self.free_nodes: list[tuple[int, int]] = []
        self.start: list[float] = []
        self._visit(0, len(is_open), self._room(0, len(is_open)))

    def _room(self, offset: int, size: int) -> int:
        is_frozen = not self._is_open[offset : offset + size].any()
        self.start += [self._certain if is_frozen else 0] * size
        return len(self.start) - size

    def _visit(self, offset: int, size: int, own: int) -> None:
        if self._is_open[offset : offset + size].all():
            self.steps.append((ScanStep.DECIDE, size, offset, 0, 0))
            self.free_nodes.append((offset, size))
            return
        half = size // 2
        rows = self._room(offset, half), self._room(offset + half, half)
        for kind, first in (ScanStep.LEFT, offset), (ScanStep.RIGHT, offset + half):
            if self._is_open[first : first + half].any():
                self.steps.append((kind, half, own, *rows))
                self._visit(first, half, rows[kind])
        self.steps.append((ScanStep.UP, half, own, *rows))


class ScanDecoder:
    """In `number_format`, or without one in float32.

    A systematic code's bits are the signs of their a posteriori LLRs, and any other's are those of
    its leaves in the last iteration.
    """

    def __init__(
        self,
        code: PolarCode | RateMatchedCode,
        number_format: NumberFormat | None,
        iterations: int,
        *,
        exact: bool = False,
        jobs: int | None,
    ) -> None:
        self._code, self._format, self._jobs = block_of(code), number_format, jobs
        self._matching = code.rate_matching
        self._iterations, self._rule = iterations, exact or None
        self._limit = np.float32(number_format.internal_limit if number_format else FLOAT_LIMIT)
        # Twice the limit outweighs any LLR that it is added to.
        schedule = _Schedule(self._code.information_mask, 2 * float(self._limit))
        self._schedule = (
            np.array(schedule.steps, np.int32),
            np.array(schedule.free_nodes, np.int32),
            np.array(schedule.start, np.float32),
        )

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        return self._hard(self._values(llrs, False))

    def from_codes(self, codes: NDArray[Any]) -> Decoded:
        return self._hard(self._values(codes, True))

    def soft(self, given: NDArray[Any], are_codes: bool) -> SoftDecoded:
        values = self._values(given, are_codes)
        bits, soft = self._scan(np.atleast_2d(values), True)
        soft /= 1 << self._format.fraction_bits if self._format else 1
        return SoftDecoded(bits, soft) if values.ndim == 2 else SoftDecoded(bits[0], soft[0])

    def _values(self, given: NDArray[Any], are_codes: bool) -> Floats:
        if self._format is None:
            refuse_nan(given)
            return given.clip(-FLOAT_LIMIT, FLOAT_LIMIT).astype(np.float32, copy=False)
        codes = self._format.check_codes(given) if are_codes else self._format.quantize(given)
        return np.maximum(codes, -self._format.channel_limit, dtype=np.float32)

    def _hard(self, values: Floats) -> Decoded:
        def decode(frames: Floats, bits: Bits) -> None:
            bits[:] = self._scan(frames, False)[0]

        k = self._code.k
        return Decoded.unchecked(
            map_frames(decode, values, k, self._jobs, values_per_thread=_VALUES_PER_THREAD)
        )

    def _scan(self, frames: Floats, wants_soft: bool) -> tuple[Bits, Floats]:
        if self._matching is None:
            return self._scan_blocks(frames, wants_soft)
        blocks, places = (
            self._matching.recover(frames, float(self._limit)),
            self._matching.positions,
        )
        bits, soft = self._scan_blocks(blocks, wants_soft)
        if wants_soft:
            # A repeated bit's other copies are news to it too.
            soft = (soft[:, places] + (blocks[:, places] - frames)).clip(-self._limit, self._limit)
        return bits, soft

    def _scan_blocks(self, frames: Floats, wants_soft: bool) -> tuple[Bits, Floats]:
        from ..kernels.interleave import staging_block, vector_rows
        from ..kernels.scan import scan_frames

        code, (count, n) = self._code, frames.shape
        u = np.empty((0 if code.systematic else count, n), np.uint8)
        soft = np.empty((count if wants_soft or code.systematic else 0, n), np.float32)
        workspace = (
            staging_block(n, np.float32),
            staging_block(n, np.int32),
            vector_rows(2 * n, np.float32),
            vector_rows(len(self._schedule[2]), np.float32),
            vector_rows(n, np.int32),
        )
        frames = np.require(frames, requirements=["C", "W"])
        scan_frames(
            frames, *self._schedule, self._iterations, self._limit, self._rule, workspace, u, soft
        )
        decided = (frames + soft < 0).view(np.uint8) if code.systematic else u
        return decided.take(code.information_set, axis=1), soft
