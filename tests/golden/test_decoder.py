import itertools
import json
import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import textbook
from cases import hard_codes, random_code, random_config, wide_sums
from polarforge.golden import (
    AwgnChannel,
    BinaryErasureChannel,
    Decoder,
    DecoderConfig,
    Encoder,
    EngineConfig,
    FloatDecoder,
    GoldenEngine,
    GoldenSymbolEngine,
    InputError,
    NrCode,
    NrDecoderConfig,
    NumberFormat,
    PolarCode,
    RateMatchedCode,
    random_frames,
)

SIX_BITS = NumberFormat(channel_bits=6, internal_bits=6, fraction_bits=0)


def every_decoder(code):
    fixed = [Decoder(DecoderConfig(code, arch=arch)) for arch in ("sc", "fast")]
    return [*fixed, FloatDecoder(code), FloatDecoder(code, exact=True)]


@pytest.mark.parametrize("seed", range(120))
def test_fixed_point_is_bit_exact_with_the_textbook(seed):
    rng = np.random.default_rng(seed)
    config = random_config(rng, 2 << seed % 10)
    codes = hard_codes(rng, config, int(rng.choice([1, 15, 17, 33, 70])))
    decoded = Decoder(config).decode_quantized(codes)
    assert decoded.dtype == np.uint8
    assert np.array_equal(decoded, textbook.decode_fixed(codes, config))


@pytest.mark.parametrize("bits", [17, 24])
@pytest.mark.parametrize("arch", ["sc", "fast"])
def test_sums_of_over_16_bits_are_bit_exact_too(arch, bits):
    config, codes = wide_sums(np.random.default_rng(bits), arch, bits, 256)
    due, decoder = textbook.decode_fixed(codes, config), Decoder(config)
    assert np.array_equal(decoder.decode_quantized(codes), due)
    assert np.array_equal(decoder.decode(codes.astype(np.float32)), due)
    assert np.array_equal(decoder.decode_quantized(codes[0]), due[0])
    narrow = replace(config, number_format=replace(config.number_format, internal_bits=16))
    assert not np.array_equal(Decoder(narrow).decode_quantized(codes), due)


def test_sums_of_over_16_bits_are_refused_elsewhere():
    wide, code = NumberFormat(internal_bits=17), PolarCode.nr(64, 20, crc="crc6")
    users = [partial(DecoderConfig, code, arch=arch) for arch in ("list", "serial-list", "scan")]
    users += [partial(DecoderConfig, RateMatchedCode.ga(50, 20)), GoldenEngine, GoldenSymbolEngine]
    users += [partial(NrDecoderConfig, NrCode("pbch", 32, 864)), partial(EngineConfig, 64)]
    for make in users:
        with pytest.raises(InputError, match="up to 16 internal bits"):
            make(number_format=wide)


@pytest.mark.parametrize("seed", range(30))
def test_float_min_sum_is_bit_exact_with_the_textbook(seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 2 << seed % 10)
    llrs = rng.normal(1, 2, (13, code.n)).astype(np.float32)
    llrs[::3] = llrs[::3].round()
    assert np.array_equal(FloatDecoder(code).decode(llrs), textbook.decode(llrs, code))


@pytest.mark.filterwarnings("ignore:the LLRs are all 0 or 1")
@pytest.mark.parametrize("seed", range(60))
def test_a_lone_frame_is_decoded_as_in_a_batch(seed):
    """It has a kernel of its own."""
    rng = np.random.default_rng(seed)
    config = random_config(rng, 2 << seed % 11)
    codes, fixed = hard_codes(rng, config, 8), Decoder(config)
    alone = [fixed.decode_quantized(frame) for frame in codes]
    assert np.array_equal(alone, textbook.decode_fixed(codes, config))
    llrs = (codes / 3).astype(np.float32)
    for decoder in fixed, FloatDecoder(config.code, exact=seed % 2):
        alone = np.concatenate([decoder.decode(frame[None]) for frame in llrs])
        assert np.array_equal(alone, decoder.decode(llrs))


def test_exact_decoder_makes_each_bits_map_decision():
    """Brute force: sum the likelihood of every u that extends the decisions so far."""
    code, rng = PolarCode(8, [1, 3, 4, 6, 7]), np.random.default_rng(0)
    every_u = np.array(list(itertools.product((0, 1), repeat=8)))
    llrs = rng.normal(0.5, 2, (300, 8))
    likelihoods = np.exp(-llrs @ textbook.transform(every_u).T)
    for likelihood, decoded in zip(
        likelihoods, FloatDecoder(code, exact=True).decode(llrs), strict=True
    ):
        u = []
        for i in range(8):
            zero, one = (
                likelihood[(every_u[:, : i + 1] == [*u, bit]).all(1)].sum() for bit in (0, 1)
            )
            u.append(int(one > zero and i in code.information_set))
        assert np.array(u)[code.information_set].tolist() == decoded.tolist()


@pytest.mark.parametrize("scale", [1e-3, 0.1, 1, 30, 1e4])
def test_exact_f_is_accurate_at_every_scale(scale):
    """u1 of this code is the sign of f(a, b) + c, so c just either side of -f shows f's value."""
    a, b = np.random.default_rng(1).normal(0, scale, (2, 500)).astype(np.float32)
    f = textbook.box_plus(a.astype(np.longdouble), b.astype(np.longdouble))
    decoder = FloatDecoder(PolarCode(4, [1]), exact=True)
    for side in -1, 1:
        llrs = np.column_stack([a, -f + side * 1e-5 * abs(f), b, np.full(500, np.inf)])
        assert (decoder.decode(llrs) == (side < 0)).all()


@pytest.mark.parametrize("name", ["P_128_37", "P_128_110", "P_256_128"])
def test_sionna_vectors(reference, name):
    mask, llrs, decided = (
        np.load(reference / "sionna" / f"{name}_{part}.npy") for part in ("Avec", "Lch", "uhat")
    )
    code = PolarCode(mask.size, np.flatnonzero(mask))
    assert np.array_equal(FloatDecoder(code, exact=True).decode(llrs), decided)


def test_spc_nodes_follow_wagners_rule():
    rng = np.random.default_rng(2)
    codes = rng.permuted(np.tile(np.arange(1, 17), (200, 1)), axis=1) * rng.choice(
        [-1, 1], (200, 16)
    )
    x = (codes < 0).astype(np.uint8)
    x[np.arange(200), abs(codes).argmin(1)] ^= np.bitwise_xor.reduce(x, axis=1)
    config = DecoderConfig(PolarCode(16, range(1, 16), systematic=True), number_format=SIX_BITS)
    assert np.array_equal(Decoder(config).decode_quantized(codes), x[:, 1:])


@pytest.mark.parametrize("arch", ["sc", "fast"])
def test_faults_that_other_tools_had(arch):
    def decode(n, llrs):
        code = PolarCode.from_frozen_set(n, [0])
        config = DecoderConfig(code, arch=arch, number_format=SIX_BITS)
        return Decoder(config).decode_quantized(llrs).tolist()

    assert decode(2, [31, 31]) == [0]
    assert decode(2, [-32, -32]) == [1]
    assert decode(2, [-32, 31]) == [0]
    assert decode(4, [5, 5, -1, 5]) == [0, 0, 0]


def test_erasures_and_infinite_llrs():
    code = PolarCode.bhattacharyya(256, 64, design_erasure=0.3)
    messages, llrs = random_frames(Encoder(code), BinaryErasureChannel(0.3), 50, seed=1)
    assert set(np.unique(llrs)) == {-np.inf, 0, np.inf}
    clashing = np.where(np.random.default_rng(0).random((20, 256)) < 0.5, -np.inf, np.inf)
    for decoder in every_decoder(code):
        assert np.array_equal(decoder.decode(llrs), messages)
        assert not decoder.decode(np.zeros(256)).any()
        assert not decoder.decode(-np.zeros(256, np.float32)).any()
        assert set(np.unique(decoder.decode(clashing))) == {0, 1}


@pytest.mark.parametrize("bits", [5, 12])
def test_decode_quantises_as_the_format_says(bits):
    number_format = NumberFormat(channel_bits=bits, internal_bits=bits + 1)
    decoder = Decoder(DecoderConfig(PolarCode.nr(64, 40), number_format=number_format))
    llrs = np.random.default_rng(3).integers(-40, 41, (100, 64)) / 4
    expected = decoder.decode_quantized(number_format.quantize(llrs))
    assert np.array_equal(decoder.decode(llrs), expected)
    assert np.array_equal(decoder.decode(np.asfortranarray(llrs, np.float32)), expected)


def test_rounding_is_to_even_and_saturation_is_symmetric():
    llrs = [0.25, 0.75, -0.25, -0.75, 1.3, 7.5, 9, -9, -np.inf, 1e300]
    assert NumberFormat().quantize(llrs).tolist() == [0, 2, 0, -2, 3, 15, 15, -15, -15, 15]


def test_threads_do_not_change_the_result():
    config = DecoderConfig(PolarCode.nr(1024, 512))
    _, llrs = random_frames(Encoder(config.code), AwgnChannel(1.5, 0.5), 3100, seed=0)
    assert np.array_equal(
        Decoder(config, jobs=1).decode(llrs), Decoder(config, jobs=3).decode(llrs)
    )


def test_bad_llrs_are_refused():
    code = PolarCode.nr(8, 4)
    for decoder, dtype in itertools.product(every_decoder(code), (np.float32, np.float64)):
        llrs = np.ones((50, 8), dtype)
        llrs[41, 5] = np.nan
        with pytest.raises(InputError, match="frame 41 has nan at position 5"):
            decoder.decode(llrs)
        with pytest.raises(InputError, match="frame 0 has nan at position 5"):
            decoder.decode(llrs[41])
        with pytest.raises(InputError, match="shape"):
            decoder.decode(np.ones((2, 7)))
    for bad in 16, -17, 0.5, np.nan, 256:
        with pytest.raises(InputError, match="integers from -16 to 15"):
            Decoder(DecoderConfig(code)).decode_quantized([bad] * 8)


@pytest.mark.parametrize(
    "widths",
    [{"channel_bits": 2}, {"internal_bits": 25}, {"channel_bits": 7}, {"fraction_bits": 5}],
)
def test_bad_formats_are_refused(widths):
    with pytest.raises(InputError, match="bits"):
        NumberFormat(**widths)


@pytest.mark.extended
def test_narrow_vectors_give_the_same_counts():
    """The kernels use 64-byte vectors on some CPUs and 32 on others."""
    line = "simulate --n 256 --k 100 --ebn0 2 --max-frames 1000 --json"
    command = [sys.executable, "-m", "polarforge.cli", *line.split()]
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    native, narrow = (
        json.loads(subprocess.check_output(command, env=os.environ | more))["points"][0]
        for more in ({}, generic)
    )
    assert native["frame_errors"] > 50
    assert native | {"seconds": 0} == narrow | {"seconds": 0}
