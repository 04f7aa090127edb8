"""CRC-aided list decoding, in fixed point and in floating point."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import refuse_nan
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from ..codes.precoder import PacPrecoder
from ..kernels.constants import MAX_LIST_SIZE
from .detection import Detected
from .list_pass import Floats, ListPass, ListRule, check_list
from .list_steps import list_steps, word_pattern
from .protocol import FLOAT_LIMIT, Decoded, FloatAlgorithm
from .successive import FloatSc, SuccessivePass

_FLOAT_METRIC_LIMIT = 1e36


class FullForks:
    """The kernel that forks for every information bit, as a `ListRule` runs it."""

    def __init__(self, code: Code, list_size: int, *, exact: bool = False) -> None:
        self._list_size = check_list(code, list_size, False)
        steps = list_steps(code.precoder, self._list_size, exact=exact)
        rows = [step._replace(pattern=word_pattern(step, 32)) for step in steps]
        self._steps, self._exact = np.array(rows, np.uint32).view(np.int32), exact or None
        # The kernels settle ties differently, so other codes keep the sorted one while it fits.
        is_pac = isinstance(code.precoder, PacPrecoder)
        self._is_long = self._list_size > (MAX_LIST_SIZE // 2 if is_pac else MAX_LIST_SIZE)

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


class FixedPointList:
    """If `adaptive`, the list decodes only the blocks on which Fast-SSC fails a check."""

    def __init__(
        self,
        code: Code,
        number_format: NumberFormat,
        list_size: int,
        rule: ListRule,
        *,
        adaptive: bool,
        jobs: int | None,
    ) -> None:
        self._format = number_format
        limit = number_format.dtype.type(rule.llr_limit)
        fast = SuccessivePass(code.precoder.plain, limit, fast=True, jobs=1) if adaptive else None
        self._pass = ListPass(code, list_size, rule, first_try=fast, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        return self._pass.run(self._clamped(self._format.quantize(llrs)))

    def from_codes(self, codes: NDArray[Any]) -> Decoded:
        return self._pass.run(self._clamped(self._format.check_codes(codes)))

    def detect(self, codes: NDArray[Any]) -> Detected:
        return self._pass.detect(self._clamped(self._format.check_codes(codes)))

    def _clamped(self, codes: NDArray[Any]) -> Floats:
        return np.maximum(codes, -self._format.channel_limit, dtype=np.float32)


class FloatList:
    """As `FixedPointList`, in float32. With the `exact` f, a first try goes bit by bit."""

    def __init__(
        self, code: Code, list_size: int, *, adaptive: bool, exact: bool, jobs: int | None
    ) -> None:
        first_try = None
        if adaptive:
            plain = code.precoder.plain
            first_try = SuccessivePass(plain, FLOAT_LIMIT, fast=not exact, exact=exact, jobs=1)
        forks = FullForks(code, list_size, exact=exact)
        rule = ListRule(forks, float(FLOAT_LIMIT), _FLOAT_METRIC_LIMIT)
        self._pass = ListPass(code, list_size, rule, first_try=first_try, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        return self._pass.run(_finite(llrs))

    def detect(self, llrs: NDArray[Any]) -> Detected:
        return self._pass.detect(_finite(llrs))


def _finite(llrs: Floats) -> Floats:
    refuse_nan(llrs)
    return llrs.clip(-FLOAT_LIMIT, FLOAT_LIMIT)


def float_algorithm(
    code: Code, list_size: int, adaptive: bool, exact: bool, jobs: int | None
) -> FloatAlgorithm:
    """Plain SC where that is all that a list of one would do, since its kernel is far quicker."""
    if list_size == 1 and not adaptive and code.precoder.plain is code:
        return FloatSc(code, exact=exact, jobs=jobs)
    return FloatList(code, list_size, adaptive=adaptive, exact=exact, jobs=jobs)
