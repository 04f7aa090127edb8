"""Bounds on SC's errors for any field and kernel.

Simulation cannot see the errors of a good index, and a design picks just those indices whose errors
it happened to miss. So each node of the tree keeps a Bhattacharyya parameter for every difference
between two symbols. It is measured while it is large, and below that follows from the parent's by
the union bound over the kernel's words, which is tight where the parameters are small.
"""

import numpy as np
from numpy.typing import NDArray

from ...golden.base.distributions import Reals
from ...golden.codes.alphabet import Alphabet, Symbols
from ...golden.engine.symbol_models import FloatSymbolEngine

_FEWEST_SYMBOLS, _MOST_SYMBOLS, _BATCH_SYMBOLS = 1 << 16, 1 << 20, 1 << 17
_WANTED_TRIALS, _FEWEST_TRIALS = 256, 16


def _children(parents: Reals, alphabet: Alphabet) -> Reals:
    """From (nodes, q) to (k nodes, q). A difference of zero has the parameter 1."""
    children = np.zeros((len(parents), alphabet.k, alphabet.q))
    for child in range(alphabet.k):
        for words in alphabet.terms(child).swapaxes(0, 1):
            children[:, child] += parents[:, words].prod(axis=2)
    return np.minimum(children, 1).reshape(-1, alphabet.q)


def _overlaps(metrics: NDArray[np.float32]) -> Reals:
    """The sum over x of sqrt(P(x) P(x + d)), for each d. Its mean is the parameter."""
    roots = np.exp(-metrics.astype(float) / 2)
    roots /= np.linalg.norm(roots, axis=-1, keepdims=True)
    shifted = (np.roll(roots, shift, axis=-1) for shift in range(roots.shape[-1]))
    return np.stack([np.einsum("...x,...x", roots, other) for other in shifted], axis=-1)


def _measured(
    metrics: NDArray[np.float32],
    symbols: Symbols,
    alphabet: Alphabet,
    n: int,
    rng: np.random.Generator,
) -> Reals | float:
    """The nodes at the depth of a code of length `n`, with a margin for what the trials miss."""
    wanted = min(max(_WANTED_TRIALS * n, _FEWEST_SYMBOLS), _MOST_SYMBOLS) // n
    if wanted < _FEWEST_TRIALS:
        return 1.0
    engine, batch = FloatSymbolEngine(), min(wanted, max(_FEWEST_TRIALS, _BATCH_SYMBOLS // n))
    trials, moments = wanted // batch * batch, np.zeros((2, n, alphabet.q))
    for _ in range(trials // batch):
        picks = rng.integers(len(symbols), size=(batch, n))
        u = engine.transform(alphabet, symbols[picks], inverse=True)
        leaves = engine.run(alphabet, np.zeros(n), metrics[picks], given=u, leaves=True).leaves
        assert leaves is not None
        overlaps = _overlaps(leaves)
        moments += overlaps.sum(axis=0), np.square(overlaps).sum(axis=0)
    mean, square = moments / trials
    return mean + np.sqrt(np.maximum(square - mean**2, 0) / trials) + 1 / (4 * trials)


def error_bounds(
    metrics: NDArray[np.float32],
    symbols: Symbols,
    alphabet: Alphabet,
    rows: int,
    rng: np.random.Generator,
) -> Reals:
    """For each index of a column whose rows are like these predictions and their `symbols`."""
    nodes = _overlaps(metrics).mean(axis=0, keepdims=True)
    while len(nodes) < rows:
        nodes = _children(nodes, alphabet)
        nodes = np.minimum(nodes, _measured(metrics, symbols, alphabet, len(nodes), rng))
    return nodes[:, 1:].sum(axis=1) / 2
