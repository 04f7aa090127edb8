"""Tal-Vardy construction: polarise a channel, merging its outputs to keep their number small.

A symmetric channel is a mixture of binary symmetric ones. Row (a, b) with a >= b is one of them:
it is used with probability a + b, and flips with probability b / (a + b).
"""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import inline, kernel

Reals = NDArray[np.float64]

# A channel this near to perfect or to useless stays so, and a few outputs describe it well enough.
_SETTLED, _SETTLED_OUTPUTS = 1e-11, 4


@inline
def _root(mixture: Reals, i: int) -> float:
    return math.sqrt(mixture[i, 0] * mixture[i, 1])


@inline
def _merge_cost(mixture: Reals, i: int, j: int) -> float:
    """Half the rise in the Bhattacharyya parameter."""
    merged = (mixture[i, 0] + mixture[j, 0]) * (mixture[i, 1] + mixture[j, 1])
    return math.sqrt(merged) - _root(mixture, i) - _root(mixture, j)


@inline
def _set_cost(costs: Reals, winners: NDArray[np.int64], i: int, cost: float) -> None:
    """`winners` is a tournament over the costs, with the cheapest at node 1."""
    costs[i] = cost
    node = (len(costs) + i) // 2
    while node:
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = left if costs[left] <= costs[right] else right
        node //= 2


@kernel
def degrade(outputs: Reals, most: int) -> Reals:
    """Merge the cheapest pair of neighbours in likelihood ratio until `most` rows are left."""
    outputs = outputs[outputs[:, 0] > 0]
    mixture = outputs[np.argsort(outputs[:, 1] / outputs[:, 0])] / outputs.sum()
    count = len(mixture)
    if count <= most:
        return mixture
    before, after = np.arange(-1, count - 1), np.arange(1, count + 1)
    costs, winners = np.full(count, np.inf), np.arange(-count, count)
    for i in range(count - 1):
        costs[i] = _merge_cost(mixture, i, i + 1)
    for node in range(count - 1, 0, -1):
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = left if costs[left] <= costs[right] else right
    for _ in range(count - most):
        i = winners[1]
        j = after[i]
        mixture[i, 0] += mixture[j, 0]
        mixture[i, 1] += mixture[j, 1]
        mixture[j, 0] = 0
        _set_cost(costs, winners, j, np.inf)
        after[i] = after[j]
        if after[i] < count:
            before[after[i]] = i
        _set_cost(
            costs, winners, i, _merge_cost(mixture, i, after[i]) if after[i] < count else np.inf
        )
        if before[i] >= 0:
            _set_cost(costs, winners, before[i], _merge_cost(mixture, before[i], i))
    return mixture[mixture[:, 0] > 0]


@kernel
def child(mixture: Reals, is_right: bool, most: int) -> Reals:
    """The channel of u0 (left) or of u1 given u0 (right), from two uses of `mixture`."""
    count = len(mixture)
    outputs = np.zeros((count * (count + 1), 2))
    row, bhattacharyya = 0, 0.0
    for i in range(count):
        bhattacharyya += 2 * _root(mixture, i)
        for j in range(i + 1):
            a, b = mixture[i, 0], mixture[i, 1]
            c, d = mixture[j, 0] * (1 + (i != j)), mixture[j, 1] * (1 + (i != j))
            if is_right:
                outputs[row, 0], outputs[row, 1] = a * c, b * d
                outputs[row + 1, 0], outputs[row + 1, 1] = max(a * d, b * c), min(a * d, b * c)
            else:
                outputs[row, 0], outputs[row, 1] = a * c + b * d, a * d + b * c
            row += 2
    is_settled = min(bhattacharyya, 1 - bhattacharyya) < _SETTLED
    return degrade(outputs, min(most, _SETTLED_OUTPUTS) if is_settled else most)


@kernel
def polarize_subtree(mixture: Reals, most: int, profile: Reals) -> None:
    """Fill `profile`, of shape (size, 3), with each leaf's entropy, Z and error probability."""
    levels = round(math.log2(len(profile)))
    path = [mixture for _ in range(levels + 1)]
    for index in range(len(profile)):
        for depth in range(levels):
            span = 1 << (levels - 1 - depth)
            if index % span == 0:
                path[depth + 1] = child(path[depth], index & span != 0, most)
        profile[index] = 0
        leaf = path[levels]
        for i in range(len(leaf)):
            a, b = leaf[i, 0], leaf[i, 1]
            if b > 0:
                profile[index, 0] += (
                    a * math.log1p(b / a) + b * (math.log(a + b) - math.log(b))
                ) / math.log(2)
                profile[index, 1] += 2 * _root(leaf, i)
                profile[index, 2] += b
