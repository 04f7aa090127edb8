"""What a symbol engine does, and the checks that each one makes on a request."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import as_bits, as_numbers
from ..base.errors import InputError, require_integer
from ..base.number_format import NumberFormat
from ..codes.alphabet import Alphabet, Symbols

SYMBOL_FORMAT = NumberFormat(channel_bits=9, internal_bits=9, fraction_bits=3)
"""The widths are those of the LLR between two symbols, so a metric has one bit fewer."""


class SymbolResult(NamedTuple):
    """What a pass of a `SymbolEngine` decided: the symbols `u`, and their transform `x`.

    Both have shape (frames, N).
    """

    u: Symbols
    x: Symbols
    leaves: NDArray[np.float32] | None = None
    """Each u's metrics, of shape (frames, N, q), if they were asked for. The least is zero."""


class SymbolEngine(Protocol):
    """The successive-cancellation pass over an `Alphabet` of symbols. Each `Engine` has one."""

    def transform(
        self, alphabet: Alphabet, symbols: ArrayLike, *, inverse: bool = False
    ) -> Symbols:
        """(frames, N) u to x, or with `inverse`, x to u."""
        ...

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
        """Decide u index by index.

        `metrics` is -ln P(x), up to a constant at each position, of shape (frames, N, size).
        Where the mask `decided` is set, u is the lowest symbol of least metric, plus `given`;
        elsewhere it is `given`, which defaults to zeros.

        For a pair, u and x are the second user's. The first user's u is zero before index `split`
        and unknown from there on: the middle of the monotone chain 0^i 1^N 0^(N - i).
        """
        ...


class SymbolRequest(NamedTuple):
    decided: NDArray[np.uint8]
    metrics: NDArray[Any]
    """With a zero at each position."""
    given: Symbols
    split: int


def check_symbol_frames(alphabet: Alphabet, symbols: ArrayLike) -> Symbols:
    frames = alphabet.check_symbols(symbols, "symbols")
    if frames.ndim != 2:
        raise InputError(f"symbols must have shape (frames, N), not {frames.shape}")
    alphabet.depth(frames.shape[1])
    return frames


def check_symbol_request(
    alphabet: Alphabet, decided: ArrayLike, metrics: ArrayLike, given: ArrayLike | None, split: int
) -> SymbolRequest:
    costs = as_numbers(metrics, "metrics")
    if costs.ndim != 3 or costs.shape[2] != alphabet.size:
        raise InputError(f"metrics must have shape (frames, N, {alphabet.size}), not {costs.shape}")
    shape = costs.shape[:2]
    alphabet.depth(shape[1])
    least = np.minimum.reduce([costs[..., symbol] for symbol in range(alphabet.size)])
    if not np.isfinite(least).all():
        raise InputError("metrics must not be NaN, and each position needs a finite least one")
    mask = as_bits(decided, "the decided mask")
    symbols = alphabet.check_symbols(np.zeros(shape, np.uint8) if given is None else given, "given")
    if (mask.shape, symbols.shape) != (shape[1:], shape):
        raise InputError(f"decided must have shape {shape[1:]}, and given {shape}")
    split = require_integer("split", split, 0, shape[1] - 1 if alphabet.pair else 0)
    return SymbolRequest(mask, costs - least[..., None], symbols, split)
