"""The symbol engine in floating point, and in the fixed point that its core matches."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.number_format import NumberFormat
from ..codes.alphabet import Alphabet, Symbols
from .symbol_protocol import SYMBOL_FORMAT, SymbolResult, check_symbol_frames, check_symbol_request

# Small enough to be as good as impossible; a kernel's product of these is still a float64.
_FLOAT_RANGE_NATS = 690


@cache
def _term_tables(alphabet: Alphabet) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """`Alphabet.terms` by [first_is_known, child], padded, and how many of them count."""
    cases = [[alphabet.terms(j, known) for j in range(alphabet.k)] for known in (False, True)]
    counts = np.array([[terms.shape[1] for terms in row] for row in cases])
    table = np.zeros((*counts.shape, alphabet.size, counts.max(), alphabet.k), np.intp)
    for known, child in np.ndindex(counts.shape):
        table[known, child, :, : counts[known, child]] = cases[known][child]
    return table, counts


class _Model:
    """A pass runs on the calling thread, so give each thread its own batch."""

    _exact: bool | None

    def transform(
        self, alphabet: Alphabet, symbols: ArrayLike, *, inverse: bool = False
    ) -> Symbols:
        return alphabet.transform(check_symbol_frames(alphabet, symbols), inverse=inverse)

    def run(
        self,
        alphabet: Alphabet,
        decided: ArrayLike,
        metrics: ArrayLike,
        *,
        given: ArrayLike | None = None,
        split: int = 0,
        leaves: bool = False,
    ) -> SymbolResult:
        from ..kernels.symbols import run_symbol_pass

        request = check_symbol_request(alphabet, decided, metrics, given, split)
        values, limit = self._encode(request.metrics, alphabet)
        frames, n = request.given.shape
        readers = np.r_[0, np.cumsum(request.decided | leaves, dtype=np.int64)]
        products = np.multiply.outer(alphabet.kernel, np.arange(alphabet.q)) % alphabet.q
        u, x = request.given.copy(), np.empty((frames, n), np.uint8)
        kept = np.empty((frames * leaves, n, alphabet.q), values.dtype)
        tables = (*_term_tables(alphabet), products.astype(np.uint8), alphabet.sums)
        order = (np.require(request.decided, requirements="W"), readers, request.split)
        run_symbol_pass(
            np.ascontiguousarray(values), *order, tables, limit, self._exact, u, x, kept
        )
        return SymbolResult(u, x, self._decode(kept) if leaves else None)

    def _encode(self, metrics: NDArray[Any], alphabet: Alphabet) -> tuple[NDArray[Any], Any]:
        """The kernel's values, and the least likely that it may hold."""
        raise NotImplementedError

    def _decode(self, values: NDArray[Any]) -> NDArray[np.float32]:
        raise NotImplementedError


class FloatSymbolEngine(_Model):
    """The `SymbolEngine` with exact sums of float64 probabilities, as a reference."""

    _exact = True

    def _encode(self, metrics: NDArray[Any], alphabet: Alphabet) -> tuple[NDArray[Any], Any]:
        most = _FLOAT_RANGE_NATS / alphabet.k
        return np.exp(-np.minimum(metrics, most, dtype=float)), np.exp(-most)

    def _decode(self, values: NDArray[Any]) -> NDArray[np.float32]:
        return np.log(values.max(axis=2, keepdims=True) / values).astype(np.float32)


class GoldenSymbolEngine(_Model):
    """The `SymbolEngine` in fixed point, bit for bit as the core of a `SymbolConfig`.

    It is max-log: every step subtracts its least metric, and then saturates to `number_format`.
    """

    _exact = None

    def __init__(self, number_format: NumberFormat = SYMBOL_FORMAT) -> None:
        number_format.require_narrow("the symbol engine")
        self.number_format = number_format

    def _encode(self, metrics: NDArray[Any], alphabet: Alphabet) -> tuple[NDArray[Any], Any]:
        codes = self.number_format.quantize(metrics).astype(np.int32)
        return codes, np.int32(self.number_format.internal_limit)

    def _decode(self, values: NDArray[Any]) -> NDArray[np.float32]:
        return np.divide(values, 1 << self.number_format.fraction_bits, dtype=np.float32)
