"""The symbol engine against enumeration of every u."""

import itertools
from functools import reduce

import numpy as np
import pytest

from polarforge.cosim import RtlSymbolEngine
from polarforge.golden import (
    BINARY_PAIR,
    Alphabet,
    FloatSymbolEngine,
    GoldenEngine,
    GoldenSymbolEngine,
    InputError,
    NumberFormat,
    Role,
)

THREE = ((1, 0, 0), (1, 1, 0), (1, 2, 1))
WIDE = GoldenSymbolEngine(NumberFormat(channel_bits=16, internal_bits=16, fraction_bits=3))
ENGINES = [(FloatSymbolEngine(), lambda costs: -np.logaddexp.reduce(-costs)), (WIDE, np.min)]


def generator(alphabet, n):
    return reduce(np.kron, [np.array(alphabet.kernel)] * alphabet.depth(n)) % alphabet.q


def enumerated_leaves(words, costs, u, q, merge):
    leaves = np.empty((len(u), q))
    for i, symbol in enumerate(u):
        leaves[i] = [merge(costs[words[:, i] == value]) for value in range(q)]
        words, costs = words[words[:, i] == symbol], costs[words[:, i] == symbol]
    return leaves - leaves.min(axis=1, keepdims=True)


@pytest.mark.parametrize(("engine", "merge"), ENGINES)
@pytest.mark.parametrize(
    ("alphabet", "n"),
    [
        (Alphabet(2), 8),
        (Alphabet(3), 8),
        (Alphabet(5, kernel=((1, 0), (2, 1))), 4),
        (Alphabet(7), 4),
        (Alphabet(3, kernel=THREE), 9),
        (Alphabet(2, kernel=((1, 1, 1), (1, 0, 1), (0, 1, 1))), 9),
    ],
    ids=str,
)
def test_leaves_are_the_posteriors(alphabet, n, engine, merge):
    rng, q, matrix = np.random.default_rng(n), alphabet.q, generator(alphabet, n)
    metrics, given = rng.integers(0, 40, (19, n, q)) / 8, rng.integers(0, q, (19, n))
    decided = rng.random(n) < 0.6
    u, x, leaves = engine.run(alphabet, decided, metrics, given=given, leaves=True)
    words = np.array(list(itertools.product(range(q), repeat=n)))
    for frame in 0, 18:
        costs = metrics[frame, np.arange(n), words @ matrix % q].sum(axis=1)
        expected = enumerated_leaves(words, costs, u[frame], q, merge)
        np.testing.assert_allclose(leaves[frame], expected, atol=1e-5)
    assert (u == (given + decided * leaves.argmin(axis=2)) % q).all()
    assert (x == u @ matrix % q).all()
    assert (engine.run(alphabet, decided, metrics, given=given).u == u).all()
    assert (engine.transform(alphabet, u) == x).all()
    assert (engine.transform(alphabet, x, inverse=True) == u).all()


@pytest.mark.parametrize(("engine", "merge"), ENGINES)
@pytest.mark.parametrize("split", range(8))
def test_a_pair_follows_the_monotone_chain(split, engine, merge):
    rng, matrix = np.random.default_rng(split), generator(Alphabet(), 8)
    metrics = rng.integers(0, 40, (1, 8, 4)) / 8
    u, _, leaves = engine.run(BINARY_PAIR, np.arange(8) % 3 > 0, metrics, split=split, leaves=True)
    words = np.array(list(itertools.product(range(2), repeat=16)))
    first, second = np.hsplit(words[~words[:, :split].any(axis=1)], 2)
    costs = metrics[0, np.arange(8), 2 * (first @ matrix % 2) + second @ matrix % 2].sum(axis=1)
    np.testing.assert_allclose(
        leaves[0], enumerated_leaves(second, costs, u[0], 2, merge), atol=1e-5
    )


def test_for_two_symbols_it_is_the_binary_engine():
    rng, number_format = np.random.default_rng(0), NumberFormat(channel_bits=5, internal_bits=6)
    llrs, given = rng.normal(2, 4, (40, 256)), rng.integers(0, 2, (40, 256))
    decided, engine = rng.random(256) < 0.7, GoldenEngine(number_format, correct_f=False)
    binary = engine.run(decided * Role.POSTERIOR, llrs, given=given, leaves=True)
    metrics = np.stack([0 * llrs, llrs], axis=2)
    result = GoldenSymbolEngine(number_format).run(
        Alphabet(2), decided, metrics, given=given, leaves=True
    )
    assert (result.u == binary.u).all()
    assert (result.x == binary.x).all()
    assert (result.leaves @ [-1, 1] == binary.posterior_leaves).all()


def test_mixing_is_the_papers_definition():
    """There u = M x, and no order of M's columns may be lower triangular."""
    matrices = np.array(list(itertools.product(range(2), repeat=9))).reshape(-1, 3, 3)
    invertible = matrices[np.rint(np.linalg.det(matrices)) % 2 == 1]
    for kernel in invertible:
        paper = next(m for m in invertible if (m @ kernel.T % 2 == np.eye(3)).all())
        orders = itertools.permutations(range(3))
        if any(not np.triu(paper[:, order], 1).any() for order in orders):
            with pytest.raises(InputError, match="not mixing"):
                Alphabet(2, kernel=kernel)
        else:
            assert Alphabet(2, kernel=kernel).k == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Alphabet(4), "prime"),
        (lambda: Alphabet(3, kernel=((1, 2), (2, 1))), "singular"),
        (lambda: Alphabet(3, kernel=((1, 0), (1, 3))), "from 0 to 2"),
        (lambda: Alphabet(3, kernel=THREE).depth(100), "try 81 or 243"),
        (lambda: WIDE.run(Alphabet(3), [1, 1], np.zeros((1, 2, 2))), "shape"),
        (lambda: WIDE.run(Alphabet(3), [1, 1], np.full((1, 2, 3), np.nan)), "NaN"),
        (lambda: RtlSymbolEngine().transform(Alphabet(3, kernel=THREE), [[0] * 9]), "no RTL"),
        (lambda: RtlSymbolEngine().transform(Alphabet(11), [[0] * 8]), "no RTL"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
