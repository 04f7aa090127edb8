"""Multiple access and interference."""

import numpy as np
import pytest
from scipy.special import entr, softmax

from cases import extended, slow
from polarforge.cosim import RtlEngine
from polarforge.golden import (
    BINARY_PAIR,
    FloatEngine,
    GoldenEngine,
    InputError,
    pair_tal_vardy,
    tal_vardy,
)
from polarforge.golden.base.distributions import entropy, sample, transmit
from polarforge.schemes import make_scheme, run_scheme
from polarforge.schemes.network.design import Kind

ENGINE = GoldenEngine()
ONE_SIDED = {"gains": [[1, 0.3], [0.8, 1]], "sigma": 0.12, "private": [0.02, 0.2]}
NOISY_ADDER = [[[0.9, 0.05, 0.05], [0.05, 0.9, 0.05]], [[0.05, 0.9, 0.05], [0.05, 0.05, 0.9]]]


def random_mac(seed):
    rng = np.random.default_rng(seed)
    inputs = np.outer([0.6, 0.4], [0.3, 0.7])
    return inputs[..., None] * rng.dirichlet(np.full(4, 0.3), (2, 2))


@pytest.mark.parametrize("split", [0, 8, 21, 31])
def test_algorithm_1_against_monte_carlo(split):
    joint, engine, rng = random_mac(split), FloatEngine(), np.random.default_rng(0)
    x1, x2, y = sample(joint, (6000, 32), rng)
    offset = engine.transform(engine.transform(x1) * (np.arange(32) < split))
    metrics = -np.log(joint[np.array([0, 0, 1, 1]) ^ offset[..., None], [0, 1, 0, 1], y[..., None]])
    given = engine.transform(x2)
    result = engine.symbols.run(
        BINARY_PAIR, [0] * 32, metrics, given=given, split=split, leaves=True
    )
    measured = entr(softmax(-result.leaves.astype(float), axis=2)).sum(axis=2).mean(
        axis=0
    ) / np.log(2)
    bound = pair_tal_vardy(joint, 32, split).entropy
    assert (bound > measured - 0.015).all()
    assert (bound < measured + 0.04).all()


@pytest.mark.parametrize("split", [0, 64, 104, 256])
def test_the_chain_rule_holds_along_the_path(split):
    joint = random_mac(1)
    early, late = (tal_vardy(law, 256).entropy for law in (joint.sum(axis=1), joint))
    total = (
        early[:split].sum() + pair_tal_vardy(joint, 256, split).entropy.sum() + late[split:].sum()
    )
    assert 0 <= total / 256 - entropy(joint, [0, 1], [2]) < 0.02


@pytest.mark.parametrize("blocks", [extended(200), slow(3000)])
@pytest.mark.parametrize("position", [0.25, 0.5, 0.75])
def test_mac_along_the_dominant_face(position, blocks):
    scheme = make_scheme("mac", n=1 << 14, position=position)
    result = run_scheme(scheme, ENGINE, blocks)
    limits = list(result.limits.values())
    assert 0 < scheme.tables["plan 0"][1] < scheme.n
    assert sum(result.rates) >= 0.85 * sum(limits)
    assert (np.divide(result.rates, limits) > 0.75).all()
    assert result.counts.fer <= 0.01


def test_biased_users_keep_their_bias_and_pay_for_their_side_bits():
    inputs = [[0.85, 0.15], [0.8, 0.2]]
    scheme = make_scheme("mac", n=4096, inputs=inputs, channel=NOISY_ADDER, block_error=1e-4)
    rng, receiver = np.random.default_rng(0), scheme.receiver(ENGINE)
    messages = [rng.integers(0, 2, (120, bits)) for bits in scheme.message_bits]
    x = [scheme.sender(ENGINE, k).encode(messages[k - 1], seed=7) for k in (1, 2)]
    assert [part[:, :4096].mean() for part in x] == pytest.approx([0.15, 0.2], abs=0.01)
    y = transmit(np.reshape(NOISY_ADDER, (4, 3)), 2 * x[0] + x[1], rng)
    assert y.shape[1] == scheme.channel_uses > 4096
    assert (np.hstack(receiver.decode(y, seed=7)) == np.hstack(messages)).all()
    assert run_scheme(scheme, ENGINE, 4).rates == pytest.approx(
        np.divide(scheme.message_bits, y.shape[1])
    )
    y[:, 4096:] = rng.integers(0, 3, y[:, 4096:].shape)
    assert (np.hstack(receiver.decode(y, seed=7)) != np.hstack(messages)).any()


def test_the_region_of_two_noiseless_adders():
    """With everything common it is the compound MAC, and with nothing, interference as noise."""
    adder = np.eye(3)[np.add.outer([0, 1], [0, 1])]
    common, private = (
        make_scheme("interference", channels=[adder] * 2, private=p) for p in (0, 0.5)
    )
    assert list(common.bounds.values()) == pytest.approx([1, 1, 1.5, 1.5, 2, 2.5, 2.5])
    assert list(common.limits.values()) == pytest.approx([0.75, 0.75])
    assert list(private.limits.values()) == pytest.approx([0.5, 0.5])
    assert common.noise_limit == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("seed", [0, 1, *map(extended, range(2, 6))])
def test_every_boundary_point_has_a_plan(seed):
    """Lemma 1: the linear programme and the inequalities (17) to (23) are independent."""
    rng = np.random.default_rng(seed)
    keys = {
        "channels": rng.dirichlet(np.full(4, 0.2), (2, 2, 2)),
        "auxiliaries": rng.dirichlet(np.full(4, 0.7), 2).reshape(2, 2, 2),
    }
    boundary = make_scheme("interference", **keys).region([0, 0], []).boundary
    for point in boundary[20::60]:
        scheme = make_scheme("interference", target=point, **keys)
        assert scheme.decoder_types != ["II", "II"]


@pytest.mark.extended
def test_the_chain_runs_both_ways_and_its_ends_are_counted(verilator):
    scheme = make_scheme(
        "interference", n=1024, gains=[[1, 1], [0.6, 1]], chain=3, block_error=0.01
    )
    kinds = scheme.tables["kinds"]
    assert (kinds == Kind.FORWARD).sum() == (kinds == Kind.BACKWARD).sum() > 0
    result = run_scheme(scheme, ENGINE, 500)
    bits = 3 * (kinds == Kind.MESSAGE).sum() + 2 * (kinds == Kind.FORWARD).sum()
    assert sum(result.rates) == pytest.approx(bits / (3 * 1024))
    assert result.counts.fer < 0.03
    assert run_scheme(scheme, RtlEngine(), 4, reference=ENGINE).mismatched_blocks == 0


@pytest.mark.extended
def test_a_modest_target_is_met_and_not_passed():
    result = run_scheme(make_scheme("interference", n=2048, target=[0.3, 0.2]), ENGINE, 32)
    assert result.rates == pytest.approx([0.3, 0.2], abs=1e-3)
    assert result.counts.frame_errors == 0


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "keys"), [("A", {}), ("B", ONE_SIDED | {"target": [0.87, 0.8]})])
def test_each_type_reaches_three_quarters_of_its_target(kind, keys):
    result = run_scheme(make_scheme("interference", n=1 << 16, **keys), ENGINE, 16)
    assert (result.figures["type"], result.counts.frame_errors) == (kind, 0)
    assert (np.divide(result.rates, list(result.limits.values())) >= 0.75).all()
    assert min(result.figures["common_rates"] + result.figures["private_rates"]) > 0
    assert kind == "B" or sum(result.rates) > result.figures["interference_as_noise_limit"]


def test_clean_links_find_their_private_parts_and_take_real_samples():
    keys = {"n": 512, "gains": [[1, 0], [0, 1]], "sigma": 0.25, "chain": 1}
    scheme, rng = make_scheme("interference", **keys), np.random.default_rng(0)
    assert list(scheme.limits.values()) == pytest.approx([0.909] * 2, abs=1e-3)
    assert max(make_scheme("interference", private=0.01, **keys).limits.values()) < 0.1
    message = rng.integers(0, 2, (20, scheme.message_bits[1]))
    x, receiver = scheme.sender(ENGINE, 2).encode(message), scheme.receiver(ENGINE, 2)
    assert message.shape[1] > 0.65 * 512
    for y in x + rng.normal(0, 0.25, x.shape), x, transmit(scheme.laws[1][0], x, rng):
        assert np.array_equal(receiver.decode(y), message)
    with pytest.raises(InputError, match="must be finite"):
        receiver.decode(x * np.nan)


@pytest.mark.extended
def test_time_sharing_reaches_what_no_single_input_law_does():
    """Outputs collide unless one sender keeps still, so time sharing gives each half a bit."""
    collision = np.eye(2)[np.maximum.outer([0, 1], [0, 1])]
    talks, rests = np.full((2, 2), 0.25), [[1, 0], [0, 0]]
    keys = {"n": 2048, "channels": [collision] * 2, "chain": 2, "block_error": 0.01}
    sharing = {"time_sharing": [0.5, 0.5], "auxiliaries": [[talks, rests], [rests, talks]]}
    scheme = make_scheme("interference", **keys, **sharing)
    assert list(scheme.limits.values()) == pytest.approx([0.5, 0.5])
    assert make_scheme("interference", auxiliaries=[talks] * 2, **keys).limits["R1"] < 0.32
    result = run_scheme(scheme, ENGINE, 300)
    assert (min(result.rates) > 0.32, result.counts.fer < 0.03) == (True, True)


@pytest.mark.parametrize("target", [None, extended([0.75, 0.6, 0.45]), extended([0.35, 0.9, 0.55])])
def test_a_mac_of_three_users_inside_its_dominant_face(target):
    adder = np.eye(4)[np.indices((2, 2, 2)).sum(axis=0)]
    scheme = make_scheme("network", n=512, channels=[adder], chain=1, target=target)
    # The sum of three fair bits has an entropy of 1.811.
    assert sum(scheme.limits.values()) == pytest.approx(3 - 0.75 * np.log2(3), abs=0.012)
    messages = [np.random.default_rng(k).integers(0, 2, (9, k)) for k in scheme.message_bits]
    y = sum(scheme.sender(ENGINE, k).encode(m, seed=2) for k, m in enumerate(messages, 1))
    assert np.array_equal(np.hstack(scheme.receiver(ENGINE).decode(y, seed=2)), np.hstack(messages))
    assert sum(scheme.message_bits) > 1.1 * scheme.channel_uses


@pytest.mark.extended
def test_a_sender_with_a_common_sequence_for_each_of_two_other_receivers():
    both = np.einsum(
        "a,b,abx->abx", [0.5] * 2, [0.5] * 2, np.eye(2)[np.minimum.outer([0, 1], [0, 1])]
    )
    scheme = make_scheme(
        "network",
        n=8192,
        gains=[[1, 0, 0], [0.6, 1, 0], [0.6, 0, 1]],
        wants=[[1], [2], [3]],
        commons=[[[2], [3]], [], []],
        auxiliaries=[both, [0.5, 0.5], [0.5, 0.5]],
        chain=2,
    )
    assert scheme.network.heard == [(0, 1, 2), (3, 0), (4, 1)]
    result = run_scheme(scheme, ENGINE, 300)
    assert (min(result.rates) > 0.3, result.counts.fer < 0.02) == (True, True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wants": [[1, 2]]}, "no receiver wants the message of sender 3"),
        ({"wants": [[1, 4]]}, "numbers from 1 to 3"),
        ({"wants": [1, 2, 3]}, "a list for each of 1 receivers"),
        ({"commons": [[[]] * 3, [[]], []], "private": 0.1}, "may decode 6 sequences"),
        ({"time_sharing": [0.5, 0.5]}, "needs auxiliaries"),
        ({"gains": np.eye(3), "wants": [[1], [2], [3]], "commons": [[[2], [3]], [], []]}, "built"),
        ({"target": [0.7, 0.7, 0.7]}, "outside the region"),
    ],
)
def test_a_network_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        make_scheme("network", **keys)
