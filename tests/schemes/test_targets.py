"""The headline results, in fixed point."""

import numpy as np
import pytest

from cases import extended, slow
from polarforge.golden import GoldenEngine
from polarforge.schemes import make_scheme, run_scheme

# Table I of Goela, Abbe and Gastpar: block error rates at N = 512, 1024, 2048 and 4096.
TABLE_I = {
    (0.73, 0.53): (0.106, 0.0518, 0.0195, 0.0051),
    (0.76, 0.55): (0.201, 0.1356, 0.0631, 0.0194),
    (0.79, 0.57): (0.3799, 0.3177, 0.2246, 0.1188),
    (0.82, 0.59): (0.5657, 0.5606, 0.5079, 0.4070),
    (0.85, 0.61): (0.7849, 0.8181, 0.8286, 0.8133),
    (0.87, 0.63): (0.9454, 0.9757, 0.9866, 0.9936),
    (0.90, 0.65): (0.9986, 1.0, 1.0, 1.0),
}


def run(name, n, blocks, **keys):
    return run_scheme(make_scheme(name, n=n, **keys), GoldenEngine(), blocks)


@pytest.mark.parametrize(
    "column", [0, *(pytest.param(c, marks=pytest.mark.slow) for c in (1, 2, 3))]
)
def test_blackwell_betters_the_papers_table(column):
    for rates, published in TABLE_I.items():
        result = run("blackwell", 512 << column, 10_000, rates=rates, rounding="random")
        assert all(achieved >= rate for achieved, rate in zip(result.rates, rates, strict=True))
        if published[column] < 1:
            assert result.counts.fer < published[column], rates
        else:
            # Nothing can be worse than the paper here. A receiver that does well has cheated.
            assert result.counts.fer > 0.999, rates


def test_one_attempt_reproduces_the_paper_and_map_rounding_beats_it():
    keys = {"rates": (0.79, 0.57)}
    assert run(
        "blackwell", 1024, 10_000, rounding="random", attempts=1, **keys
    ).counts.fer == pytest.approx(0.3177, rel=0.15)
    assert run("blackwell", 1024, 10_000, rounding="map", **keys).counts.fer <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("name", ["superposition", "marton"])
def test_noisy_broadcast_reaches_three_quarters_of_the_sum_limit(name):
    result = run(name, 1 << 16, 2000)
    assert sum(result.rates) >= 0.75 * sum(result.limits.values())
    assert result.counts.fer <= 1e-2


@pytest.mark.slow
def test_four_rounds_of_and_beat_the_two_round_limit():
    result = run("interactive-and", 1 << 18, 64, rounds=4)
    assert sum(result.rates) < 1.5
    assert result.counts.ber <= 1e-3


LOPSIDED = {"channel": [[0.97, 0.03, 0], [0.35, 0.25, 0.4]], "input": [0.8, 0.2]}


@pytest.mark.parametrize(("n", "rate"), [(512, 0.05), extended(4096, 0.11)])
def test_a_biased_input_carries_a_message(n, rate):
    scheme = make_scheme("asymmetric", n=n, block_error=0.002, **LOPSIDED)
    result = run_scheme(scheme, GoldenEngine(), 2000)
    assert result.rates[0] >= rate and result.counts.frame_errors <= 10
    messages = np.random.default_rng(1).integers(0, 2, (2000, scheme.message_bits[0]))
    ones = scheme.sender(GoldenEngine()).encode(messages, seed=1).mean()
    assert 0.18 <= ones <= 0.22
    assert result.figures["input_reached"][1] == pytest.approx(ones, abs=0.003)


def test_a_design_far_from_its_limit_or_its_block_error_says_so(cli):
    def notes(line):
        return " ".join(cli(f"scheme run {line} --blocks 16 --json").json["notes"])

    assert "raise n" in notes("superposition --n 256 --set alpha=0.02")
    assert "clean" in notes("interactive-and --n 256 --set clean=false")
    assert not notes("slepian-wolf --n 1024")


@pytest.mark.parametrize(("n", "blocks", "rate"), [(1024, 600, 1.8), slow(1 << 16, 600, 1.55)])
def test_the_and_in_clean_blocks(n, blocks, rate):
    result = run("interactive-and", n, blocks)
    assert sum(result.rates) <= rate and result.counts.frame_errors <= 8
