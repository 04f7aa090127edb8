"""A list kernel bound to a code: its workspace, its threads, and the blocks of a frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames
from ..base.errors import InputError, require_integer
from ..codes.any_code import Code
from ..codes.precoder import PacPrecoder
from ..kernels.constants import DISAGREEMENT, MAX_LONG_LIST_SIZE, RESIDUE
from .detection import Detected, detection
from .protocol import Decoded
from .successive import SuccessivePass

MAX_LIST_LENGTH = 32768

_VALUES_PER_THREAD = 1 << 16
_NO_DETAILS = np.empty((0, 2))

Floats = NDArray[np.float32]


def check_list(code: Code, list_size: int, adaptive: bool, most: int = MAX_LONG_LIST_SIZE) -> int:
    precoder = code.precoder
    if precoder.plain.n > MAX_LIST_LENGTH:
        raise InputError(f"list decoding takes N up to {MAX_LIST_LENGTH}, not {precoder.plain.n}")
    if adaptive and not len(precoder.crc_places):
        raise InputError("adaptive decoding needs a CRC, to tell when Fast-SSC has failed")
    if adaptive and isinstance(precoder, PacPrecoder):
        raise InputError("adaptive decoding tries Fast-SSC first, which cannot decode a PAC code")
    return require_integer("the list size", list_size, 1, most)


class ListRule(NamedTuple):
    """What tells one list decoder from another."""

    run: Callable[..., None]
    """Takes the frames, and then a kernel's `limits`, `outputs`, `results` and `details`."""
    llr_limit: float
    metric_limit: float
    recover: Callable[[Floats], Floats] | None = None
    """From a rate-matched frame to its blocks, in place of sums that saturate at `llr_limit`."""


class ListPass:
    """Decodes `code` by `rule`.

    `first_try` is bound to the code without its checks. If it is given, the list decodes only the
    blocks whose checks then fail.
    """

    def __init__(
        self,
        code: Code,
        list_size: int,
        rule: ListRule,
        *,
        first_try: SuccessivePass | None = None,
        jobs: int | None = None,
    ) -> None:
        self._list_size = check_list(code, list_size, first_try is not None)
        self._code, self._rule, self._first_try, self._jobs = code, rule, first_try, jobs
        self._feedback = code.precoder.feedback

    def run(self, llrs: Floats) -> Decoded:
        results = map_frames(
            self._decode, llrs, self._code.k + 1, self._jobs, values_per_thread=_VALUES_PER_THREAD
        )
        return Decoded.from_rows(results)

    def detect(self, llrs: Floats) -> Detected:
        """As `run` without a first try, and with all that the chosen path says of the frame."""
        blocks = self._blocks(np.atleast_2d(llrs))
        details = np.empty((len(blocks), 2))
        payloads = self._join(self._decode_lists(blocks, details))[:, :-1]
        residues = details[:, RESIDUE].astype(np.int64)
        found = detection(self._code, payloads, blocks, residues, details[:, DISAGREEMENT])
        return found if llrs.ndim == 2 else Detected(*(each[0] for each in found))

    def _decode(self, llrs: Floats, results: Bits) -> None:
        results[:] = self._join(self._decode_blocks(self._blocks(llrs)))

    def _blocks(self, llrs: Floats) -> Floats:
        matching, rule = self._code.rate_matching, self._rule
        if matching is None:
            return llrs
        return rule.recover(llrs) if rule.recover else matching.recover(llrs, float(rule.llr_limit))

    def _join(self, blocks: Bits) -> Bits:
        """A row is a payload and then its verdict."""
        if (matching := self._code.rate_matching) is None:
            return blocks
        verdicts = blocks[:, -1].reshape(-1, matching.blocks).min(axis=1)
        return np.column_stack([matching.join(blocks[:, :-1]), verdicts])

    def _decode_blocks(self, llrs: Floats) -> Bits:
        if self._first_try is None:
            return self._decode_lists(llrs)
        precoder, messages = self._code.precoder, self._first_try.run_as_is(llrs)
        is_valid = precoder.is_valid(messages)
        payloads = messages.take(precoder.payload_places, axis=1)
        results = np.column_stack([payloads, is_valid.view(np.uint8)])
        results[~is_valid] = self._decode_lists(llrs[~is_valid])
        return results

    def _decode_lists(self, llrs: Floats, details: NDArray[np.float64] = _NO_DETAILS) -> Bits:
        from ..kernels.checks import undo_convolution

        precoder, plain = self._code.precoder, self._code.precoder.plain
        indices = plain.information_set[precoder.payload_places]
        syndrome = np.uint32(precoder.syndrome).view(np.int32)
        results = np.empty((len(llrs), len(indices) + 1), np.uint8)
        self._rule.run(
            np.ascontiguousarray(llrs),
            (np.float32(self._rule.llr_limit), np.float32(self._rule.metric_limit)),
            (indices, plain.systematic, syndrome, precoder.address_bits),
            results,
            details,
        )
        if self._feedback.any():
            undo_convolution(results, self._feedback)
        return results
