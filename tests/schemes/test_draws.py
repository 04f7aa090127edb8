"""A block's common randomness comes from its own number, so that each block stands alone."""

import numpy as np
import pytest

from cases import extended
from polarforge.golden import GoldenEngine
from polarforge.golden.engine.common_randomness import mix
from polarforge.schemes import make_scheme
from polarforge.schemes.base.draws import Draws, SeedRule
from polarforge.schemes.transfer.links import LINKS
from textbook import shared_bits, shared_word

ENGINE, RNG = GoldenEngine(), np.random.default_rng


def test_the_mixer_is_murmurhash3s():
    """The hash of no bytes is the finaliser of its seed; these are its published test vectors."""
    assert mix(np.array([0, 1, 0xFFFFFFFF], np.uint32)).tolist() == [0, 0x514E28B7, 0x81F16F39]


@pytest.mark.parametrize("block", [0, 17, 2**32 - 2])
def test_a_new_design_follows_the_integer_rule(block):
    draws = Draws(12345678901234, block, SeedRule.MIXED)
    words = [[shared_word(draws.seed, "V", block + b, i) for i in range(3)] for b in range(2)]
    assert draws.words("V", 2, 3).tolist() == words
    assert draws.frame_seeds("V", 2).tolist() == [row[0] >> 4 for row in words]
    assert draws.bits("V", 2, 70)[1].tolist() == shared_bits(draws.seed, "V", block + 1, 70)


@pytest.mark.parametrize("block", [0, 1, 6, 1001])
def test_a_released_design_goes_on_with_numpys_words(block):
    whole = np.random.SeedSequence([5, *b"X"]).generate_state(3 * (block + 4))
    assert (Draws(5, block).words("X", 4, 3).ravel() == whole[3 * block :]).all()
    assert (Draws(5, block).bits("X", 2, 45) == Draws(5).bits("X", block + 2, 45)[block:]).all()


@pytest.mark.parametrize("rule", SeedRule)
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("asymmetric", {}),
        ("blackwell", {"rounding": "random"}),
        ("superposition", {}),
        ("gelfand-pinsker", {}),
        extended("marton", {}),
        extended("mac", {}),
        extended("interference", {"chain": 2, "private": 0.2}),
    ],
)
def test_blocks_are_sent_and_decoded_one_at_a_time(name, keys, rule):
    scheme = make_scheme(name, n=512, block_error=1e-4, **keys)
    scheme._seed_rule = rule
    link = next(face for kind, face in LINKS.items() if isinstance(scheme, kind))(scheme, ENGINE)
    messages = [RNG(bits).integers(0, 2, (6, bits), np.uint8) for bits in link.message_bits]
    state = RNG(0).normal(0, 3, (6, link.uses))

    def sent(first, stop):
        own = [[messages[k][first:stop] for k in link.sent_by(s)] for s in range(link.senders)]
        shared = {"seed": 3, "block": 10 + first}
        return [link.encode(s, each, state[first:stop], **shared) for s, each in enumerate(own)]

    signals = sent(0, 6)
    assert all(
        np.array_equal(one, all_[4:5]) for one, all_ in zip(sent(4, 5), signals, strict=True)
    )
    for receiver in range(link.receivers):
        received = link.transmit(receiver, signals, state, RNG(1))
        for b in 5, 2, 0:
            decoded = link.decode(receiver, received[b : b + 1], seed=3, block=10 + b)
            for bits, k in zip(decoded, link.wanted_by(receiver), strict=True):
                assert np.array_equal(bits[0], messages[k][b])


def test_a_block_under_another_number_is_lost():
    scheme = make_scheme("asymmetric", n=512)
    message = RNG(0).integers(0, 2, (1, scheme.message_bits[0]))
    sent = scheme.sender(ENGINE).encode(message, block=1)
    assert (scheme.receiver(ENGINE).decode(sent, block=2) != message).mean() > 0.2


def test_a_packet_of_a_source_stands_alone():
    scheme, rng = make_scheme("wyner-ziv", n=256, rounding="random"), RNG(0)
    y = rng.normal(size=(1, 256))
    x = y + rng.normal(0, 3, y.shape)
    packet = scheme.sender(ENGINE).encode(x, block=9)
    assert np.mean((scheme.receiver(ENGINE).decode(packet, y, block=9) - x) ** 2) < 0.8
