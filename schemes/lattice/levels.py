"""A polar lattice: one layer for each level of the partition chain (Liu, Shi and Ling, III)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.codes.construction.polarization import Polarization, tal_vardy
from ...golden.engine import ENGINE_FORMAT, Engine
from ...golden.engine import lattice_chain as chain
from ...golden.engine.lattice_chain import CENTRE_FRACTION_BITS, Integers
from ..design import Axes, Designer
from ..layer import Layer, Table, Use

PRIOR, SENDER, RECEIVER = (), (1,), (2,)

FINEST_DEVIATION = 0.62
"""The best-informed party's deviation, in spacings. Its flatness factor is 1e-3."""
_STRAY_DEVIATIONS = 5
_NEGLIGIBLE = 1e-12
_CODES_PER_LLR = np.float32(1 << ENGINE_FORMAT.fraction_bits)


class LevelDesigner(Designer):
    """A level's parties differ only in the deviation, in spacings, of what they know."""

    def __init__(self, name: str, n: int, level: int, deviations: dict[Axes, float]) -> None:
        receivers = [RECEIVER if RECEIVER in deviations else PRIOR]
        prior = chain.level_law(deviations[PRIOR], level, 0)
        super().__init__(f"{name} level {level + 1}", prior, n, 0, SENDER, PRIOR, receivers)
        self._level, self._deviations = level, deviations

    def _view(self, axes: Axes) -> tuple[float, int, int]:
        return self._deviations[axes], self._level, CENTRE_FRACTION_BITS if axes else 0

    def _polarize(self, axes: Axes) -> Polarization:
        """Most levels are all but certain or all but uniform, and their bounds are at hand."""
        law = chain.level_law(*self._view(axes))
        bhattacharyya = 2 * np.sqrt(law.prod(axis=0)).sum()
        if (bound := self.n * bhattacharyya) < _NEGLIGIBLE:
            return Polarization(*np.full((3, self.n), bound))
        if np.abs(law[0] - law[1]).sum() * self.n < 1e-4:
            return Polarization(*np.repeat([[1], [1], [0.5]], self.n, axis=1))
        return tal_vardy(law, self.n)

    def _table(self, axes: Axes) -> Table:
        return np.divide(chain.level_codes(*self._view(axes)), _CODES_PER_LLR, dtype=np.float32)


def level_designers(
    name: str, n: int, deviations: dict[Axes, float], headroom: float = 5.0
) -> list[LevelDesigner]:
    """With enough levels for centres out to `headroom` times their own deviation."""
    stray = deviations[SENDER]
    centres = math.sqrt(max(0, deviations[PRIOR] ** 2 - stray**2))
    levels = math.ceil(math.log2(2 * (headroom * centres + _margin(stray))))
    if levels > chain.MAX_LEVELS:
        raise InputError(
            f"these parameters need a lattice of {levels} levels, and the limit is "
            f"{chain.MAX_LEVELS}: the signal is too large beside the noise or the distortion"
        )
    return [LevelDesigner(name, n, level, deviations) for level in range(levels)]


def _margin(deviation: float) -> float:
    return _STRAY_DEVIATIONS * deviation + 1


def centre_limit(levels: int, deviation: float) -> int:
    """Centres saturate so far inside the constellation that their points do not wrap."""
    return int(((1 << (levels - 1)) - _margin(deviation)) * (1 << CENTRE_FRACTION_BITS))


def table_codes(table: Table) -> Integers:
    return (table * _CODES_PER_LLR).astype(np.int16)


def joined(designers: Sequence[Designer], measure: Callable[[Any], Reals]) -> Reals:
    """One value for each index of each level, so that all of them can be ranked together."""
    return np.concatenate([measure(designer) for designer in designers])


def split(bits: NDArray[Any], layers: Sequence[Layer], use: Use) -> list[NDArray[Any]]:
    """The columns of `bits` that belong to each level."""
    return np.split(bits, np.cumsum([layer.count(use) for layer in layers])[:-1], axis=1)


def count_of(layers: Sequence[Layer], use: Use) -> int:
    return sum(layer.count(use) for layer in layers)


def _climb(
    layers: Sequence[Layer], shape: tuple[int, ...], centres: Any, step: Callable[..., Any]
) -> tuple[Integers, list[Bits]]:
    lower, results = np.zeros(shape, np.int32), []
    for level in range(len(layers)):
        common = [chain.phases_of(0, lower, level, 0)]
        sees = common
        if centres is not None:
            sees = [chain.phases_of(centres, lower, level, CENTRE_FRACTION_BITS)]
        x, bits = step(level, sees=sees, common=common)
        lower |= x.astype(np.int32) << level
        results.append(bits)
    return chain.signed_points(lower, len(layers)), results


def choose_points(
    layers: Sequence[Layer],
    engine: Engine,
    seed: int,
    centres: Integers,
    message: Bits | None = None,
) -> tuple[Integers, list[Bits]]:
    """Lattice points near `centres`, and each level's bits to pass on."""
    parts = [None] * len(layers) if message is None else split(message, layers, Use.MESSAGE)

    def step(level: int, **views: Any) -> tuple[Bits, Bits]:
        return layers[level].send(engine, seed, message=parts[level], **views)

    return _climb(layers, centres.shape, centres, step)


def rebuild_points(
    layers: Sequence[Layer], engine: Engine, seed: int, centres: Integers | None, sent: Bits
) -> tuple[Integers, Bits]:
    """The sender's points and its message. Without side information, `centres` is None."""
    parts = split(sent, layers, Use.SENT)

    def step(level: int, **views: Any) -> tuple[Bits, Bits]:
        return layers[level].receive(engine, seed, sent=parts[level], **views)

    points, messages = _climb(layers, (len(sent), len(layers[0].uses)), centres, step)
    return points, np.hstack(messages)


def chain_figures(layers: Sequence[Layer]) -> dict[str, Any]:
    return {"levels": len(layers), "flatness_factor": chain.flatness_factor(FINEST_DEVIATION)}
