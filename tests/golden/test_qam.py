"""QAM against TS 38.211 and closed forms, and the normal approximation."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import erfc, expit, logsumexp
from scipy.stats import norm

from polarforge.golden import (
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    RayleighChannel,
    normal_approximation,
)
from polarforge.golden.channels.qam import levels

WIDTHS = {"qam16": 2, "qam64": 3, "qam256": 4}


def test_the_amplitudes_are_those_of_the_standard():
    for label in itertools.product((0, 1), repeat=4):
        a, b, c, d = 1 - 2 * np.array(label)
        number = np.dot(label, [1, 2, 4, 8])
        assert levels(2)[number % 4] == pytest.approx(a * (2 - b) / np.sqrt(10))
        assert levels(3)[number % 8] == pytest.approx(a * (4 - b * (2 - c)) / np.sqrt(42))
        assert levels(4)[number] == pytest.approx(a * (8 - b * (4 - c * (2 - d))) / np.sqrt(170))


def uncoded_ber(width, esn0, tail):
    """Of Gray-mapped square QAM. `tail` is twice the chance that noise passes a distance."""
    side, total = 1 << width, 0
    for k in range(1, width + 1):
        for i in range(side - (side >> k)):
            share = i * 2 ** (k - 1) / side
            weight = (-1) ** int(share) * (2 ** (k - 1) - int(share + 0.5))
            total += weight * tail((2 * i + 1) ** 2 * 3 * esn0 / (2 * (side**2 - 1))) / side
    return total / width


@pytest.mark.parametrize("modulation", WIDTHS)
@pytest.mark.parametrize(
    ("kind", "tail"),
    [
        (AwgnChannel, lambda s: erfc(np.sqrt(s))),
        (RayleighChannel, lambda s: 1 - np.sqrt(s / (1 + s))),
    ],
)
def test_uncoded_bits_err_as_the_closed_form_says(modulation, kind, tail):
    rng, channel = np.random.default_rng(0), kind(8, 1, modulation=modulation, max_log=True)
    bits = rng.integers(0, 2, (1000, 1001), np.uint8)
    expected = uncoded_ber(WIDTHS[modulation], 10 ** (channel.esn0_db / 10), tail)
    assert ((channel.transmit(bits, rng) < 0) != bits).mean() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("modulation", WIDTHS)
@pytest.mark.parametrize("ebn0_db", [-5, 6, 20])
def test_exact_llrs_are_those_of_the_sample_that_the_max_log_ones_show(modulation, ebn0_db):
    width, options = WIDTHS[modulation], {"modulation": modulation, "interleaved": False}
    bits = np.random.default_rng(0).integers(0, 2, 2 * width * 40)
    exact, rough = (
        AwgnChannel(ebn0_db, 1, max_log=is_rough, **options).transmit(
            bits, np.random.default_rng(1)
        )
        for is_rough in (False, True)
    )
    points = np.sqrt(4 * width * 10 ** (ebn0_db / 10)) * np.array(levels(width), float)
    is_one = (np.arange(1 << width)[:, None] >> np.arange(width)) & 1 == 1

    def llrs(samples, total):
        logs = -((samples[:, None, None] - points[:, None]) ** 2) / 2
        return total(np.where(is_one, -np.inf, logs), 1) - total(np.where(is_one, logs, -np.inf), 1)

    grid = np.linspace(-1, 1, 200_001) * (points.max() + 7)
    exact, rough = (
        each.reshape(-1, width, 2).swapaxes(1, 2).reshape(-1, width) for each in (exact, rough)
    )
    samples = np.interp(rough[:, 0], llrs(grid, np.max)[:, 0], grid)
    np.testing.assert_allclose(rough, llrs(samples, np.max), atol=5e-3, rtol=1e-4)
    expected = np.where(np.abs(rough) < 60, llrs(samples, logsumexp), rough)
    np.testing.assert_allclose(exact, expected, atol=5e-3, rtol=1e-4)


def test_faded_llrs_are_calibrated_and_the_interleaver_evens_out_the_bits():
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (3000, 240), np.uint8)
    llrs = RayleighChannel(5, 0.5, modulation="qam64").transmit(bits, rng)
    assert ((llrs < 0) != bits).mean() == pytest.approx(expit(-np.abs(llrs)).mean(), rel=0.01)
    by_place = np.abs(llrs).reshape(3000, -1, 6).mean(axis=(0, 1))
    assert by_place.max() < 1.6 * by_place.min()


def test_the_normal_approximation_against_closed_forms():
    p, n, k = 0.11, 500, 210
    capacity = 1 + p * np.log2(p) + (1 - p) * np.log2(1 - p)
    spread = np.sqrt(n * p * (1 - p)) * np.log2((1 - p) / p)
    expected = norm.sf((n * capacity - k + np.log2(n) / 2) / spread)
    assert normal_approximation(BinarySymmetricChannel(p), n, k) == pytest.approx(
        expected, rel=1e-4
    )
    erased = normal_approximation(BinaryErasureChannel(0.5), 100, 40)
    assert erased == pytest.approx(norm.sf(2), rel=0.03)
    assert normal_approximation(BinaryErasureChannel(0), 100, 40) == 0


def test_the_normal_approximation_on_awgn_against_an_integral():
    mean, z = 2 * 10**0.25, np.linspace(-9, 9, 4001)
    density = 1 - np.logaddexp(0, -mean - np.sqrt(2 * mean) * z) / np.log(2)
    capacity, square = (np.average(density**power, weights=norm.pdf(z)) for power in (1, 2))
    expected = norm.sf((128 * capacity - 64 + 3.5) / np.sqrt(128 * (square - capacity**2)))
    assert normal_approximation(AwgnChannel(2.5, 0.5), 128, 64) == pytest.approx(expected, rel=0.05)


def test_a_curve_under_qam_lies_above_its_bound(cli):
    line = "simulate --coded-bits 600 --k 300 --list-size 1 --modulation qam16 --ebn0 4,5 --bound"
    points = cli(f"{line} --out o --json").json["points"]
    assert all(0 < p["normal_approximation"] < p["fer"] for p in points)
    assert points[1]["fer"] < 0.1
    assert "is for QAM" in cli("simulate --n 64 --k 9 --ebn0 1 --max-log").err


def test_plot_adds_the_bound_to_a_stored_curve(cli):
    line = "simulate --n 128 --k 64 --channel bec --probability 0.01,0.4,0.45 --max-frames 100"
    assert cli(f"{line} --out run").status == 0
    drawn = cli("plot run/simulate.json --bound --json").json["normal_approximation"]
    for erasure, fer in drawn[1:]:
        deviations = (128 * (1 - erasure) - 64) / math.sqrt(128 * erasure * (1 - erasure))
        assert fer == pytest.approx(math.erfc(deviations / math.sqrt(2)) / 2, rel=0.05)
    assert len(drawn) == 3
    assert "needs a .json" in cli("plot run/simulate.csv --bound").err
