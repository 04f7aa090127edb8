import numpy as np
import pytest
from scipy import stats

from polarforge.golden import (
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    InputError,
    RayleighChannel,
)


def test_awgn_llrs_are_independent_and_normal():
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (4000, 2048), np.uint8)
    variance = 1 / (2 * 0.5 * 10**0.2)
    received = AwgnChannel(2, 0.5).transmit(bits, rng).astype(float) * variance / 2
    noise = (received - (1 - 2.0 * bits)) / np.sqrt(variance)
    edges = np.r_[-np.inf, np.arange(-4.5, 4.6, 0.1), np.inf]
    observed = np.histogram(noise, edges)[0]
    assert stats.chisquare(observed, np.diff(stats.norm.cdf(edges)) * noise.size).pvalue > 1e-3
    folded = (noise * (1 - 2.0 * bits)).ravel()
    # Box-Muller makes its pairs eight samples apart.
    for lag in 1, 8, 16:
        for values in folded, folded**2:
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 / np.sqrt(noise.size)


def test_awgn_takes_any_shape():
    llrs = AwgnChannel(30, 1).transmit([[0, 1, 1], [1, 0, 0]], np.random.default_rng(0))
    np.testing.assert_allclose(llrs, [[4000, -4000, -4000], [-4000, 4000, 4000]], rtol=0.1)


def test_binary_channels():
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, 200_000)
    llrs = BinarySymmetricChannel(0.1).transmit(bits, rng)
    np.testing.assert_allclose(abs(llrs), np.log(9), rtol=1e-6)
    assert ((llrs < 0) != bits).mean() == pytest.approx(0.1, abs=0.003)
    llrs = BinaryErasureChannel(0.25).transmit(bits, rng)
    assert (llrs == 0).mean() == pytest.approx(0.25, abs=0.004)
    assert np.array_equal(llrs[llrs != 0], np.where(bits, -np.inf, np.inf)[llrs != 0])


@pytest.mark.parametrize(
    "build",
    [
        lambda: BinarySymmetricChannel(0.6),
        lambda: BinaryErasureChannel(-0.1),
        lambda: AwgnChannel(float("nan"), 0.5),
        lambda: AwgnChannel(1, 0),
    ],
)
def test_bad_channels_are_refused(build):
    with pytest.raises(InputError):
        build()


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_rayleigh_against_its_closed_form(modulation):
    channel = RayleighChannel(7.0, 0.5, modulation=modulation)
    bits = np.random.default_rng(0).integers(0, 2, (2000, 501))
    llrs = channel.transmit(bits, np.random.default_rng(1)) * (1.0 - 2.0 * bits)
    snr = 0.5 * 10**0.7
    assert (llrs < 0).mean() == pytest.approx((1 - np.sqrt(snr / (1 + snr))) / 2, rel=0.02)
    assert np.mean(1 / (1 + np.exp(np.abs(llrs).clip(0, 50)))) == pytest.approx(
        (llrs < 0).mean(), rel=0.02
    )
    shared = np.corrcoef(llrs[:, 0:500:2].ravel(), llrs[:, 1::2].ravel())[0, 1]
    assert (shared > 0.5) == (modulation == "qpsk")
    assert channel.esn0_db == pytest.approx(7 - 3.0103 * (modulation == "bpsk"), abs=1e-4)
