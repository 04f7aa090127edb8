"""Range-codes lattice points under their prior, leaving out what the frozen bits already fix.

Both ends walk the SC tree with the engine's integer f and g. A subtree without frozen indices has
independent bits at its root, so they are coded there: that costs what its leaves would, and takes
one call of the coder for all the blocks. Streams depend on every number here, so none may change.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.base.distributions import Reals
from ...golden.engine.lattice_chain import Integers, phases_of, signed_points
from ...golden.engine.tables import correction_table, flip_table
from ...golden.kernels.constants import DRAW_BITS
from ..packets import RangeReader, RangeWriter

_FRACTION_BITS, _LIMIT = 4, 2047

Exchange = Callable[[Reals, Any], NDArray[Any]]


class LevelPrior(NamedTuple):
    is_frozen: NDArray[np.bool_]
    codes: Integers
    """The prior's LLR at each phase."""


@cache
def _tables() -> tuple[Integers, Reals]:
    """The correction of f by magnitude, and P(1) by LLR code, negative codes from the end."""
    correction, unlikely = np.zeros(2 * _LIMIT + 1, np.int16), np.ones(_LIMIT + 1)
    steps, flips = correction_table(_FRACTION_BITS), flip_table(_FRACTION_BITS)
    correction[: len(steps)], unlikely[: len(flips)] = steps, flips
    unlikely /= 1 << DRAW_BITS
    return correction, np.r_[unlikely, 1 - unlikely[:0:-1]]


def _f(a: Integers, b: Integers) -> Integers:
    correction, (size_a, size_b) = _tables()[0], np.abs([a, b])
    change = correction.take(size_a + size_b) - correction.take(np.abs(size_a - size_b))
    magnitude = np.maximum(np.minimum(size_a, size_b) + change, 0)
    return magnitude * np.sign(a) * np.sign(b)


def _walk(llrs: Integers, is_frozen: NDArray[np.bool_], x: Any, exchange: Exchange) -> Integers:
    """A node's bits, of shape (size, blocks). `x` holds them for a writer; a reader has None."""
    if not is_frozen.any():
        ones = _tables()[1].take(llrs.ravel())
        return exchange(ones, None if x is None else x.ravel()).reshape(llrs.shape)
    if is_frozen.all():
        return np.zeros(llrs.shape, np.int16)
    half = len(llrs) // 2
    a, b = llrs[:half], llrs[half:]
    halves = (None, None) if x is None else (x[:half] ^ x[half:], x[half:])
    left = _walk(a if is_frozen[:half].all() else _f(a, b), is_frozen[:half], halves[0], exchange)
    sums = b + a * (1 - 2 * left.astype(np.int16))
    right = _walk(sums.clip(-_LIMIT, _LIMIT), is_frozen[half:], halves[1], exchange)
    return np.concatenate([left ^ right, right])


def _walk_levels(
    levels: Sequence[LevelPrior], blocks: int, points: Any, exchange: Exchange
) -> Integers:
    lower = np.zeros((len(levels[0].is_frozen), blocks), np.int16)
    for level, (is_frozen, codes) in enumerate(levels):
        llrs = codes.take(phases_of(0, lower, level, 0))
        x = None if points is None else points >> level & 1
        # The top levels seldom hold a surprise, and a flag that says so is far quicker.
        likeliest = llrs < 0
        flag = None if x is None else np.array([np.array_equal(x, likeliest)])
        is_plain = exchange(np.array([0.5]), flag)[0]
        bits = likeliest if is_plain else _walk(llrs, is_frozen, x, exchange)
        lower |= bits.astype(np.int16) << level
    return lower


def write_points(levels: Sequence[LevelPrior], points: Integers) -> bytes:
    """`points` has shape (blocks, N), and its frozen bits are zero."""
    writer = RangeWriter()
    _walk_levels(levels, len(points), points.T.astype(np.int16, order="C"), writer.write)
    return writer.finish()


def read_points(levels: Sequence[LevelPrior], data: bytes, blocks: int) -> Integers:
    reader = RangeReader(data)
    bits = _walk_levels(levels, blocks, None, lambda ones, _: reader.read(ones))
    return signed_points(bits.T, len(levels))
