"""CRC-aided list decoding, in fixed point and in floating point."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames, refuse_nan
from ..base.errors import InputError, require_integer
from ..base.integers import low_bits
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from .list_steps import list_steps, word_pattern
from .protocol import FLOAT_LIMIT, Decoded, FloatAlgorithm
from .successive import FloatSc, SuccessivePass

MAX_LIST_SIZE = 32
MAX_LIST_LENGTH = 32768

_FLOAT_METRIC_LIMIT = 1e36
_VALUES_PER_THREAD = 1 << 16

Floats = NDArray[np.float32]


def check_list(code: Code, list_size: int, adaptive: bool) -> int:
    precoder = code.precoder
    if precoder.plain.n > MAX_LIST_LENGTH:
        raise InputError(f"list decoding takes N up to {MAX_LIST_LENGTH}, not {precoder.plain.n}")
    if adaptive and not len(precoder.crc_places):
        raise InputError("adaptive decoding needs a CRC, to tell when Fast-SSC has failed")
    return require_integer("the list size", list_size, 1, MAX_LIST_SIZE)


class FixedPointList:
    """If `adaptive`, the list decodes only the blocks on which Fast-SSC fails a check."""

    def __init__(
        self,
        code: Code,
        number_format: NumberFormat,
        list_size: int,
        metric_bits: int,
        *,
        adaptive: bool,
        jobs: int | None,
    ) -> None:
        self._format = number_format
        limit = number_format.dtype.type(number_format.internal_limit)
        fast = SuccessivePass(code.precoder.plain, limit, fast=True, jobs=1) if adaptive else None
        limits = limit, low_bits(metric_bits)
        self._pass = ListPass(code, list_size, limits, first_try=fast, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        return self._run(self._format.quantize(llrs))

    def from_codes(self, codes: NDArray[Any]) -> Decoded:
        return self._run(self._format.check_codes(codes))

    def _run(self, codes: NDArray[Any]) -> Decoded:
        return self._pass.run(np.maximum(codes, -self._format.channel_limit, dtype=np.float32))


class FloatList:
    """As `FixedPointList`, in float32. With the `exact` f, a first try goes bit by bit."""

    def __init__(
        self, code: Code, list_size: int, *, adaptive: bool, exact: bool, jobs: int | None
    ) -> None:
        first_try = None
        if adaptive:
            plain = code.precoder.plain
            first_try = SuccessivePass(plain, FLOAT_LIMIT, fast=not exact, exact=exact, jobs=1)
        limits = float(FLOAT_LIMIT), _FLOAT_METRIC_LIMIT
        self._pass = ListPass(code, list_size, limits, exact=exact, first_try=first_try, jobs=jobs)

    def from_llrs(self, llrs: NDArray[Any]) -> Decoded:
        refuse_nan(llrs)
        return self._pass.run(llrs.clip(-FLOAT_LIMIT, FLOAT_LIMIT))


def float_algorithm(
    code: Code, list_size: int, adaptive: bool, exact: bool, jobs: int | None
) -> FloatAlgorithm:
    """Plain SC where that is all that a list of one would do, since its kernel is far quicker."""
    if list_size == 1 and not adaptive and code.precoder.plain is code:
        return FloatSc(code, exact=exact, jobs=jobs)
    return FloatList(code, list_size, adaptive=adaptive, exact=exact, jobs=jobs)


def _sorting_network(bits: int, paths: int) -> NDArray[np.int32]:
    """The stages that sort any list, and then `bits` more that sort a bitonic one.

    Each block is first folded onto itself, so that every comparison points the same way.
    """

    def halving(level: int) -> list[int]:
        return [1 << step for step in reversed(range(level))]

    sorting = [mask for level in range(bits) for mask in ((2 << level) - 1, *halving(level))]
    lanes = np.arange(paths)
    partners = lanes ^ np.array(sorting + halving(bits), int)[:, None]
    return (partners - paths * (partners < lanes)).astype(np.int32)


class ListPass:
    """The list kernel, bound to a code. `limits` are those of g and of a path's metric.

    `first_try` is bound to the code without its checks. If it is given,
    the list decodes only
    the blocks whose checks then fail.
    """

    def __init__(
        self,
        code: Code,
        list_size: int,
        limits: tuple[float, float],
        *,
        exact: bool = False,
        first_try: SuccessivePass | None = None,
        jobs: int | None = None,
    ) -> None:
        self._list_size = check_list(code, list_size, first_try is not None)
        self._code, self._first_try, self._jobs = code, first_try, jobs
        self._limits, self._exact = tuple(map(np.float32, limits)), exact or None
        steps = list_steps(code.precoder, self._list_size, exact=exact)
        rows = [step._replace(pattern=word_pattern(step, 32)) for step in steps]
        self._steps = np.array(rows, np.uint32).view(np.int32)

    def run(self, llrs: Floats) -> Decoded:
        results = map_frames(
            self._decode, llrs, self._code.k + 1, self._jobs, values_per_thread=_VALUES_PER_THREAD
        )
        return Decoded.from_rows(results)

    def _decode(self, llrs: Floats, results: Bits) -> None:
        matching = self._code.rate_matching
        if matching is None:
            results[:] = self._decode_blocks(llrs)
            return
        blocks = self._decode_blocks(matching.recover(llrs, float(self._limits[0])))
        results[:, :-1] = matching.join(blocks[:, :-1])
        results[:, -1] = blocks[:, -1].reshape(-1, matching.blocks).all(axis=1)

    def _decode_blocks(self, llrs: Floats) -> Bits:
        if self._first_try is None:
            return self._decode_lists(llrs)
        precoder, messages = self._code.precoder, self._first_try.run_as_is(llrs)
        is_valid = precoder.is_valid(messages)
        payloads = messages.take(precoder.payload_places, axis=1)
        results = np.column_stack([payloads, is_valid.view(np.uint8)])
        results[~is_valid] = self._decode_lists(llrs[~is_valid])
        return results

    def _decode_lists(self, llrs: Floats) -> Bits:
        from ..kernels.interleave import vector_rows
        from ..kernels.list_decoding import decode_lists
        from ..kernels.paths import PATHS, REGISTER_PATHS
        from ..kernels.target import VECTOR_BYTES

        def rows(count: int, dtype: Any) -> NDArray[Any]:
            return vector_rows(count * PATHS // REGISTER_PATHS, dtype)

        precoder, bits = self._code.precoder, (self._list_size - 1).bit_length()
        plain, network = precoder.plain, _sorting_network(bits, PATHS)
        indices, n = plain.information_set[precoder.payload_places], plain.n
        syndrome = np.uint32(precoder.syndrome).view(np.int32)
        # None rather than False, so that Numba compiles only the shuffle that is used.
        is_wide = True if (1 << bits) > REGISTER_PATHS else None
        results = np.empty((len(llrs), len(indices) + 1), np.uint8)
        decode_lists(
            np.ascontiguousarray(llrs),
            self._steps,
            (self._list_size, bits, len(network) - bits),
            self._limits,
            self._exact,
            VECTOR_BYTES,
            is_wide,
            (indices, plain.systematic, syndrome, precoder.address_bits),
            (rows(2 * n, np.float32), rows(n // 32, np.int32), rows(n, np.int32), network),
            results,
        )
        return results
