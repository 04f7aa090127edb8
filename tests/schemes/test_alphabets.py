"""Outputs, inputs and auxiliaries beyond bits, with the channels simulated here."""

import numpy as np
import pytest

from polarforge.golden import GoldenEngine
from polarforge.schemes import make_scheme, run_scheme

ENGINE, RNG = GoldenEngine(), np.random.default_rng
TERNARY_OUTPUTS = [[0, 0, 1, 1, 2], [0, 1, 1, 2, 2]]
# Y = X1 + 2 X2, which is any other value one time in a hundred.
TERNARY_ADDER = np.eye(7)[np.add.outer([0, 1, 2], [0, 2, 4])] * (0.99 - 0.01 / 6) + 0.01 / 6


def entropy(law):
    law = np.ravel(law)
    return -np.sum(law[law > 0] * np.log2(law[law > 0]))


def messages_for(scheme, blocks):
    return [RNG(size).integers(0, 2, (blocks, size)) for size in scheme.message_bits]


@pytest.mark.parametrize(
    ("outputs", "share"),
    [(TERNARY_OUTPUTS, 0.75), ([[0, 1, 2, 3, 4, 4], [0, 0, 1, 1, 0, 1]], 0.7)],
)
def test_a_deterministic_channel_with_larger_outputs(outputs, share):
    scheme = make_scheme("blackwell", n=1024, outputs=outputs)
    # Each input gives its own pair of outputs, so the sum limit is the input's entropy.
    limit = np.log2(len(outputs[0]))
    assert sum(scheme.limits.values()) == pytest.approx(limit)
    messages = messages_for(scheme, 200)
    x = scheme.sender(ENGINE).encode(messages)
    assert sum(scheme.message_bits) / x.shape[1] > share * limit
    for number, (seen, message) in enumerate(zip(outputs, messages, strict=True), 1):
        decoded = scheme.receiver(ENGINE, number).decode(np.array(seen)[x])
        assert (decoded != message).any(axis=1).sum() <= 4


def test_a_mac_with_ternary_inputs():
    scheme = make_scheme("mac", n=512, channel=TERNARY_ADDER)
    information = entropy(TERNARY_ADDER.mean(axis=(0, 1))) - entropy(TERNARY_ADDER[0, 0])
    assert sum(scheme.limits.values()) == pytest.approx(information)
    messages = messages_for(scheme, 50)
    x1, x2 = (scheme.sender(ENGINE, k + 1).encode(m) for k, m in enumerate(messages))
    assert x1.max() == x2.max() == 2
    y = (RNG(0).random((*x1.shape, 1)) > TERNARY_ADDER.cumsum(axis=-1)[x1, x2]).sum(axis=-1)
    decoded = scheme.receiver(ENGINE).decode(y)
    assert (np.hstack(decoded) != np.hstack(messages)).any(axis=1).sum() <= 2


@pytest.mark.slow
def test_a_ternary_mac_passes_every_binary_one():
    result = run_scheme(make_scheme("mac", n=16384, channel=TERNARY_ADDER), ENGINE, 200)
    assert result.counts.frame_errors <= 4
    # Two binary inputs carry two bits at the most, whichever they are.
    assert sum(result.rates) > max(2, 0.8 * sum(result.limits.values()))


@pytest.mark.extended
def test_interference_with_a_ternary_auxiliary():
    auxiliary = np.eye(3) * 0.28 + 0.16 / 9
    keys = {"auxiliaries": [auxiliary, [[0.45, 0.05], [0.05, 0.45]]], "chain": 2}
    result = run_scheme(make_scheme("interference", n=512, **keys), ENGINE, 32)
    assert result.counts.frame_errors <= 1
    assert all(0 < r < limit for r, limit in zip(result.rates, result.limits.values(), strict=True))
