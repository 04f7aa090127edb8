"""What a symbol pass works over: a prime field with a mixing kernel, or a pair of users' bits."""

import itertools
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import as_numbers, refuse_first
from ..base.errors import InputError, require_flag, require_integer
from .limits import MAX_LENGTH

ARIKAN = ((1, 0), (1, 1))
MAX_Q = 31
# Of q^k, which is the work of one step of the pass.
MAX_KERNEL_WORDS = 4096

Symbols = NDArray[np.uint8]


def _inverse(matrix: NDArray[np.int64], q: int) -> NDArray[np.int64] | None:
    """By Gauss-Jordan elimination modulo q; None if it is singular."""
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=np.int64)])
    for column in range(size):
        if not rows[column:, column].any():
            return None
        pivot = column + int(rows[column:, column].argmax())
        rows[[column, pivot]] = rows[[pivot, column]]
        unit = rows[column] * pow(int(rows[column, column]), -1, q) % q
        rows = (rows - np.outer(rows[:, column], unit)) % q
        rows[column] = unit
    return rows[:, size:]


def _is_triangular_in_some_order(matrix: NDArray[np.int64]) -> bool:
    """For an invertible matrix: whether its last j rows use only j columns, for every j."""
    return all(matrix[-j:].any(axis=0).sum() == j for j in range(1, len(matrix)))


@dataclass(frozen=True)
class Alphabet:
    """The symbols of a polar transform over a prime field, and its kernel.

    The transform is x = u K^(kron t) modulo `q`, in natural order, for the k x k `kernel` K. `q` is
    a prime up to 31, and q^k is at most 4096. With `pair`, a position holds two users' bits, and
    has a metric for each 2 x1 + x2. A kernel that would not polarise raises `InputError`.
    """

    q: int = 2
    _: KW_ONLY
    kernel: Any = ARIKAN
    pair: bool = False

    def __post_init__(self) -> None:
        q = require_integer("q", self.q, 2, MAX_Q)
        object.__setattr__(self, "pair", require_flag("pair", self.pair))
        if any(q % factor == 0 for factor in range(2, q)):
            raise InputError(f"q must be a prime, not {q}")
        matrix = as_numbers(self.kernel, "the kernel's rows")
        k = len(matrix) if matrix.ndim == 2 else 0
        if k < 2 or matrix.shape != (k, k) or not np.isin(matrix, range(q)).all():
            raise InputError(f"the kernel must be a square matrix of integers from 0 to {q - 1}")
        if q**k > MAX_KERNEL_WORDS:
            raise InputError(f"q^k is {q}^{k}, and the limit is {MAX_KERNEL_WORDS}")
        matrix = matrix.astype(np.int64)
        if _inverse(matrix, q) is None:
            raise InputError(f"the kernel is not mixing: it is singular modulo {q}")
        if _is_triangular_in_some_order(matrix):
            raise InputError(
                "the kernel is not mixing: in some order of its columns it is upper triangular, "
                "so it would not polarise"
            )
        object.__setattr__(self, "q", q)
        object.__setattr__(self, "kernel", tuple(map(tuple, matrix.tolist())))
        if self.pair and not self.is_binary:
            raise InputError("a pair is two binary users, with the 2x2 kernel")

    def __str__(self) -> str:
        return "binary pair" if self.pair else f"F{self.q}"

    @property
    def k(self) -> int:
        return len(self.kernel)

    @property
    def size(self) -> int:
        """The number of metrics at a position."""
        return 4 if self.pair else self.q

    @property
    def is_binary(self) -> bool:
        """Whether its transform is the one of the binary engine."""
        return (self.q, self.kernel) == (2, ARIKAN)

    def depth(self, n: int) -> int:
        """t, for a length k^t."""
        n, t = require_integer("N", n, self.k, MAX_LENGTH), 1
        while self.k**t < n:
            t += 1
        if self.k**t != n:
            nearest = f"{self.k ** (t - 1)} or {self.k**t}"
            power = "two" if self.k == 2 else f"the kernel's size, {self.k}"
            raise InputError(f"N must be a power of {power}, not {n}; try {nearest}")
        return t

    def check_symbols(self, values: Any, what: str) -> Symbols:
        array = as_numbers(values, what)
        if array.dtype != np.uint8 or array.max(initial=0) >= self.q:
            is_bad = ~np.isin(array, range(self.q))
            if is_bad.any():
                refuse_first(array, is_bad, f"{what} must be integers from 0 to {self.q - 1}")
        return np.ascontiguousarray(array, np.uint8)

    @cached_property
    def sums(self) -> Symbols:
        a, b = np.indices((self.size, self.size))
        return (a ^ b if self.pair else (a + b) % self.q).astype(np.uint8)

    def terms(self, child: int, first_is_known: bool = False) -> NDArray[np.intp]:
        """The outputs of the kernel for each value of input `child`, if the earlier ones are zero.

        The shape is (values, combinations of the later inputs, k). In a pair, `child` is the
        second user's. The first user is at its own second input if `first_is_known`.
        """

        def words(place: int) -> NDArray[np.intp]:
            free = itertools.product(range(self.q), repeat=self.k - place)
            outputs = np.array(list(free)) @ np.array(self.kernel)[place:] % self.q
            return outputs.reshape(self.q, -1, self.k)

        if not self.pair:
            return words(child)
        both = 2 * words(first_is_known)[:, None, :, None] + words(child)[None, :, None]
        return both.reshape(4, -1, 2)

    def transform(self, symbols: Symbols, *, inverse: bool = False) -> Symbols:
        """Turn `symbols` of shape (frames, N) from u to x, or with `inverse`, from x to u."""
        kernel = _inverse(np.array(self.kernel), self.q) if inverse else self.kernel
        matrix = np.array(kernel, np.uint16)
        frames, n = symbols.shape
        values = symbols.T.astype(np.uint16, order="C")
        for level in range(self.depth(n)):
            inputs = values.reshape(self.k**level, self.k, -1).swapaxes(0, 1)
            outputs = [sum(map(np.multiply, column, inputs)) % self.q for column in matrix.T]
            values = np.stack(outputs, axis=1)
        return values.reshape(n, frames).T.astype(np.uint8, order="C")


BINARY_PAIR = Alphabet(pair=True)
"""The `Alphabet` of two users' bits, for multiple access."""
