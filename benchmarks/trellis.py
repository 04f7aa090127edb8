"""Entropy-coded trellis-coded quantisation with 8 states, as a rival to `quantize`.

The points are the multiples of a step, in four subsets by their index modulo 4. A state allows the
even ones or the odd ones. The rate is the indices' empirical entropy, so it is a little optimistic:
it counts no table and no header.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The parity-check polynomials of Ungerboeck's one-dimensional code of 8 states.
_STATES, _H0, _H1 = 8, 0o13, 0o04
_ROUNDS = 4
_MEMORY, _CONTEXTS_AN_OCTAVE = 16, 3


class Coded(NamedTuple):
    rate: float
    snr_db: float


@njit
def _viterbi(x: Floats, costs: Floats, lowest: int) -> NDArray[np.int64]:
    """The indices with the least squared error plus `costs`, which starts at index `lowest`."""
    parents = np.empty((len(x), _STATES), np.int8)
    chosen = np.empty((len(x), _STATES), np.int32)
    totals, later = np.full(_STATES, np.inf), np.empty(_STATES)
    nearest, penalties = np.empty(4, np.int32), np.empty(4)
    totals[0] = 0
    for i in range(len(x)):
        penalties[:] = np.inf
        for index in range(math.floor(x[i]) - 3, math.floor(x[i]) + 5):
            penalty = (x[i] - index) ** 2 + costs[index - lowest]
            if penalty < penalties[index & 3]:
                penalties[index & 3], nearest[index & 3] = penalty, index
        later[:] = np.inf
        for state in range(_STATES):
            for branch in range(2):
                subset = 2 * branch + (state & 1)
                following = (state ^ _H0 * (state & 1) ^ _H1 * branch) >> 1
                total = totals[state] + penalties[subset]
                if total < later[following]:
                    later[following] = total
                    parents[i, following], chosen[i, following] = state, nearest[subset]
        totals[:] = later
    indices, state = np.empty(len(x), np.int64), totals.argmin()
    for i in range(len(x) - 1, -1, -1):
        indices[i], state = chosen[i, state], parents[i, state]
    return indices


@njit
def _local_levels(indices: NDArray[np.int64]) -> NDArray[np.int64]:
    """From a running mean of the earlier indices' squares, which the decoder has too."""
    levels, power = np.empty(len(indices), np.int64), 0.0
    for i in range(len(indices)):
        levels[i] = int(_CONTEXTS_AN_OCTAVE * math.log2(1 + power) / 2)
        power += (indices[i] ** 2 - power) / _MEMORY
    return levels


def _entropy(values: NDArray[np.int64]) -> float:
    shares = np.unique(values, return_counts=True)[1] / len(values)
    return float(-shares @ np.log2(shares))


def _coded(x: Floats, step: float, follows_variance: bool) -> Coded:
    scaled = x / step
    lowest = math.floor(scaled.min()) - 4
    costs = np.zeros(math.floor(scaled.max()) + 6 - lowest)
    for _ in range(_ROUNDS):
        indices = _viterbi(scaled, costs, lowest)
        counts = np.bincount(indices - lowest, minlength=len(costs))
        # Distortion falls by 2 ln 2 of itself for each bit.
        costs = -2 * np.mean((scaled - indices) ** 2) * np.log(counts + 0.1)
    cells = indices - lowest
    centroids = np.bincount(cells, x, len(costs)) / np.maximum(counts, 1)
    known = (indices & 1) + 2 * _local_levels(indices) * follows_variance
    rate = _entropy(known * len(costs) + cells) - _entropy(known)
    return Coded(rate, 10 * math.log10(x.var() / np.mean((x - centroids[cells]) ** 2)))


def search_once(x: Floats, step: float) -> NDArray[np.int64]:
    """One trip through the trellis with no entropy term, which is the least that TCQ costs."""
    scaled = x / step
    lowest = math.floor(scaled.min()) - 4
    return _viterbi(scaled, np.zeros(math.floor(scaled.max()) + 6 - lowest), lowest)


def trellis_coded(x: Floats, rate: float, *, follows_variance: bool = False) -> Coded:
    """At the finest step that is within `rate`."""
    low, high = -12.0, 2.0
    for _ in range(14):
        middle = (low + high) / 2
        is_within = _coded(x, x.std() * 2**middle, follows_variance).rate <= rate
        low, high = (low, middle) if is_within else (middle, high)
    return _coded(x, x.std() * 2**high, follows_variance)
