"""The engine models against a recursive pass that shares nothing with them."""

import itertools

import numpy as np
import pytest

import textbook
from polarforge.golden import (
    ENGINE_FORMAT,
    Decoder,
    DecoderConfig,
    FloatEngine,
    GoldenEngine,
    InputError,
    NumberFormat,
    PolarCode,
    Role,
)

ENGINES = [FloatEngine(), GoldenEngine()]


@pytest.mark.parametrize("seed", range(24))
def test_fixed_point_is_bit_exact_with_the_textbook(seed):
    rng = np.random.default_rng(seed)
    channel = int(rng.integers(4, 17))
    number_format = ENGINE_FORMAT
    if seed % 2:
        number_format = NumberFormat(
            channel_bits=channel,
            internal_bits=min(16, channel + seed % 3),
            fraction_bits=int(rng.integers(min(channel, 7))),
        )
    shape, correct_f = (int(rng.choice([1, 17, 35])), 2 << seed % 8), seed % 4 != 3
    posterior, prior = rng.normal(0, 2.0 ** rng.integers(-1, 8), (2, *shape))
    roles = rng.choice(list(Role), shape[1])
    if seed % 3 == 0:
        roles = np.sort(roles)
    given, seeds = rng.integers(0, 2, shape), rng.integers(0, 1 << 28, shape[0])
    engine = GoldenEngine(number_format, correct_f=correct_f)
    codes = [number_format.quantize(llrs) for llrs in (posterior, prior)]
    u, leaves = textbook.engine_pass(roles, codes, given, seeds, number_format, correct_f)

    result = engine.run(roles, posterior, prior, given=given, seeds=seeds, leaves=True)
    assert np.array_equal(result.u, u)
    assert np.array_equal(result.x, textbook.transform(u))
    assert np.array_equal(np.array(result[2:]) * 2**number_format.fraction_bits, leaves)
    # Without leaves, the subtrees that no role reads are skipped.
    assert np.array_equal(engine.run(roles, posterior, prior, given=given, seeds=seeds).u, u)


@pytest.mark.parametrize(("engine", "tolerance"), [(ENGINES[0], 1e-4), (ENGINES[1], 0.2)])
def test_leaves_are_the_true_posteriors(engine, tolerance):
    rng = np.random.default_rng(0)
    llrs, u = rng.integers(-48, 48, (30, 8)) / 16, rng.integers(0, 2, (30, 8))
    every_u = np.array(list(itertools.product((0, 1), repeat=8)))
    likelihoods = np.exp(-llrs @ textbook.transform(every_u).T)
    leaves = engine.run([Role.GIVEN] * 8, llrs, given=u, leaves=True).posterior_leaves
    for frame, i in itertools.product(range(30), range(8)):
        zero, one = (
            likelihoods[frame, (every_u[:, : i + 1] == [*u[frame, :i], bit]).all(1)].sum()
            for bit in (0, 1)
        )
        assert leaves[frame, i] == pytest.approx(np.log(zero / one), abs=tolerance)


@pytest.mark.parametrize("engine", ENGINES)
def test_random_rounding_samples_the_distribution(engine):
    """With every u drawn, x is a sample of its own LLRs: the chain rule, run backwards."""
    llrs = np.tile(np.linspace(-3, 3, 16), (40_000, 1))
    seeds = np.random.default_rng(0).integers(0, 1 << 28, len(llrs))
    x = engine.run([Role.RANDOM_PRIOR] * 16, 0 * llrs, llrs, seeds=seeds).x
    np.testing.assert_allclose(x.mean(axis=0), 1 / (1 + np.exp(llrs[0])), atol=0.015)
    assert abs(np.corrcoef(x.T) - np.eye(16)).max() < 0.03


def test_min_sum_with_frozen_zeros_is_the_sc_decoder():
    config = DecoderConfig(PolarCode.nr(128, 60), arch="sc")
    llrs = np.random.default_rng(0).normal(1, 2, (50, 128))
    u = (
        GoldenEngine(config.number_format, correct_f=False)
        .run(config.code.information_mask, llrs)
        .u
    )
    assert np.array_equal(u[:, config.code.information_set], Decoder(config).decode(llrs))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"roles": [3] * 4}, "values of Role"),
        ({"roles": [1] * 3}, "values of Role"),
        ({"roles": [2] * 4}, "no prior"),
        ({"roles": [5] * 4}, "no seeds"),
        ({"seeds": [1 << 28]}, "seeds must be"),
        ({"seeds": [-1]}, "seeds must be"),
        ({"posterior": np.ones((1, 6))}, "power of two"),
        ({"posterior": [[1, np.nan, 1, 1]]}, "NaN"),
        ({"given": [[0, 1]]}, "shape"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        GoldenEngine().run(**{"roles": [1] * 4, "posterior": np.ones((1, 4))} | arguments)
