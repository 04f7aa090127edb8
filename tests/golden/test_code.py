import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import textbook
from polarforge.golden import InputError, PolarCode
from polarforge.golden.codes.construction import bhattacharyya_logits, log_llr_means


def test_nr_codes_follow_the_standards_table(reference):
    table = np.loadtxt(reference / "nr" / "reliability_5.3.1.2-1.txt", int)
    for n in 2 ** np.arange(1, 11):
        for k in {1, n // 3 + 1, n // 2, n}:
            assert PolarCode.nr(n, k).information_set.tolist() == sorted(table[table < n][-k:])


@pytest.mark.parametrize("construct", [PolarCode.nr, PolarCode.ga, PolarCode.bhattacharyya])
def test_the_8_4_code_is_reed_muller(construct):
    assert construct(8, 4).information_set.tolist() == [3, 5, 6, 7]


def test_bhattacharyya_recursion_matches_exact_fractions():
    z = [Fraction(3, 10)]
    for _ in range(6):
        z = [child for x in z for child in (2 * x - x * x, x * x)]
    exact = [np.log(float(x)) - np.log(float(1 - x)) for x in z]
    np.testing.assert_allclose(bhattacharyya_logits(64, np.log(0.3)), exact, rtol=1e-10)


@pytest.mark.parametrize("mean", [0.01, 0.3, 2, 9, 40])
def test_gaussian_check_node_matches_direct_integration(mean):
    def mean_tanh(m):
        def integrand(t):
            return np.tanh((m + t * np.sqrt(2 * m)) / 2) * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)

        return quad(integrand, -12, 12, epsabs=1e-13, limit=200)[0]

    expected = brentq(lambda m: mean_tanh(m) - mean_tanh(mean) ** 2, 1e-9, mean)
    np.testing.assert_allclose(np.exp(log_llr_means(2, mean / 4)), [expected, 2 * mean], rtol=1e-4)


@pytest.mark.parametrize("esn0", [1e-4, 0.7, 1e4])
def test_gaussian_approximation_is_stable_at_the_largest_length(esn0):
    log_means = log_llr_means(1 << 20, esn0)
    assert np.isfinite(log_means).all()
    # Setting any bit of an index makes its channel better.
    for bit in range(20):
        pairs = log_means.reshape(-1, 2, 1 << bit)
        assert (pairs[:, 1] >= pairs[:, 0]).all()


def test_high_snr_design_keeps_the_heaviest_rows():
    code = PolarCode.ga(1024, 386, design_ebn0_db=60)
    assert min(int(index).bit_count() for index in code.information_set) == 6


def test_systematic_is_refused_exactly_where_it_would_be_wrong():
    matrix, refused = textbook.generator_matrix(8), 0
    for k in range(1, 9):
        for indices in itertools.combinations(range(8), k):
            part = matrix[np.ix_(indices, indices)]
            if np.array_equal(part @ part % 2, np.eye(k)):
                assert PolarCode(8, indices, systematic=True).systematic
            else:
                refused += 1
                with pytest.raises(InputError, match="systematic"):
                    PolarCode(8, indices, systematic=True)
    assert 0 < refused < 255


def test_codes_are_immutable_values():
    code = PolarCode.nr(8, 4)
    assert {code} == {PolarCode.from_frozen_set(8, {4, 2, 1, 0})}
    assert code != PolarCode.nr(8, 4, systematic=True)
    with pytest.raises(ValueError, match="read-only"):
        code.information_set[0] = 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: PolarCode.nr(1000, 10), "power of two, not 1000"),
        (lambda: PolarCode.ga(1 << 21, 10), "from 2 to 1048576"),
        (lambda: PolarCode.nr(2048, 10), "ends at N = 1024"),
        (lambda: PolarCode.nr(8, 9), "must not exceed"),
        (lambda: PolarCode.nr(8, 0), "at least 1"),
        (lambda: PolarCode.nr(8.0, 4), "integer"),
        (lambda: PolarCode(8, [3, 3]), "duplicate index 3"),
        (lambda: PolarCode(8, [8]), "index 8"),
        (lambda: PolarCode(8, [-1]), "index -1"),
        (lambda: PolarCode(8, [True, False]), "integer indices"),
        (lambda: PolarCode.from_frozen_set(2, [0, 1]), "no information bits"),
        (lambda: PolarCode.ga(8, 4, design_ebn0_db=float("nan")), "Eb/N0"),
        (lambda: PolarCode.bhattacharyya(8, 4, design_erasure=1), "between 0 and 1"),
    ],
)
def test_bad_codes_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
