"""CRC-aided list decoding, in fixed point and in floating point."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..base.errors import InputError, require_integer
from ..codes.any_code import Code
from ..codes.precoder import PacPrecoder, Precoder
from ..kernels.constants import MAX_LIST_SIZE, MAX_LONG_LIST_SIZE
from .list_steps import list_steps, word_pattern
from .protocol import FLOAT_LIMIT, FloatAlgorithm
from .stages import BlockDecoder, Floats, StagedDecoder, checked_payloads
from .successive import FloatSc, SuccessivePass, needs_no_stages

MAX_LIST_LENGTH = 32768

_FLOAT_METRIC_LIMIT = 1e36
_NO_DETAILS = np.empty((0, 2))


class Forks(Protocol):
    """A list kernel that is bound to a code."""

    leaves: list[tuple[int, int]]
    """The first index and the size of each node at which the list is updated."""

    def __call__(self, llrs: Floats, limits: Any, outputs: Any, *results: Any) -> None:
        """It takes the blocks, and then the kernel's `limits`, `outputs`, results and details."""


def check_list(
    precoder: Precoder, list_size: int, adaptive: bool, most: int = MAX_LONG_LIST_SIZE
) -> int:
    if precoder.plain.n > MAX_LIST_LENGTH:
        raise InputError(f"list decoding takes N up to {MAX_LIST_LENGTH}, not {precoder.plain.n}")
    if adaptive and not len(precoder.crc_places):
        raise InputError("adaptive decoding needs a CRC, to tell when Fast-SSC has failed")
    if adaptive and isinstance(precoder, PacPrecoder):
        raise InputError("adaptive decoding tries Fast-SSC first, which cannot decode a PAC code")
    return require_integer("the list size", list_size, 1, most)


class FullForks:
    """The `Forks` that fork for every information bit."""

    def __init__(self, precoder: Precoder, list_size: int, *, exact: bool = False) -> None:
        self._list_size = list_size
        steps = list_steps(precoder, list_size, exact=exact)
        self.leaves = sorted({(step.offset, step.size) for step in steps})
        rows = [step._replace(pattern=word_pattern(step, 32)) for step in steps]
        self._steps, self._exact = np.array(rows, np.uint32).view(np.int32), exact or None
        # The kernels settle ties differently, so other codes keep the sorted one while it fits.
        is_pac = isinstance(precoder, PacPrecoder)
        self._is_long = list_size > (MAX_LIST_SIZE // 2 if is_pac else MAX_LIST_SIZE)

    def __call__(self, llrs: Floats, limits: Any, outputs: Any, *results: Any) -> None:
        from ..kernels.list_decoding import decode_lists
        from ..kernels.long_list import decode_long_lists
        from ..kernels.path_layout import list_arguments

        steps, size = self._steps, self._list_size
        if self._is_long:
            decode_long_lists(llrs, steps, self._exact, size, limits, outputs, *results)
        else:
            arguments = list_arguments(size, llrs.shape[1], limits, outputs)
            decode_lists(llrs, steps, self._exact, *arguments, *results)


class ListDecoder(BlockDecoder):
    """Runs `forks`, with LLRs that saturate at `llr_limit` and metrics at `metric_limit`.

    `first_try` is bound to the code without its checks. If it is given, the list decodes only the
    blocks whose checks then fail.
    """

    def __init__(
        self,
        precoder: Precoder,
        forks: Forks,
        llr_limit: float,
        metric_limit: float,
        first_try: SuccessivePass | None,
    ) -> None:
        self._precoder, self._forks, self._first_try = precoder, forks, first_try
        self._limits = np.float32(llr_limit), np.float32(metric_limit)
        self._feedback = precoder.feedback

    def decode(self, llrs: NDArray[Any]) -> Bits:
        if self._first_try is None:
            return self._decode_lists(llrs, _NO_DETAILS)
        rows = checked_payloads(self._precoder, self._first_try.run_as_is(llrs))
        has_failed = rows[:, -1] == 0
        rows[has_failed] = self._decode_lists(llrs[has_failed], _NO_DETAILS)
        return rows

    def decode_in_detail(self, llrs: Floats) -> tuple[Bits, NDArray[np.float64]]:
        details = np.empty((len(llrs), 2))
        return self._decode_lists(llrs, details), details

    def _decode_lists(self, llrs: NDArray[Any], details: NDArray[np.float64]) -> Bits:
        from ..kernels.checks import undo_convolution

        precoder, plain = self._precoder, self._precoder.plain
        indices = plain.information_set[precoder.payload_places]
        syndrome = np.uint32(precoder.syndrome).view(np.int32)
        outputs = indices, plain.systematic, syndrome, precoder.address_bits
        rows = np.empty((len(llrs), len(indices) + 1), np.uint8)
        self._forks(np.ascontiguousarray(llrs, np.float32), self._limits, outputs, rows, details)
        if self._feedback.any():
            undo_convolution(rows, self._feedback)
        return rows


def float_list(
    code: Code, list_size: int, adaptive: bool, exact: bool, jobs: int | None
) -> FloatAlgorithm:
    """Plain SC where that is all that a list of one would do, since its kernel is far quicker."""
    precoder, first_try = code.precoder, None
    if list_size == 1 and not adaptive and needs_no_stages(code):
        return FloatSc(code, exact=exact, jobs=jobs)
    forks = FullForks(precoder, check_list(precoder, list_size, adaptive), exact=exact)
    if adaptive:
        first_try = SuccessivePass(precoder.plain, FLOAT_LIMIT, fast=not exact, exact=exact, jobs=1)
    algorithm = ListDecoder(precoder, forks, float(FLOAT_LIMIT), _FLOAT_METRIC_LIMIT, first_try)
    return StagedDecoder(code, None, algorithm, jobs=jobs)
