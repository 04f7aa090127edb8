"""Senders and receivers on users' own distributions and data, with channels simulated here."""

import numpy as np
import pytest

from polarforge.golden import GoldenEngine, InputError
from polarforge.schemes import (
    AsymmetricChannel,
    CollocatedNetwork,
    DeterministicBroadcast,
    InteractiveComputation,
    LossyBinary,
    Marton,
    SlepianWolf,
    Superposition,
    run_scheme,
)
from polarforge.schemes.base.layer import Layer

ENGINE = GoldenEngine()
RNG = np.random.default_rng


def messages_for(scheme, blocks=20):
    return [RNG(size).integers(0, 2, (blocks, size)) for size in scheme.message_bits]


def flipped(bits, probability, seed=0):
    return bits ^ (RNG(seed).random(bits.shape) < probability)


def test_slepian_wolf_with_erased_side_information():
    scheme = SlepianWolf(n=1024, joint=[[0.56, 0.24, 0], [0, 0.06, 0.14]], rate=0.45)
    x = (RNG(0).random((20, 1024)) < 0.2).astype(int)
    y = np.where(RNG(1).random(x.shape) < 0.3, 1, 2 * x)
    bits = scheme.sender(ENGINE).encode(x)
    assert bits.shape == (20, 460)
    assert np.array_equal(scheme.receiver(ENGINE).decode(bits, y), x)
    with pytest.raises(InputError, match="integers from 0 to 2"):
        scheme.receiver(ENGINE).decode(bits, y + 1)
    with pytest.raises(InputError, match=r"shape \(20, 460\)"):
        scheme.receiver(ENGINE).decode(bits[:, 1:], y)


def test_lossy_coding_of_a_biased_source_is_near_its_curve():
    scheme = LossyBinary(n=4096, source=[0.7, 0.3], rate=0.4)
    x = RNG(0).random((20, 4096)) < 0.3
    rebuilt = scheme.receiver(ENGINE).decode(scheme.sender(ENGINE).encode(x, seed=7), seed=7)
    # h(0.3) - h(D) = 0.4 at D = 0.1039.
    assert scheme.distortion_limits[0] == pytest.approx(0.1039, abs=3e-4)
    assert 0.1039 < (rebuilt != x).mean() < 0.13


def test_a_biased_source_at_a_short_length_keeps_its_rate_and_beats_silence():
    scheme, x = LossyBinary(n=256, source=[0.9, 0.1], rate=0.2), RNG(1).random((400, 256)) < 0.1
    packets, receiver = scheme.sender(ENGINE).encode(x), scheme.receiver(ENGINE)
    assert 8 * len(b"".join(packets)) / x.size < 0.205
    assert (receiver.decode(packets) != x).mean() < 0.065
    with pytest.raises(InputError, match="packet 1 has the wrong length"):
        receiver.decode([packets[0], packets[1] + b"\0"])


def test_costs_far_apart_have_a_whole_region():
    scheme = LossyBinary(n=256, distortion=[[0, 1], [100, 0]], rate=0.5)
    # A 1 is never described as 0, so this is a Z-channel: h(1/2 + D) - h(2 D) / 2 = 1/2.
    assert scheme.distortion_limits[0] == pytest.approx(0.1467, abs=1e-3)
    assert run_scheme(scheme, ENGINE, 200).distortions[0].value < 0.3


def test_the_z_channels_input_is_shaped_and_needs_the_seed():
    scheme = AsymmetricChannel(n=4096, input=[0.7, 0.3], block_error=1e-4)
    (message,) = messages_for(scheme)
    x = scheme.sender(ENGINE).encode(message, seed=3)
    y = x & (RNG(0).random(x.shape) < 0.7)
    assert x.mean() == pytest.approx(0.3, rel=0.1)
    assert np.array_equal(scheme.receiver(ENGINE).decode(y, seed=3), message)
    assert (scheme.receiver(ENGINE).decode(y, seed=4) != message).mean() > 0.3


@pytest.mark.parametrize("order", [(1, 2, 3), (3, 1, 2)])
def test_three_receivers_in_any_order(order):
    outputs = np.array([[0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 0, 1], [0, 1, 1, 1, 0, 0]])
    scheme = DeterministicBroadcast(n=1024, outputs=outputs, order=order, block_error=1e-4)
    assert sum(scheme.limits.values()) == pytest.approx(np.log2(6))
    assert scheme.limits[f"R{order[0]}"] == pytest.approx(1)
    messages = messages_for(scheme)
    x = scheme.sender(ENGINE).encode(messages)
    assert sum(scheme.message_bits) > 2 * 1024
    for number, message in enumerate(messages, 1):
        assert np.array_equal(
            scheme.receiver(ENGINE, number).decode(outputs[number - 1, x]), message
        )


def test_superposition():
    scheme = Superposition(n=2048, block_error=1e-4)
    messages = messages_for(scheme)
    x = scheme.sender(ENGINE).encode(messages)
    for number, crossover in (1, 0.01), (2, 0.1):
        assert np.array_equal(
            scheme.receiver(ENGINE, number).decode(flipped(x, crossover)), messages[number - 1]
        )


def test_martons_side_bits_travel_in_the_counted_trailer(monkeypatch):
    scheme = Marton(n=8192, channel_2=[[0.9, 0.1], [0.1, 0.9]] * 2, block_error=1e-7)
    messages = messages_for(scheme)
    x = scheme.sender(ENGINE).encode(messages)
    v1, v2 = x >> 1, x & 1
    assert x.shape[1] > 8192
    assert (v1 != v2)[:, :8192].mean() == pytest.approx(0.2, abs=0.01)
    assert run_scheme(scheme, ENGINE, 1).rates == pytest.approx(
        np.divide(scheme.message_bits, x.shape[1])
    )
    for number, bits in enumerate((v1, v2), 1):
        y = flipped(bits, np.where(v1 == v2, 0.01, 0.15) if number == 1 else 0.1, number)
        assert np.array_equal(scheme.receiver(ENGINE, number).decode(y), messages[number - 1])

    # So careful a design's messages outlive a few wrong side bits, but V2 itself cannot.
    found, receive = [], Layer.receive
    monkeypatch.setattr(
        Layer, "receive", lambda *a, **k: found.append(receive(*a, **k)) or found[-1]
    )
    for is_whole in True, False:
        y[:, 8192:] *= is_whole
        scheme.receiver(ENGINE, 2).decode(y)
        assert ((found[-1][0] == v2[:, :8192]).all(axis=1) == is_whole).all()


def converse(scheme, parties):
    sent = 0
    for round_index in range(scheme.round_count):
        speaker = parties[round_index % scheme.terminal_count]
        packets = speaker.speak()
        sent += 8 * sum(map(len, packets))
        for party in parties:
            if party is not speaker:
                party.listen(packets)
    return sent


@pytest.mark.parametrize("coding", ["range", "fixed"])
def test_two_terminals_with_correlated_sources_and_their_own_functions(coding):
    """Each learns the other's bit, with its own as side information."""
    auxiliaries = [[[0, 0], [1, 1]], [[[0, 0], [1, 1]]] * 2]
    scheme = InteractiveComputation(
        n=2048,
        sources=[[0.475, 0.025], [0.025, 0.475]],
        function_a=[[0, 1], [1, 0]],
        function_b=[[0, 1], [1, 2]],
        auxiliaries=auxiliaries,
        coding=coding,
        block_error=1e-4,
    )
    x = RNG(1).integers(0, 2, (10, 2048))
    y = flipped(x, 0.05)
    parties = [scheme.terminal(ENGINE, 1, x), scheme.terminal(ENGINE, 2, y)]
    with pytest.raises(InputError, match="terminal 1 speaks in round 1"):
        parties[1].speak()
    assert 2 * 0.286 < converse(scheme, parties) / x.size < 1.1
    assert np.array_equal(parties[0].result(), x ^ y)
    assert np.array_equal(parties[1].result(), x + y)


def test_a_sink_computes_and_from_the_packets_alone():
    scheme = CollocatedNetwork(n=2048, sources=[[0.5, 0.5], [0.3, 0.7], [0.6, 0.4]], rounds=3)
    bits = RNG(0).random((3, 10, 2048)) < np.reshape([0.5, 0.7, 0.4], (3, 1, 1))
    parties = [scheme.terminal(ENGINE, i, x, seed=5) for i, x in enumerate(bits, 1)]
    sink = scheme.sink(ENGINE, seed=5)
    assert converse(scheme, [*parties, sink]) / bits[0].size == pytest.approx(
        1 + 0.5 * 0.881 + 0.35 * 0.971, abs=0.12
    )
    assert np.array_equal(sink.result(), bits.all(axis=0))
    with pytest.raises(InputError, match="wrong length"):
        scheme.sink(ENGINE).listen([b"abc"])


@pytest.mark.extended
def test_a_long_conversation_survives_a_conflict_in_its_first_round():
    result = run_scheme(InteractiveComputation(n=1 << 16, rounding="map"), ENGINE, 8)
    assert result.counts.ber < 2e-4
    assert sum(result.rates) < 1.52
