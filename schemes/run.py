"""Runs a scheme on random data, and counts."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.arrays import Bits, resolve_jobs
from ..golden.engine import Engine, PassResult
from ..golden.errors import require_integer
from ..golden.simulation import ErrorCounts
from ..golden.simulation.estimate import in_order
from .scheme import Scheme, Trial

_BATCH_SYMBOLS = 1 << 18
# Fewer would leave vector lanes idle.
_SMALLEST_BATCH = 16


@dataclass(frozen=True)
class SchemeResult:
    rates: list[float]
    limits: dict[str, float]
    """For a lossy scheme, the least rate that allows the measured distortion."""
    counts: ErrorCounts
    """Its frames are blocks, and its bits are message bits or symbols."""
    distortion: float | None = None
    distortion_interval: tuple[float, float] | None = None
    mismatched_blocks: int | None = None

    @property
    def gap(self) -> float:
        """Between the sum rate and its limit, in bits."""
        return abs(sum(self.rates) - sum(self.limits.values()))


class _Checked:
    """Returns one engine's results, and notes the blocks on which another's differ."""

    def __init__(self, engine: Engine, reference: Engine, blocks: int) -> None:
        self._engines = engine, reference
        self.differs = np.zeros(blocks, bool)

    def _compare(self, first: Any, second: Any) -> None:
        if first is not None:
            # A block may take several frames of a shorter code, one after the other.
            self.differs |= (first != second).reshape(len(self.differs), -1).any(axis=1)

    def transform(self, bits: ArrayLike) -> Bits:
        result, expected = (engine.transform(bits) for engine in self._engines)
        self._compare(result, expected)
        return result

    def run(self, *arguments: Any, **options: Any) -> PassResult:
        result, expected = (engine.run(*arguments, **options) for engine in self._engines)
        for pair in zip(result, expected, strict=True):
            self._compare(*pair)
        return result


def run_scheme(
    scheme: Scheme,
    engine: Engine,
    blocks: int,
    *,
    seed: int = 0,
    jobs: int | None = None,
    reference: Engine | None = None,
    on_progress: Callable[[int], Any] | None = None,
) -> SchemeResult:
    """The data depends on `seed` alone, so every engine and any number of threads meet the same.

    With a `reference`, each pass is repeated on it, and the blocks that differ are counted.
    """
    blocks, seed = require_integer("blocks", blocks, 1), require_integer("seed", seed, 0)
    threads, size = resolve_jobs(jobs), max(_SMALLEST_BATCH, _BATCH_SYMBOLS // scheme.n)
    size = min(size, 1024)
    # Designed here, or else each thread would.
    _ = scheme.layers

    def run_batch(first: int) -> tuple[Trial, int]:
        count, rng = min(size, blocks - first), np.random.default_rng([seed, first])
        if reference is None:
            return scheme.trial(engine, count, rng), 0
        checked = _Checked(engine, reference, count)
        return scheme.trial(checked, count, rng), int(checked.differs.sum())

    counts, totals, mismatched, moments = None, np.zeros(len(scheme.limits)), 0, None
    with closing(in_order(run_batch, range(0, blocks, size), threads)) as batches:
        for (rates, errors, symbols, distortions), differing in batches:
            sums = (int(total.sum()) for total in (errors > 0, errors, errors**2))
            batch = ErrorCounts(symbols, len(errors), *sums)
            counts = batch if counts is None else counts + batch
            totals += np.multiply(rates, len(errors))
            mismatched += differing
            if distortions is not None:
                powers = np.array([distortions.sum(), (distortions**2).sum()]) / blocks
                moments = powers if moments is None else moments + powers
            if on_progress:
                on_progress(len(errors))
    assert counts is not None
    distortion = interval = None
    if moments is not None:
        distortion, interval = float(moments[0]), _mean_interval(moments[0], moments[1], blocks)
    checked = None if reference is None else mismatched
    return SchemeResult(
        np.round(totals / blocks, 12).tolist(),
        scheme.limits_at(distortion),
        counts,
        distortion,
        interval,
        checked,
    )


def _mean_interval(mean: float, mean_square: float, count: int) -> tuple[float, float] | None:
    from scipy.special import stdtrit

    if count < 2:
        return None
    margin = stdtrit(count - 1, 0.975) * math.sqrt(max(0, mean_square - mean**2) / (count - 1))
    return float(mean - margin), float(mean + margin)
