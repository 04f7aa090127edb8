"""Mismatches must be placed, and blamed on the right cause. The other decoder is a textbook's."""

from dataclasses import replace

import numpy as np
import pytest

import textbook
from cases import hard_codes, random_code, random_config, seeds
from polarforge.golden import (
    Decoder,
    DecoderConfig,
    InputError,
    NrCode,
    NrDecoderConfig,
    NumberFormat,
    PolarCode,
    RateMatchedCode,
    diagnose,
    trace_nodes,
)

CODE = PolarCode.nr(128, 64)
NARROW = NumberFormat(channel_bits=5, internal_bits=5)


def other_decoder(codes, code, *, bound, tie=lambda index: 0):
    """Bit by bit. It gives each frame's u, and the LLR of each of its bits."""

    def visit(llrs, offset, u, leaves):
        if len(llrs) == 1:
            is_one = tie(offset) if llrs[0] == 0 else llrs[0] < 0
            u[offset], leaves[offset] = is_one and code.information_mask[offset], llrs[0]
            return u[offset : offset + 1]
        a, b = np.split(llrs, 2)
        left = visit(textbook.min_sum(a, b), offset, u, leaves)
        right = visit(bound(b + (1 - 2 * left) * a), offset + len(a), u, leaves)
        return np.concatenate([left ^ right, right])

    u, leaves = np.zeros((2, *codes.shape), int)
    for frame in zip(codes.astype(int), u, leaves, strict=True):
        visit(frame[0], 0, *frame[1:])
    return u, leaves


def saturating(config):
    limit = config.number_format.internal_limit
    return lambda values: values.clip(-limit, limit)


def noisy(config, frames=40, ebn0_db=2.0):
    return config.stimulus.noisy(frames, np.random.default_rng(1), ebn0_db)


def output_of(config, codes):
    return Decoder(config).decode_checked(codes, quantized=True)


def clamped(config, codes):
    return np.maximum(codes, -config.number_format.channel_limit)


@pytest.mark.parametrize("seed", seeds(quick=4, in_ci=12, total=100))
def test_any_way_of_settling_ties_is_ties_and_one_more_wrong_bit_is_not(seed):
    rng = np.random.default_rng(seed)
    config = random_config(rng, 64, int(rng.integers(16, 60)))
    code, codes = config.code, rng.integers(-3, 4, (30, 64))
    u, leaves = other_decoder(codes, code, bound=saturating(config), tie=lambda _: rng.integers(2))
    shown = np.array([textbook.transform(row) for row in u]) if code.systematic else u
    found = diagnose(config, codes, shown[:, code.information_set])
    wrong = (shown[:, code.information_set] != output_of(config, codes).bits).any(axis=1)
    assert found.frames == found.ties == found.only_ties == wrong.sum() > 0
    assert (found.first.frame, found.first.llr) == (wrong.argmax(), 0)
    assert found.cause.name == "ties"

    # Every earlier bit stays, so this one goes against the sign of its LLR.
    frame = int(np.flatnonzero(leaves[:, code.information_set[-1]])[0])
    u[frame, code.information_set[-1]] ^= 1
    shown = np.array([textbook.transform(row) for row in u]) if code.systematic else u
    found = diagnose(config, codes, shown[:, code.information_set])
    assert found.only_ties == found.frames - 1
    assert found.first_beyond_ties.frame == frame


@pytest.mark.parametrize("arch", ["sc", "fast"])
def test_the_first_difference_has_its_index_its_node_and_its_llr(arch):
    config = DecoderConfig(CODE, arch=arch)
    codes = noisy(config, 3, ebn0_db=5)
    _, leaves = other_decoder(codes, CODE, bound=saturating(config))
    for bit, index in enumerate(CODE.information_set):
        bits = output_of(config, codes).bits
        bits[2, bit] ^= 1
        first = diagnose(config, codes, bits).first
        assert (first.frame, first.bit, first.u_index) == (2, bit, index)
        assert first.llr == leaves[2, index]
        node, size = first.node, first.node.size
        mask = CODE.information_mask[node.first_u : node.first_u + size].tolist()
        assert node.first_u == index // size * size
        patterns = {
            "rate-1": [True] * size,
            "SPC": [False] + [True] * (size - 1),
            "repetition": [False] * (size - 1) + [True],
        }
        assert mask == patterns[node.kind]
    assert size == (1 if arch == "sc" else 16)


def test_a_right_output_has_no_diagnosis_and_noise_has_no_cause():
    config = DecoderConfig(CODE)
    codes = noisy(config)
    bits = output_of(config, codes).bits
    assert diagnose(config, codes, bits) is None
    rng = np.random.default_rng(0)
    one_wrong = bits ^ np.eye(64, dtype=np.uint8)[rng.integers(64, size=len(bits))]
    for wrong in rng.integers(0, 2, bits.shape), np.zeros_like(bits), one_wrong:
        assert diagnose(config, codes, wrong).cause is None
    with pytest.raises(InputError, match="each of the 40 frames"):
        diagnose(config, codes, bits[1:])


DECODERS = [
    DecoderConfig(CODE, arch="sc"),
    DecoderConfig(CODE, parallelism=16),
    DecoderConfig(PolarCode.nr(128, 56, crc="crc11"), parallelism=8),
    DecoderConfig(PolarCode.nr(128, 56, crc="crc11"), arch="serial-list", list_size=4),
    DecoderConfig(PolarCode.nr(128, 56, systematic=True), arch="list", parallelism=8),
]


@pytest.mark.parametrize("config", DECODERS, ids=lambda config: f"{config.arch} {config.code}")
def test_conventions_are_named(config):
    code, codes = config.code, noisy(config, ebn0_db=3)
    reversal = [int(f"{index:07b}"[::-1], 2) for index in range(128)]
    backwards = codes.reshape(len(codes), -1, config.input_layout.lanes)[:, :, ::-1]
    as_systematic = replace(code, systematic=not code.systematic)
    on_the_bec = PolarCode.bhattacharyya(
        128, code.k, design_erasure=0.5, crc=code.crc, systematic=code.systematic
    )
    outputs = {
        "bit_reversed": output_of(config, codes[:, reversal]),
        "reversed_beats": output_of(config, backwards.reshape(codes.shape)),
        "llr_sign": output_of(config, -codes),
        "systematic": output_of(replace(config, code=as_systematic), codes),
        "frozen_set": output_of(replace(config, code=on_the_bec), codes),
    }
    causes = {name: diagnose(config, codes, *output).cause for name, output in outputs.items()}
    assert {name: cause.name for name, cause in causes.items()} == {name: name for name in outputs}
    assert causes["frozen_set"].frozen_set == on_the_bec.frozen_set.tolist()
    assert "--construction" in causes["frozen_set"].text


@pytest.mark.parametrize("seed", seeds(quick=3, in_ci=8, total=40))
def test_a_frozen_set_that_no_construction_gives_is_worked_out(seed):
    rng = np.random.default_rng(seed)
    config = DecoderConfig(CODE)
    freed = rng.choice(CODE.frozen_set[-20:], 3, replace=False)
    theirs = PolarCode(128, [*rng.permutation(CODE.information_set)[3:], *freed])
    codes = noisy(config, ebn0_db=0)
    cause = diagnose(config, codes, output_of(DecoderConfig(theirs), codes).bits).cause
    assert (cause.name, cause.frozen_set) == ("frozen_set", theirs.frozen_set.tolist())


@pytest.mark.parametrize(
    ("bound", "name", "words"),
    [
        (lambda values: (values + 16) % 32 - 16, "wrapping", "two's complement"),
        (lambda values: np.sign(values) * (abs(values) % 16), "wrapping", "magnitudes"),
        (lambda values: values, "internal_bits", "never saturate. Give --internal-bits 12."),
    ],
)
def test_other_arithmetic_is_named_even_beside_other_ties(bound, name, words):
    config = DecoderConfig(CODE, arch="sc", number_format=NARROW)
    codes = clamped(config, hard_codes(np.random.default_rng(0), config, 80))
    u, _ = other_decoder(codes, CODE, bound=bound, tie=lambda _: 1)
    cause = diagnose(config, codes, u[:, CODE.information_set]).cause
    assert (cause.name, cause.explained) == (name, cause.tried)
    assert words in cause.text


def test_ties_among_the_hidden_crc_bits_may_change_the_verdict_and_nothing_else_may():
    code = PolarCode.nr(32, 10, crc="crc6")
    config, plain = DecoderConfig(code, arch="sc"), code.precoder.plain
    codes = np.random.default_rng(0).integers(-2, 3, (600, 32))
    u, _ = other_decoder(codes, plain, bound=saturating(config), tie=lambda _: 1)
    messages = u[:, plain.information_set]
    crc_ok = [not np.any(textbook.crc_remainder(row, code.crc)) for row in messages]
    found = diagnose(config, codes, messages[:, :10], crc_ok)
    assert found.is_only_ties

    clean = noisy(config, 5, ebn0_db=12)
    found = diagnose(config, clean, output_of(config, clean).bits, [False] * 5)
    assert (found.frames, found.ties, found.only_ties, found.first.bit) == (5, 0, 0, 10)


@pytest.mark.parametrize(
    "config",
    [
        DecoderConfig(RateMatchedCode.ga(100, 40, crc="crc6")),
        DecoderConfig(PolarCode.rm(64, 32).with_pac(), arch="serial-list"),
        NrDecoderConfig(NrCode("dci", 40, 216, rnti=7), arch="fast-list"),
        NrDecoderConfig(NrCode("uci", 401, 1200)),
    ],
    ids=str,
)
def test_any_code_has_its_differing_bit_placed_in_u(config):
    code, codes = config.code, noisy(config, 1, ebn0_db=10)
    bits, crc_ok = output_of(config, codes)
    bits[0, -1] ^= 1
    first = diagnose(config, codes, bits, ~crc_ok if code.crc else crc_ok).first
    precoder = code.precoder
    assert first.u_index == precoder.plain.information_set[precoder.payload_places[-1]]
    assert first.block == (code.k == 401)
    assert first.llr != 0


@pytest.mark.parametrize("seed", seeds(quick=3, in_ci=6, total=30))
def test_a_trace_has_every_node_as_the_textbook_has_it(seed):
    rng = np.random.default_rng(seed)
    config = DecoderConfig(random_code(rng, 32), arch=["sc", "fast"][seed % 2])
    codes, limit = hard_codes(rng, config, 4), config.number_format.internal_limit
    traced = iter(trace_nodes(config, codes))

    def check(llrs, offset):
        _, _, node, its_llrs, sums = next(traced)
        mask = config.code.information_mask[offset : offset + len(llrs)]
        assert (node.first_u, node.size, its_llrs.tolist()) == (offset, len(llrs), llrs.tolist())
        options = {"limit": limit, "fast": config.arch == "fast", "is_root": len(llrs) == 32}
        assert sums.tolist() == textbook.decode_codeword(llrs, mask, **options).tolist()
        if node.kind == "split":
            a, b = np.split(llrs, 2)
            left = check(textbook.min_sum(a, b), offset)
            check((b + (1 - 2 * left) * a).clip(-limit, limit), offset + len(a))
        return sums.astype(int)

    for frame in clamped(config, codes):
        check(frame, 0)
    assert next(traced, None) is None
    with pytest.raises(InputError, match="sc, fast and unrolled"):
        trace_nodes(DecoderConfig(CODE, arch="list"), np.zeros(128))
