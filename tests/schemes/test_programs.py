"""A party's program against the scheme's own parties in Python, which share none of its steps."""

import numpy as np
import pytest
from party_designs import RANDOM_KEYS, core, preset, random_design

from cases import extended, slow
from polarforge.golden import GoldenEngine, InputError, PartyModel
from polarforge.schemes import (
    PRESETS,
    PartyCores,
    core_form,
    make_scheme,
    party_config,
    party_names,
    run_scheme,
)
from polarforge.schemes.cores import PARTIES
from polarforge.schemes.transfer.links import LINKS

ENGINE, RNG = GoldenEngine(), np.random.default_rng
SHARED = {"seed": 11, "block": 2**32 - 9}
BLOCKS = 6


def program(scheme, party, *inputs, **options):
    config = party_config(scheme, party, seed=SHARED["seed"], **options)
    return PartyModel(config).run(*inputs, block=SHARED["block"])


def designs(*names):
    return [
        *((name, 0) for name in names),
        *(extended(name, 1) for name in names),
        *(slow(name, seed) for name in names for seed in range(2, 6)),
    ]


@pytest.mark.parametrize(
    ("name", "seed"),
    designs("asymmetric", "blackwell", "superposition", "marton", "markov-channel", "mac"),
)
def test_a_channel_codes_parties_give_the_same_bits(name, seed):
    scheme = random_design(name, seed)
    link = next(face for kind, face in LINKS.items() if isinstance(scheme, kind))(scheme, ENGINE)
    messages = [RNG(bits).integers(0, 2, (BLOCKS, bits), np.uint8) for bits in link.message_bits]
    parties, signals = iter(party_names(scheme)), []
    for sender in range(link.senders):
        own = [messages[k] for k in link.sent_by(sender)]
        signals.append(link.encode(sender, own, None, **SHARED))
        assert np.array_equal(program(scheme, next(parties), *own)[0], signals[-1])
    for receiver, party in enumerate(parties):
        received = link.transmit(receiver, signals, None, RNG(1))
        found = program(scheme, party, received)
        for ours, theirs in zip(found, link.decode(receiver, received, **SHARED), strict=True):
            assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("seed", range(3))
def test_slepian_wolf_gives_the_same_bits_and_a_key_is_the_rest_of_u(seed):
    scheme, rng = random_design("slepian-wolf", seed), RNG(seed)
    joint = np.array(scheme.joint)
    x, y = np.divmod(rng.choice(joint.size, (BLOCKS, 256), p=joint.ravel()), joint.shape[1])
    sent = scheme.sender(ENGINE).encode(x)
    assert np.array_equal(program(scheme, "sender", x)[0], sent)
    helper, key = program(scheme, "enroller", x)
    assert np.array_equal(helper, sent) and helper.shape[1] + key.shape[1] == 256
    for arch in "sc", "fast":
        assert np.array_equal(program(scheme, "receiver", sent, y, arch=arch)[0], x)
        assert np.array_equal(program(scheme, "regenerator", sent, y, arch=arch)[0], key)
    useless = rng.permuted(y, axis=1)
    lost = scheme.receiver(ENGINE).decode(sent, useless)
    assert np.array_equal(program(scheme, "receiver", sent, useless, arch="sc")[0], lost)


@pytest.mark.parametrize(("name", "seed"), designs("lossy-binary"))
def test_a_lossy_code_gives_the_same_packets(name, seed):
    scheme, x = random_design(name, seed), RNG(0).integers(0, 2, (BLOCKS, 256))
    packets = scheme.sender(ENGINE).encode(x, **SHARED)
    assert program(scheme, "sender", x) == [packets]
    rebuilt = scheme.receiver(ENGINE).decode(packets, **SHARED)
    assert np.array_equal(program(scheme, "receiver", packets)[0], rebuilt)


@pytest.mark.parametrize(("name", "seed"), designs("lattice-quantizer"))
def test_a_quantisers_packets_open_in_software_and_in_the_core(name, seed):
    scheme = random_design(name, seed)
    x = RNG(0).normal(0, scheme.sigma, (20, 256))
    (packets,) = program(scheme, "sender", x)
    (rebuilt,) = program(scheme, "receiver", packets)
    in_software = scheme.receiver(ENGINE).decode(packets, **SHARED)
    assert np.abs(rebuilt - in_software).max() < 1e-3 * scheme.sigma
    bound = scheme.sigma**2 * 4 ** (-8 * len(b"".join(packets)) / x.size)
    assert bound < np.mean((rebuilt - x) ** 2) < 1.25 * bound


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        *designs("gray-wyner", "gelfand-pinsker", "interactive-and", "markov-source"),
        *(extended(name, 0) for name in ("collocated", "interference")),
        *(slow(name, seed) for name in RANDOM_KEYS for seed in range(6, 9)),
    ],
)
def test_the_cores_do_as_well_as_the_scheme_in_software(name, seed):
    scheme = random_design(name, seed)
    # Their packets vary in length, so a mean rate takes more blocks.
    blocks = 600 if name in ("interactive-and", "gray-wyner") else 40
    ours, theirs = (run_scheme(scheme, runner, blocks) for runner in (PartyCores(scheme), ENGINE))
    assert ours.rates == pytest.approx(theirs.rates, rel=0.02)
    assert ours.counts.frame_errors <= 2 * theirs.counts.frame_errors + 6
    for found, wanted in zip(ours.distortions, theirs.distortions, strict=True):
        assert found.value == pytest.approx(wanted.value, rel=0.05)


@pytest.mark.parametrize("name", [*map(extended, PRESETS)])
def test_every_party_that_is_listed_has_a_program(name):
    scheme = preset(name, 128)
    assert party_names(scheme) == PARTIES[name].usual_names
    assert all(party_config(scheme, party).cycles_per_frame for party in party_names(scheme))


def test_a_blackwell_receiver_is_a_butterfly_and_a_selector():
    assert core("blackwell", "receiver-1", 256).cycles_per_frame <= 256 // 8 + 1


def test_a_form_that_is_no_core_names_the_one_that_is():
    scheme = make_scheme("lattice-quantizer", n=32, list_size=2)
    with pytest.raises(InputError, match=r"list_size=2 and coding=\w+ cannot be cores"):
        party_config(scheme, "sender")
    changed, changes = core_form(scheme)
    assert changes == ["list_size=1", "coding=arithmetic"]
    assert core_form(changed) == (changed, [])
    with pytest.raises(InputError, match="reciever"):
        party_config(changed, "reciever")
    with pytest.raises(InputError, match="only a Slepian-Wolf receiver"):
        party_config(changed, "receiver", arch="fast")


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ([], "takes 1 inputs, not 0: the source"),
        ([np.zeros((1, 63))], r"shape \(blocks, 64\)"),
        ([np.full((1, 64), 0.5)], "integers from 0 to 1"),
        ([np.full((1, 64), np.nan)], "integers from 0 to 1"),
        ([np.full((1, 64), -1)], "integers from 0 to 1"),
        ([np.zeros((0, 64))], "one block or more"),
    ],
)
def test_bad_inputs_of_a_party(inputs, message):
    with pytest.raises(InputError, match=message):
        PartyModel(core("slepian-wolf", "sender", 64)).run(*inputs)
