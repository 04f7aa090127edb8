"""Float SC and list decoding against published curves."""

import numpy as np
import pytest
from scipy import stats

from cases import extended, slow
from polarforge.golden import (
    AwgnChannel,
    FloatDecoder,
    NrCode,
    PolarCode,
    StopRule,
    estimate_error_rates,
)


def curve_fit_code(n, k, ebn0_db, systematic, crc=None):
    """AFF3CT's Gaussian approximation, which uses the curve fit of Chung et al. (2001) for phi.

    It differs from ours in a few indices. That leaves the FER alone, but moves the BER.
    """
    means = np.array([4 * k / n * 10 ** (ebn0_db / 10)])
    while len(means) < n:
        log_phi = np.where(
            means < 0.867861, 0.0564 * means**2 - 0.485 * means, 0.0218 - 0.4527 * means**0.86
        )
        worse = np.minimum(log_phi + np.log(2 - np.exp(log_phi)), 0)
        small = (0.485 - np.sqrt(0.485**2 + 4 * 0.0564 * np.maximum(worse, -1))) / (2 * 0.0564)
        large = ((0.0218 - worse) / 0.4527) ** (1 / 0.86)
        means = np.column_stack([np.where(large < 0.867861, small, large), 2 * means]).ravel()
    best = np.argsort(means, kind="stable")[-k - 32 * bool(crc) :]
    return PolarCode(n, best, systematic=systematic, crc=crc)


def both_ga_codes(n, k, systematic):
    return lambda ebn0_db: (
        PolarCode.ga(n, k, design_ebn0_db=ebn0_db, systematic=systematic),
        curve_fit_code(n, k, ebn0_db, systematic),
    )


# For each Eb/N0: the code that we construct, and the very code of the published curve.
CURVES = {
    "Polar_N1024_K512_SC_5G_intra_p32": lambda _: [PolarCode.nr(1024, 512, systematic=True)] * 2,
    "Polar_N128_K96_SC_NO_SYS_p32": both_ga_codes(128, 96, False),
    "Polar_N2048_K1723_SC_GA_intra_p32": both_ga_codes(2048, 1723, True),
}


def measure(code, ebn0_db):
    decoders = {"float": FloatDecoder(code, jobs=1)}
    stop = StopRule(min_errors=500, max_frames=10**9)
    channel = AwgnChannel(ebn0_db, code.rate)
    return estimate_error_rates(code, channel, decoders, stop=stop).counts["float"]


def published_points(path):
    for line in path.read_text().splitlines():
        if "|" in line and not line.startswith("#"):
            _, ebn0_db, frames, bit_errors, frame_errors = line.replace("|", " ").split()[:5]
            yield float(ebn0_db), int(float(frames)), int(bit_errors), int(frame_errors)


@pytest.mark.parametrize("lowest_fer", [9e-4, slow(0)])
@pytest.mark.parametrize("name", [extended(name) if "N2048" in name else name for name in CURVES])
def test_curve(reference, name, lowest_fer):
    points = published_points(reference / "curves" / f"{name}.txt")
    points = [point for point in points if point[3] / point[1] >= lowest_fer]
    assert len(points) >= 15
    # Each of the intervals is widened so that a whole curve has 95% confidence (Bonferroni).
    level = 1 - 0.05 / len(points)
    for ebn0_db, frames, bit_errors, frame_errors in points:
        our_code, their_code = CURVES[name](ebn0_db)
        counts = {code: measure(code, ebn0_db) for code in {our_code, their_code}}
        theirs = stats.binomtest(frame_errors, frames).proportion_ci(level)
        for ours in counts.values():
            mine = stats.binomtest(ours.frame_errors, ours.frames).proportion_ci(level)
            assert mine.low <= theirs.high and theirs.low <= mine.high, (ebn0_db, mine, theirs)
        ours = counts[their_code]
        burst = ours.bit_errors / ours.frame_errors
        spread = np.sqrt(ours.squared_bit_errors / ours.frame_errors - burst**2)
        error = spread * np.sqrt(1 / ours.frame_errors + 1 / frame_errors)
        assert abs(burst - bit_errors / frame_errors) < 4 * error, ebn0_db


def require_overlap(code, decoder, channel, frames, frame_errors, points):
    stop = StopRule(min_errors=200, max_frames=10**8)
    ours = estimate_error_rates(code, channel, {"": decoder}, stop=stop).counts[""]
    level = 1 - 0.05 / points
    theirs = stats.binomtest(frame_errors, frames).proportion_ci(level)
    mine = stats.binomtest(ours.frame_errors, ours.frames).proportion_ci(level)
    assert mine.low <= theirs.high and theirs.low <= mine.high, (channel, mine, theirs)


@pytest.mark.parametrize("lowest_fer", [0.05, pytest.param(4e-5, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("name", "k", "list_size"),
    [
        ("Polar_N2048_K1024_ASCL_L008_CRC32_SPC4_p32", 1024, 8),
        ("Polar_N2048_K1723_SCL_L32_CRC32_SPC4_p32", 1723, 32),
    ],
)
def test_list_curve(reference, name, k, list_size, lowest_fer):
    points = published_points(reference / "curves" / f"{name}.txt")
    points = [point for point in points if lowest_fer <= point[3] / point[1] < 0.99]
    assert len(points) >= 4
    for ebn0_db, frames, _, frame_errors in points:
        code = curve_fit_code(2048, k, ebn0_db, True, "crc32")
        # A 32-bit CRC lets no wrong first try through, so this only saves time.
        adaptive = frame_errors / frames < 0.05
        decoder = FloatDecoder(code, list_size=list_size, adaptive=adaptive, jobs=1)
        channel = AwgnChannel(ebn0_db, code.rate)
        require_overlap(code, decoder, channel, frames, frame_errors, len(points))


@pytest.mark.parametrize("every", [8, pytest.param(1, marks=pytest.mark.slow)])
def test_pbch_curve(reference, every):
    """Each published point stopped at 1000 block errors."""
    points = np.loadtxt(reference / "curves" / "PBCH_A32_E864_L8.txt")[::-every]
    code = NrCode("pbch", 32, 864)
    decoder = FloatDecoder(code, list_size=8, jobs=1)
    for esn0_db, rate in points:
        channel = AwgnChannel.from_esn0(esn0_db, code.rate, modulation="qpsk")
        require_overlap(code, decoder, channel, round(1000 / rate), 1000, len(points))
