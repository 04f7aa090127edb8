"""A hidden Markov chain: sampling it, and the forward algorithm (probabilities have 16 bits)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .jit import inline, kernel

Table = NDArray[Any]


@inline
def _draw(edges: Table, row: int, uniform: float) -> int:
    drawn = 0
    for i in range(edges.shape[1] - 1):
        drawn += uniform >= edges[row, i]
    return drawn


@kernel
def walk_chain(
    starts: Table, moves: Table, emits: Table, rng: np.random.Generator, symbols: Table
) -> None:
    """`moves` and `emits` are cumulative along their rows."""
    for row in range(len(symbols)):
        state = starts[row]
        for i in range(symbols.shape[1]):
            symbols[row, i] = _draw(emits, state, rng.random())
            state = _draw(moves, state, rng.random())


@kernel
def mean_entropy(start: Table, transitions: Table, emissions: Table, symbols: Table) -> float:
    """Of each symbol given those before it, in nats, in floating point.

    A sample dwells too long in some states by chance, and its beliefs show by how much. The
    entropy that this accounts for is taken off, which leaves far less noise.
    """
    own = -(emissions * np.log(emissions + 1e-300)).sum(axis=1)
    belief, following, total = start.copy(), np.empty_like(start), 0.0
    for symbol in symbols:
        for value in range(emissions.shape[1]):
            chance = 0.0
            for state in range(len(belief)):
                chance += belief[state] * emissions[state, value]
            total -= chance * math.log(max(chance, 1e-300))
        following[:] = 1e-300
        for state in range(len(belief)):
            total -= own[state] * (belief[state] - start[state])
            for to in range(len(belief)):
                following[to] += belief[state] * emissions[state, symbol] * transitions[state, to]
        scale = 1 / following.sum()
        for state in range(len(belief)):
            belief[state] = following[state] * scale
    return total / len(symbols)


@kernel
def predict(beliefs: Table, emissions: Table, metric_of: Table, metrics: Table) -> None:
    for row in range(len(beliefs)):
        for symbol in range(emissions.shape[1]):
            chance = 0
            for state in range(len(emissions)):
                chance += beliefs[row, state] * emissions[state, symbol]
            metrics[row, symbol] = metric_of[min(chance >> 16, len(metric_of) - 1)]


@kernel
def observe(beliefs: Table, transitions: Table, emissions: Table, symbols: Table) -> None:
    """Weigh by the symbol, step the chain, and scale the belief to about 2^16, with none zero."""
    states = len(transitions)
    following = np.empty(states, np.int64)
    for row in range(len(beliefs)):
        total = 1
        for to in range(states):
            weight = 0
            for state in range(states):
                seen = beliefs[row, state] * emissions[state, symbols[row]]
                weight += seen * transitions[state, to]
            following[to] = weight >> 8
            total += weight >> 8
        scale = (1 << 60) // total
        for state in range(states):
            beliefs[row, state] = max(following[state] * scale >> 44, 1)


@kernel
def forward(
    start: Table,
    transitions: Table,
    emissions: Table,
    symbols: Table,
    beliefs: Table,
    chances: Table,
) -> None:
    """In floating point: the state's law after each symbol, and that symbol's chance before it."""
    states, predicted = len(start), start.copy()
    for i in range(len(symbols)):
        chance = 1e-300
        for state in range(states):
            chance += predicted[state] * emissions[state, symbols[i]]
        chances[i] = chance
        for state in range(states):
            beliefs[i, state] = predicted[state] * emissions[state, symbols[i]] / chance
        for to in range(states):
            weight = 0.0
            for state in range(states):
                weight += beliefs[i, state] * transitions[state, to]
            predicted[to] = weight


@kernel
def backward(
    transitions: Table,
    emissions: Table,
    symbols: Table,
    beliefs: Table,
    chances: Table,
    moves: Table,
    emitted: Table,
) -> None:
    """After `forward`, adds how often each move and each symbol of a state is expected to occur."""
    states = len(transitions)
    later, ahead = np.ones(states), np.zeros(states)
    for i in range(len(symbols) - 1, -1, -1):
        if i < len(symbols) - 1:
            for state in range(states):
                total = 0.0
                for to in range(states):
                    step = transitions[state, to] * ahead[to]
                    moves[state, to] += beliefs[i, state] * step
                    total += step
                later[state] = total
        for state in range(states):
            emitted[state, symbols[i]] += beliefs[i, state] * later[state]
            ahead[state] = emissions[state, symbols[i]] * later[state] / chances[i]
