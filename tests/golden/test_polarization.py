import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import textbook
from polarforge.golden import InputError, PolarCode, monte_carlo, tal_vardy
from polarforge.golden.base.distributions import entropy, is_degraded

SKEWED = np.array([[0.5, 0.15, 0.05], [0.02, 0.08, 0.2]])


def enumerate_exactly(joint, n):
    """Entropy, Bhattacharyya parameter and error probability, from every (u, y)."""
    x = textbook.transform(np.array(list(itertools.product((0, 1), repeat=n))))
    y = np.array(list(itertools.product(range(joint.shape[1]), repeat=n)))
    law = np.prod([joint[np.ix_(x[:, i], y[:, i])] for i in range(n)], axis=0)
    rows = []
    for i in range(n):
        zero, one = law.reshape(2**i, 2, -1, len(y)).sum(axis=2).swapaxes(0, 1)
        bits = -(zero * np.log2(zero / (zero + one)) + one * np.log2(one / (zero + one)))
        rows.append([bits.sum(), 2 * np.sqrt(zero * one).sum(), np.minimum(zero, one).sum()])
    return np.array(rows).T


def test_both_methods_against_exact_enumeration():
    exact = enumerate_exactly(SKEWED, 8)
    np.testing.assert_allclose(tal_vardy(SKEWED, 8, outputs=512), exact, atol=1e-6)
    np.testing.assert_allclose(monte_carlo(SKEWED, 8, samples=200_000), exact, atol=0.003)
    excess = np.array(tal_vardy(SKEWED, 8, outputs=4)) - exact
    assert excess.min() > -1e-12
    assert 1e-4 < excess.max() < 0.05


def test_both_methods_against_the_erasure_channels_closed_form():
    joint, z = np.array([[0.6, 0.4, 0], [0, 0.4, 0.6]]) / 2, np.array([0.4])
    while len(z) < 4096:
        z = np.column_stack([2 * z - z * z, z * z]).ravel()
        if len(z) == 64:
            np.testing.assert_allclose(
                monte_carlo(joint, 64, samples=50_000), [z, z, z / 2], atol=0.01
            )
    for _ in "computed", "cached":
        np.testing.assert_allclose(tal_vardy(joint, 4096), [z, z, z / 2], rtol=1e-7, atol=1e-100)


@pytest.mark.parametrize("n", [1024, pytest.param(1 << 20, marks=pytest.mark.slow)])
def test_entropy_is_conserved_but_for_the_merging(n):
    excess = tal_vardy(SKEWED, n).entropy.mean() - entropy(SKEWED, [0], [1])
    assert 0 < excess < 0.01


def test_constructions_agree_on_awgn():
    reference = PolarCode.ga(256, 128, design_ebn0_db=2).information_set
    for construct in PolarCode.tal_vardy, PolarCode.monte_carlo:
        assert (
            len(np.setdiff1d(construct(256, 128, design_ebn0_db=2).information_set, reference)) <= 2
        )


def test_degradation_agrees_with_a_linear_program():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        better, worse = rng.dirichlet(np.ones(3) / 2, 2), rng.dirichlet(np.ones(3) * 3, 2)
        equations = np.vstack([np.kron(better, np.eye(3)), np.kron(np.eye(3), np.ones(3))])
        verdicts.append(
            linprog(np.zeros(9), A_eq=equations, b_eq=[*worse.ravel(), 1, 1, 1]).success
        )
        assert is_degraded(worse, better) == verdicts[-1]
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize(
    ("joint", "message"),
    [([0.5, 0.6], "sums to 1.1"), ([0.5, 0.25, 0.25], "shape"), ([1.5, -0.5], "not a probability")],
)
def test_bad_distributions_are_refused(joint, message):
    with pytest.raises(InputError, match=message):
        tal_vardy(joint, 8)
