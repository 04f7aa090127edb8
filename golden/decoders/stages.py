"""A decoder as three stages: rate recovery, an algorithm on whole blocks, and the verdict.

The front end turns a frame into the LLRs of its one or two polar blocks. The algorithm knows
nothing of rate matching. The back end picks the payload out, checks it, and joins the blocks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames, refuse_nan
from ..base.errors import InputError
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from ..codes.precoder import Precoder
from ..kernels.constants import DISAGREEMENT, RESIDUE
from .detection import Detected, detection, without_shortened
from .protocol import FLOAT_LIMIT, Decoded, SoftDecoded

Floats = NDArray[np.float32]
Recover = Callable[[Floats], Floats]

_VALUES_PER_THREAD = 1 << 16


class BlockDecoder(ABC):
    """The middle stage. Its `llrs` have a row for each block, and lie within its own limits.

    In fixed point they are whole numbers, of any NumPy type.
    """

    @abstractmethod
    def decode(self, llrs: NDArray[Any]) -> Bits:
        """For each block, its payload and then its verdict, as `checked_payloads` gives them."""

    def decode_in_detail(self, llrs: Floats) -> tuple[Bits, NDArray[np.float64]]:
        """As `decode`, with the `RESIDUE` and the `DISAGREEMENT` of each block's codeword."""
        raise InputError("only a list decoder gives a reliability")

    def decode_soft(self, llrs: Floats) -> tuple[Bits, Floats]:
        """As `decode`, with each code bit's extrinsic LLR."""
        raise InputError("only the scan decoder has a soft output")


def checked_payloads(precoder: Precoder, messages: Bits) -> Bits:
    """The back end of an algorithm that decides all the `messages` of `precoder.plain`."""
    rows = np.ones((len(messages), len(precoder.payload_places) + 1), np.uint8)
    if len(precoder.payload_places) == precoder.plain.k:
        rows[:, :-1] = messages
    else:
        rows[:, :-1] = messages.take(precoder.payload_places, axis=1)
        rows[:, -1] = precoder.is_valid(messages)
    return rows


def llr_limit(number_format: NumberFormat | None) -> np.generic:
    """Where sums saturate, in the type that holds them. No format stands for float32."""
    return number_format.dtype.type(number_format.internal_limit) if number_format else FLOAT_LIMIT


def recovered_blocks(
    code: Code, frames: NDArray[Any], recover: Recover | None, limit: float
) -> NDArray[Any]:
    """The front end: `recover`, or else the usual one, whose sums saturate at `limit`."""
    if (matching := code.rate_matching) is None:
        return frames
    llrs = frames.astype(np.float32, copy=False)
    return recover(llrs) if recover else matching.recover(llrs, limit)


class StagedDecoder:
    """Decodes `code` with `algorithm`, in `number_format`, or without one in float32.

    `recover` replaces the usual front end, whose sums of a bit's copies saturate as g does. If it
    `rejects_blank`, a block fails when it recovers nothing but zeros.
    """

    def __init__(
        self,
        code: Code,
        number_format: NumberFormat | None,
        algorithm: BlockDecoder,
        *,
        recover: Recover | None = None,
        rejects_blank: bool = False,
        jobs: int | None,
    ) -> None:
        self._code, self._format, self._algorithm = code, number_format, algorithm
        self._recover, self._jobs = recover, jobs
        self._rejects_blank = rejects_blank
        self._limit = float(llr_limit(number_format).item())

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        return self._run(self._in_range(llrs, are_codes=False))

    def from_codes(self, codes: NDArray[Any]) -> Decoded:
        return self._run(self._in_range(codes, are_codes=True))

    def detect(self, given: NDArray[Any]) -> Detected:
        """From integer codes in fixed point, and otherwise from LLRs."""
        frames = np.atleast_2d(self._in_range(given, are_codes=True))
        blocks = self._blocks(frames.astype(np.float32, copy=False))
        rows, details = self._algorithm.decode_in_detail(blocks)
        payloads, residues = self._joined(rows)[:, :-1], details[:, RESIDUE].astype(np.int64)
        if self._rejects_blank:
            residues[self._is_blank(blocks)] = -1
        found = detection(self._code, payloads, blocks, residues, details[:, DISAGREEMENT])
        return found if given.ndim == 2 else Detected(*(each[0] for each in found))

    def soft(self, given: NDArray[Any], are_codes: bool) -> SoftDecoded:
        frames = np.atleast_2d(self._in_range(given, are_codes)).astype(np.float32, copy=False)
        blocks = self._blocks(frames)
        rows, soft = self._algorithm.decode_soft(blocks)
        if matching := self._code.rate_matching:
            # A repeated bit's other copies are news to it too.
            places = matching.positions
            soft = soft[:, places] + (blocks[:, places] - matching.blocks_of(frames))
            soft = matching.frames_of(soft.clip(-self._limit, self._limit))
        soft /= 1 << self._format.fraction_bits if self._format else 1
        bits = np.ascontiguousarray(self._joined(rows)[:, :-1])
        return SoftDecoded(bits, soft) if given.ndim == 2 else SoftDecoded(bits[0], soft[0])

    def _in_range(self, given: NDArray[Any], are_codes: bool) -> NDArray[Any]:
        if self._format is None:
            refuse_nan(given)
            return given.clip(-FLOAT_LIMIT, FLOAT_LIMIT).astype(np.float32, copy=False)
        if not are_codes:
            return self._format.quantize(given)
        return np.maximum(self._format.check_codes(given), -self._format.channel_limit)

    def _run(self, values: NDArray[Any]) -> Decoded:
        def decode(frames: NDArray[Any], rows: Bits) -> None:
            blocks = self._blocks(frames)
            decided = self._algorithm.decode(blocks)
            if self._rejects_blank:
                decided[self._is_blank(blocks), -1] = 0
            rows[:] = self._joined(decided)

        length, least = self._code.k + 1, _VALUES_PER_THREAD
        return Decoded.from_rows(
            map_frames(decode, values, length, self._jobs, values_per_thread=least)
        )

    def _blocks(self, frames: NDArray[Any]) -> NDArray[Any]:
        return recovered_blocks(self._code, frames, self._recover, self._limit)

    def _is_blank(self, blocks: NDArray[Any]) -> Any:
        return ~without_shortened(self._code, blocks).any(axis=1)

    def _joined(self, rows: Bits) -> Bits:
        """A frame is good if all its blocks are."""
        if (matching := self._code.rate_matching) is None:
            return rows
        verdicts = rows[:, -1].reshape(-1, matching.blocks).min(axis=1)
        return np.column_stack([matching.join(rows[:, :-1]), verdicts])
