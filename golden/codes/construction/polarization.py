"""How well each u is known, for any bit X and side information Y with a finite joint law."""

import logging
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import resolve_jobs
from ...base.cache import cached_build
from ...base.distributions import Reals, as_distribution, llr_table
from ...base.errors import InputError, require_integer
from ...kernels.constants import EXACT_ARITHMETIC, Role
from ..limits import check_length

_log = logging.getLogger(__name__)

_SUBTREES = 32
_CACHED_FROM = 1 << 12
_MONTE_CARLO_BATCH_BITS = 1 << 20


class Polarization(NamedTuple):
    """How well each u_i is known, given the u before it and all of Y.

    `entropy` is in bits, `bhattacharyya` is the parameter Z, and `error_probability` is that of the
    best guess. Each has shape (N,).
    """

    entropy: Reals
    bhattacharyya: Reals
    error_probability: Reals


def _check_joint(joint: ArrayLike, n: int) -> tuple[Reals, int]:
    table = as_distribution(joint, "the joint distribution")
    if len(table) != 2:
        raise InputError(f"the joint distribution must have shape (2, ...), not {table.shape}")
    return table.reshape(2, -1), check_length(n)


def tal_vardy(
    joint: ArrayLike, n: int, *, outputs: int = 16, jobs: int | None = None
) -> Polarization:
    """Bound the `Polarization` of length `n` from above, by degrading merges (Tal and Vardy, 2013).

    `joint[x, y...]` is P(x, y) for a binary x. X need not be uniform: adding a uniform bit to it,
    and showing the sum, gives a symmetric channel with the same three quantities (Honda and
    Yamamoto, 2013). `outputs` pairs of its symbols are kept; the time grows with their square. Long
    results are cached on disk.
    """
    from ...kernels import merging

    table, n = _check_joint(joint, n)
    most = require_integer("outputs", outputs, 2, 1024)
    root = merging.degrade(np.column_stack([table.max(axis=0), table.min(axis=0)]), most)

    def compute() -> Reals:
        mixtures = [root]
        while len(mixtures) < min(n, _SUBTREES):
            mixtures = [merging.child(m, side, most) for m in mixtures for side in (False, True)]
        parts = np.empty((len(mixtures), n // len(mixtures), 3))
        with ThreadPoolExecutor(resolve_jobs(jobs)) as pool:
            list(pool.map(lambda m, part: merging.polarize_subtree(m, most, part), mixtures, parts))
        return np.clip(parts.reshape(n, 3).T, 0, 1)

    def build(folder: Path) -> None:
        if n >= 1 << 17:
            _log.info("Polarising a distribution at N = %d (cached afterwards)", n)
        np.save(folder / "profile.npy", compute())

    if n < _CACHED_FROM:
        return Polarization(*compute())
    inputs = (root.tobytes().hex(), n, most, Path(merging.__file__).read_text("utf-8"))
    return Polarization(*np.load(cached_build("polarization", inputs, build) / "profile.npy"))


def monte_carlo(joint: ArrayLike, n: int, *, samples: int = 10_000, seed: int = 0) -> Polarization:
    """Estimate the `Polarization` of length `n` from `samples` simulated passes.

    `joint[x, y...]` is P(x, y) for a binary x. The passes are drawn from `seed`, and are given
    every u.
    """
    from ...kernels.butterfly import transform
    from ...kernels.engine import engine_pass

    table, n = _check_joint(joint, n)
    samples = require_integer("samples", samples, 1)
    rng = np.random.default_rng(require_integer("seed", seed, 0))
    roles = np.full(n, Role.GIVEN, np.uint8)
    llrs, totals = llr_table(table), np.zeros((3, n))
    batch = max(8, _MONTE_CARLO_BATCH_BITS // n)
    for first in range(0, samples, batch):
        draws = rng.choice(table.size, (min(batch, samples - first), n), p=table.ravel())
        x, y = np.divmod(draws, table.shape[1])
        u, seeds = transform(x.astype(np.uint8)), np.zeros(len(x), np.uint32)
        *_, leaves = engine_pass(EXACT_ARITHMETIC, roles, [llrs[y]], u, seeds, keeps_leaves=True)
        # An exact LLR states its own error probability, which varies less than the errors do.
        size = np.minimum(np.abs(leaves, dtype=float), 700)
        odds = np.exp(-size)
        error = odds / (1 + odds)
        entropy = (np.log1p(odds) + size * error) / math.log(2)
        totals += [part.sum(axis=0) for part in (entropy, 2 * np.sqrt(odds) / (1 + odds), error)]
    return Polarization(*totals / samples)
