"""The list decoder's kernel, bound to a code."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits, map_frames
from ..cores.decoder.listed import check_list
from .list_steps import list_steps, word_pattern

if TYPE_CHECKING:
    from ..cores.catalog import Code

_VALUES_PER_THREAD = 1 << 16

Floats = NDArray[np.float32]


class Decoded(NamedTuple):
    bits: Bits
    crc_ok: NDArray[np.bool_]
    """For each frame. It is always true of a code without a CRC."""

    @classmethod
    def from_rows(cls, rows: Bits) -> "Decoded":
        """Each row is a frame's bits and then its verdict."""
        return cls(np.ascontiguousarray(rows[..., :-1]), rows[..., -1] == 1)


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
    """`limits` are those of g and of a path's metric.

    `first_try` turns LLRs into messages of the plain code. If it is given, the list decodes only
    the blocks whose checks then fail.
    """

    def __init__(
        self,
        code: "Code",
        list_size: int,
        limits: tuple[float, float],
        *,
        exact: bool = False,
        first_try: Callable[[Floats], Bits] | None = None,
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
        precoder, messages = self._code.precoder, self._first_try(llrs)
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
