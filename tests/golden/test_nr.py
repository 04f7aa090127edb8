"""The 5G NR chain's model."""

import numpy as np
import pytest

from cases import nr_vectors, random_nr_code
from polarforge.golden import (
    AwgnChannel,
    Decoder,
    Encoder,
    FloatDecoder,
    InputError,
    NrCode,
    NrDecoderConfig,
    NumberFormat,
    StopRule,
    estimate_error_rates,
    nr,
)
from polarforge.golden.codes import nr_interleavers as tables


def test_every_outside_vector(reference):
    vectors = list(nr_vectors(reference))
    assert sum(len(payloads) for _, payloads, _ in vectors) == 556
    for code, payloads, expected in vectors:
        assert (nr.encode(payloads, code.n, code.channel, code.rnti) == expected).all(), code
        one = nr.encode(payloads[0].tolist(), code.n, channel=code.channel, rnti=code.rnti)
        assert (one.dtype, one.tolist()) == (np.uint8, expected[0].tolist())
        assert (nr.decode(1.0 - 2.0 * one, code.k, code.channel, code.rnti) == payloads[0]).all()


def test_the_tables(reference):
    read = lambda name: np.loadtxt(reference / "nr" / name).tolist()  # noqa: E731
    assert tables.input_interleaver(164).tolist() == read("input_interleaver_5.3.1.1-1.txt")
    assert tables.sub_block_interleaver(32).tolist() == read("subblock_interleaver_5.4.1.1-1.txt")


@pytest.mark.parametrize("count", [300, pytest.param(10_000, marks=pytest.mark.slow)])
def test_round_trips(count):
    rng, seen = np.random.default_rng(count), set()
    narrowest = NumberFormat(channel_bits=3, internal_bits=3, fraction_bits=0)
    for _ in range(count):
        code = random_nr_code(rng)
        payloads = rng.integers(0, 2, (3, code.k))
        llrs = (1.0 - 2.0 * Encoder(code).encode(payloads)) * [[1], [50], [np.inf]]
        for decoder in (
            FloatDecoder(code, list_size=2),
            Decoder(NrDecoderConfig(code)),
            Decoder(NrDecoderConfig(code, number_format=narrowest, list_size=1)),
        ):
            bits, crc_ok = decoder.decode_checked(llrs)
            assert (bits == payloads).all() and crc_ok.all(), code
        seen.add((code.channel, code.mode, code.blocks, len(code.block.parity_checks)))
    assert len(seen) >= 11


def test_every_payload_size_has_a_code_at_its_fewest_coded_bits_and_at_each_edge():
    for a in [*range(12, 40), *range(40, 1707, 17)]:
        fewest = a + (9 if a < 20 else 11 if a < 1013 else 22 + a % 2)
        for e in {fewest, fewest * 16 // 7, fewest * 16 // 7 + 1, fewest * 16 // 9 + 1}:
            code = NrCode("uci", a, e)
            assert code.block.k == -(-a // code.blocks), code
        with pytest.raises(InputError, match=f"takes E from {fewest}"):
            NrCode("uci", a, fewest - 1)


def test_a_wrong_rnti_or_one_bad_segment_fails_the_crc():
    rng = np.random.default_rng(0)
    llrs = 4.0 - 8.0 * nr.encode(rng.integers(0, 2, (5, 40)), 216, "dci", 0x4601)
    assert nr.decode_checked(llrs, 40, "dci", 0x4601).crc_ok.all()
    for bit in range(16):
        assert not nr.decode_checked(llrs, 40, "dci", 0x4601 ^ 1 << bit).crc_ok.any()
    llrs = 4.0 - 8.0 * nr.encode(rng.integers(0, 2, (3, 401)), 1201)
    llrs[0, :600], llrs[1, 600:1200] = rng.normal(size=(2, 600))
    assert nr.decode_checked(llrs, 401).crc_ok.tolist() == [False, False, True]


def test_copies_add_in_order_and_saturate():
    matching = NrCode("dci", 1, 8192).rate_matching
    llrs = np.zeros((1, 8192), np.float32)
    llrs[0, :2048:512] = 31, 31, 31, -31
    assert matching.recover(llrs, 63)[0, 0] == 32


@pytest.mark.parametrize(
    ("code", "ebn0_db"),
    [
        (NrCode("pbch", 32, 864), 2.8),
        (NrCode("uci", 16, 216), 1.8),
        (NrCode("uci", 200, 300), 2.8),
        (NrCode("dci", 40, 108, rnti=9), 4.2),
    ],
    ids=str,
)
def test_fixed_point_is_within_a_tenth_of_a_db(code, ebn0_db):
    config, stop = NrDecoderConfig(code), StopRule(min_errors=2000)
    floating, fixed = (
        estimate_error_rates(code, AwgnChannel(at, code.rate), {"": decoder}, stop=stop).counts[""]
        for at, decoder in (
            (ebn0_db, FloatDecoder.beside(config)),
            (ebn0_db + 0.1, Decoder(config)),
        )
    )
    assert fixed.fer < floating.fer < 0.1


@pytest.mark.parametrize(
    ("arguments", "rnti", "message"),
    [
        (("uci", 11, 64), None, "shorter UCI has no polar code"),
        (("uci", 1707, 4000), None, "UCI takes A from 12 to 1706"),
        (("uci", 100, 8193), None, "to 8192"),
        (("uci", 400, 16386), None, "to 16385"),
        (("uci", 20, 64), 5, "only DCI has an RNTI"),
        (("dci", 141, 864), None, "DCI takes A from 1 to 140"),
        (("dci", 4, 35), None, "takes E from 36"),
        (("dci", 40, 108), 65536, "RNTI must be from 0 to 65535"),
        (("pbch", 24, 864), None, "PBCH has A = 32 and E = 864"),
        (("pdsch", 32, 864), None, "one of uci, dci, pbch"),
    ],
)
def test_what_the_standard_forbids(arguments, rnti, message):
    with pytest.raises(InputError, match=message):
        NrCode(*arguments, rnti=rnti)
