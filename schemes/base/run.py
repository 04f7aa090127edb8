"""Runs a scheme on random data, and counts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.base.arrays import resolve_jobs
from ...golden.base.distributions import Reals
from ...golden.base.errors import require_integer
from ...golden.engine import Engine
from ...golden.simulation import Checkpoint, Cluster, ErrorCounts
from ...golden.simulation.workers import run_batches
from .scheme import Scheme, Trial

_BATCH_SYMBOLS = 1 << 18
# Fewer would leave vector lanes idle.
_SMALLEST_BATCH = 16
_LARGEST_BATCH_SYMBOLS = 1 << 27


class Mean(NamedTuple):
    value: float
    interval: tuple[float, float] | None
    """95%, from the spread between blocks; None if there was only one."""


@dataclass(frozen=True)
class SchemeResult:
    """What `run_scheme` measured.

    `rates` are in bits a symbol, in the order of `limits`, and count every bit that was sent.
    `power` is that of the channel input, where it is limited. `mismatched_blocks` differed on the
    reference engine, and is None without one.
    """

    rates: list[float]
    limits: dict[str, float]
    """For a lossy scheme, the least rate that allows the measured distortion."""
    counts: ErrorCounts
    """Its frames are blocks, and its bits are message bits or symbols."""
    distortions: list[Mean]
    """One for each source of a lossy scheme."""
    power: Mean | None
    figures: dict[str, Any]
    """What only this scheme reports, such as `snr_db`."""
    mismatched_blocks: int | None = None

    @property
    def gap(self) -> float:
        """Between the sum rate and its limit, in bits."""
        return abs(sum(self.rates) - sum(self.limits.values()))


class CoreRunner(ABC):
    """Stands in for an engine, and runs a scheme's parties whole."""

    is_checked: bool
    """It compares them with their models."""

    @abstractmethod
    def trial(self, first: int, blocks: int, rng: np.random.Generator) -> tuple[Trial, int]:
        """Of so many `blocks` from number `first` on, and how many differ from the models."""


class _Checked:
    """Returns one engine's results, and notes the blocks on which another's differ."""

    def __init__(self, engines: tuple[Any, Any], differs: NDArray[np.bool_]) -> None:
        self._engines, self.differs = engines, differs

    @property
    def symbols(self) -> "_Checked":
        return _Checked((self._engines[0].symbols, self._engines[1].symbols), self.differs)

    def _compare(self, first: Any, second: Any) -> None:
        if first is not None:
            # A block may take several frames of a shorter code, one after the other.
            self.differs |= (first != second).reshape(len(self.differs), -1).any(axis=1)

    def transform(self, *arguments: Any, **options: Any) -> Any:
        result, expected = (engine.transform(*arguments, **options) for engine in self._engines)
        self._compare(result, expected)
        return result

    def _both(self, method: str, *arguments: Any, **options: Any) -> Any:
        result, expected = (getattr(each, method)(*arguments, **options) for each in self._engines)
        for pair in zip(result, expected, strict=True):
            self._compare(*pair)
        return result

    def run(self, *arguments: Any, **options: Any) -> Any:
        return self._both("run", *arguments, **options)

    def run_list(self, *arguments: Any, **options: Any) -> Any:
        return self._both("run_list", *arguments, **options)

    def extend_list(self, *arguments: Any, **options: Any) -> Any:
        return self._both("extend_list", *arguments, **options)


def _run_batch(
    scheme: Scheme,
    engine: Engine | CoreRunner,
    reference: Engine | None,
    seed: int,
    span: tuple[int, int],
) -> tuple[Trial, int]:
    first, count = span
    rng = np.random.default_rng([seed, first])
    if isinstance(engine, CoreRunner):
        return engine.trial(first, count, rng)
    if reference is None:
        return scheme.trial(engine, count, rng), 0
    checked = _Checked((engine, reference), np.zeros(count, bool))
    return scheme.trial(checked, count, rng), int(checked.differs.sum())


def run_scheme(
    scheme: Scheme,
    engine: Engine | CoreRunner,
    blocks: int,
    *,
    seed: int = 0,
    jobs: int | None = None,
    cluster: Cluster | None = None,
    checkpoint: Checkpoint | None = None,
    checkpoint_name: str | None = None,
    reference: Engine | None = None,
    on_progress: Callable[[int], Any] | None = None,
) -> SchemeResult:
    """Run `blocks` blocks of random data through `scheme` on `engine`, and return a `SchemeResult`.

    In place of an engine, `PartyCores` runs each party whole, on data of its own. Otherwise the
    data depends on `seed` alone, so every engine, any number of threads and a `cluster` meet
    the same. With a `reference` engine, each pass is repeated on it, and the blocks that differ are
    counted. A `checkpoint` lets a stopped run go on, and runs that share one each need their own
    `checkpoint_name`. `on_progress` is called with the number of blocks in each batch.
    """
    blocks, seed = require_integer("blocks", blocks, 1), require_integer("seed", seed, 0)
    threads, size = resolve_jobs(jobs), max(_SMALLEST_BATCH, _BATCH_SYMBOLS // scheme.block_symbols)
    size = min(size, 1024, max(1, _LARGEST_BATCH_SYMBOLS // scheme.block_symbols))
    # Designed here, or else each thread would.
    _ = scheme.layers, scheme.tables

    name = checkpoint_name or scheme.name
    state = checkpoint.state(name) if checkpoint else None
    tally = replace(_Tally(**state), counts=ErrorCounts(**state["counts"])) if state else _Tally()
    done = tally.counts.frames if tally.counts else 0
    if on_progress and done:
        on_progress(done)
    work = partial(_run_batch, scheme, engine, reference, seed)
    spans = ((first, min(size, blocks - first)) for first in range(done, blocks, size))
    with closing(run_batches(work, spans, threads, cluster)) as batches:
        for trial, differing in batches:
            tally = tally.plus(trial, differing)
            if checkpoint:
                checkpoint.record(name, partial(asdict, tally))
            if on_progress:
                on_progress(len(trial.errors))
    assert tally.counts is not None
    rates = np.round(np.divide(tally.rates, blocks), 12).tolist()
    distortions = [_mean(moments, blocks) for moments in tally.distortions]
    values = [distortion.value for distortion in distortions]
    is_checked = engine.is_checked if isinstance(engine, CoreRunner) else reference is not None
    return SchemeResult(
        rates,
        scheme.limits_at(values),
        tally.counts,
        distortions,
        next((_mean(moments, blocks) for moments in tally.powers), None),
        scheme.figures(rates, values),
        tally.mismatched if is_checked else None,
    )


@dataclass(frozen=True)
class _Tally:
    """Sums over the blocks so far. A measured quantity has its sum and its sum of squares."""

    counts: ErrorCounts | None = None
    mismatched: int = 0
    rates: list[float] = field(default_factory=list)
    distortions: list[list[float]] = field(default_factory=list)
    powers: list[list[float]] = field(default_factory=list)

    def plus(self, trial: Trial, mismatched: int) -> "_Tally":
        def add(total: list[Any], more: Any) -> list[Any]:
            return np.add(total or 0.0, more).tolist()

        def moments(rows: Sequence[Reals]) -> list[list[float]]:
            return [[row.sum(), (row**2).sum()] for row in rows]

        errors = trial.errors.astype(np.int64)
        sums = (int(total.sum()) for total in (errors > 0, errors, errors**2))
        batch = ErrorCounts(trial.symbols, len(errors), *sums)
        return _Tally(
            batch if self.counts is None else self.counts + batch,
            self.mismatched + mismatched,
            add(self.rates, np.multiply(trial.rates, len(errors))),
            add(self.distortions, moments(trial.distortions)),
            add(self.powers, moments([] if trial.powers is None else [trial.powers])),
        )


def _mean(moments: list[float], count: int) -> Mean:
    from scipy.special import stdtrit

    mean = moments[0] / count
    if count < 2:
        return Mean(mean, None)
    variance = max(0, moments[1] / count - mean**2)
    margin = float(stdtrit(count - 1, 0.975)) * math.sqrt(variance / (count - 1))
    return Mean(mean, (mean - margin, mean + margin))
