import numpy as np
import pytest
from scipy import stats

from cases import extended, slow
from polarforge.golden import (
    AwgnChannel,
    Decoder,
    DecoderConfig,
    ErrorCounts,
    FloatDecoder,
    PolarCode,
    StopRule,
    estimate_error_rates,
)


def measure(code, ebn0_db, decoders, *, errors=10**9, frames=10**9, **options):
    stop = StopRule(min_errors=errors, max_frames=frames)
    return estimate_error_rates(
        code, AwgnChannel(ebn0_db, code.rate), decoders, stop=stop, **options
    )


def test_a_repetition_code_has_the_error_rate_of_plain_bpsk():
    code = PolarCode.nr(16, 1)
    counts = measure(code, 4, {"x": FloatDecoder(code)}, errors=5000).counts["x"]
    low, high = counts.fer_interval
    assert low < stats.norm.sf(np.sqrt(2 * 10**0.4)) < high
    assert counts.ber == counts.fer


def test_counts_depend_on_the_seed_and_not_on_threads():
    code = PolarCode.nr(256, 128)
    decoders = {"x": Decoder(DecoderConfig(code))}
    one, three, other = (
        measure(code, 3, decoders, errors=300, seed=seed, jobs=jobs).counts
        for seed, jobs in ((5, 1), (5, 3), (6, 1))
    )
    assert one == three != other


def test_it_stops_at_whichever_limit_is_first():
    code = PolarCode.nr(1024, 512)
    decoders, seen = {"x": Decoder(DecoderConfig(code))}, []
    assert measure(code, 6, decoders, errors=1, frames=2500).frames == 2500
    measure(code, 2.5, decoders, errors=100, on_progress=lambda p: seen.append(p.fewest_errors))
    assert seen[-2] < 100 <= seen[-1]


def test_messages_are_random_and_disagreements_are_counted():
    class Silent:
        def decode(self, llrs):
            return np.zeros((len(llrs), 2), np.uint8)

    code = PolarCode.nr(8, 2)
    decoders = {"silent": Silent(), "real": FloatDecoder(code)}
    point = measure(code, 30, decoders, frames=20_000, must_agree=("silent", "real"))
    assert point.counts["real"].frame_errors == 0
    assert point.counts["silent"].ber == pytest.approx(0.5, abs=0.01)
    assert point.counts["silent"].fer == pytest.approx(0.75, abs=0.01)
    assert point.mismatched_frames == point.counts["silent"].frame_errors
    assert decoders["real"].decode(point.first_mismatch.llrs)[point.first_mismatch.bit] == 1


@pytest.mark.parametrize("errors", [0, 1, 17, 200])
def test_fer_interval_is_clopper_pearson(errors):
    expected = stats.binomtest(errors, 200).proportion_ci()
    assert ErrorCounts(8, 200, errors).fer_interval == pytest.approx(tuple(expected))


def test_ber_interval_covers_bursty_errors():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        bursts = rng.integers(1, 100, rng.binomial(5000, 0.01))
        low, high = ErrorCounts(
            100, 5000, len(bursts), bursts.sum(), (bursts**2).sum()
        ).ber_interval
        covered += low < 0.005 < high
    assert 930 <= covered <= 975


@pytest.mark.parametrize("exact", [extended(False), slow(True)])
def test_default_format_is_within_a_tenth_of_a_decibel_at_fer_1e_3(exact):
    """Golden at 3.2 dB must beat float at 3.1 dB, where its FER is 1e-3."""
    code = PolarCode.nr(1024, 512)
    golden = measure(code, 3.2, {"x": Decoder(DecoderConfig(code))}, errors=2000).counts["x"]
    floating = measure(code, 3.1, {"x": FloatDecoder(code, exact=exact)}, errors=1500).counts["x"]
    assert floating.fer == pytest.approx(1e-3, rel=0.15)
    assert golden.fer_interval[1] < floating.fer_interval[0]
