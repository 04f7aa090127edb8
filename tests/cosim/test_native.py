"""The generated Verilog, run natively, against the textbook and the model."""

from dataclasses import replace

import numpy as np
import pytest

import textbook
from cases import hard_codes, random_code, random_config, random_format, rewired, seeds
from polarforge.cosim import HardwareFault, RtlDecoder, RtlEncoder, RtlEngine, compare_error_rates
from polarforge.cosim.native import NativeCore
from polarforge.golden import (
    AwgnChannel,
    Decoder,
    DecoderConfig,
    Encoder,
    EncoderConfig,
    InputError,
    NumberFormat,
    PolarCode,
    Role,
    StopRule,
)

pytestmark = pytest.mark.usefixtures("verilator")


def check_timing(core, config, frames=12):
    assert core.count_cycles(1) == config.latency_cycles
    assert (
        core.count_cycles(frames) == config.latency_cycles + (frames - 1) * config.cycles_per_frame
    )


def check_decoder(config, rng, frames):
    core, codes = RtlDecoder(config), hard_codes(rng, config, frames)
    decoded = core.decode_quantized(codes)
    assert np.array_equal(decoded, Decoder(config).decode_quantized(codes))
    assert np.array_equal(decoded, textbook.decode_fixed(codes, config))
    check_timing(core, config, min(frames, 12))


@pytest.mark.parametrize("seed", seeds(quick=4, in_ci=12, total=72))
def test_random_decoders(seed):
    rng = np.random.default_rng(seed)
    n = 8 << seed % 7
    k = {0: 1, 1: n}.get(seed % 8)
    check_decoder(random_config(rng, n, k, interleave=1 + seed % 6), rng, 200)


@pytest.mark.parametrize("seed", seeds(quick=2, in_ci=4, total=20))
def test_random_unrolled_decoders(seed):
    rng = np.random.default_rng(seed)
    n = 8 << seed % (4 if seed < 4 else 6)
    config = random_config(rng, n, {4: 1, 5: n}.get(seed % 8), arch="unrolled")
    if seed % 2:
        config = replace(config, pipeline_depth=int(rng.integers(config.schedule.depth)) + 1)
    check_decoder(config, rng, 200)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "k", "arch", "parallelism", "systematic"),
    [
        (32768, 29492, "fast", 256, True),
        (32768, 16384, "fast", 1, False),
        (32768, 8000, "sc", 64, False),
        (4096, 4096, "fast", 128, False),
    ],
)
def test_the_largest_decoders(n, k, arch, parallelism, systematic):
    code = PolarCode.ga(n, k, systematic=systematic)
    config = DecoderConfig(code, arch=arch, parallelism=parallelism)
    check_decoder(config, np.random.default_rng(0), 8)


@pytest.mark.parametrize("seed", seeds(quick=1, in_ci=2, total=10))
def test_random_engines(seed):
    rng = np.random.default_rng(seed)
    number_format, shape = random_format(rng), (20, 8 << seed % 6)
    engine = RtlEngine(number_format, correct_f=seed % 3 != 1, parallelism=2 << seed % 5)
    llrs = rng.normal(0, 2.0 ** rng.integers(0, 6, (2, 20, 1)), (2, *shape))
    roles, given = rng.choice(list(Role), shape[1]), rng.integers(0, 2, shape)
    frame_seeds, codes = rng.integers(0, 1 << 28, 20), number_format.quantize(llrs)
    u, leaves = textbook.engine_pass(
        roles, codes, given, frame_seeds, number_format, engine.correct_f
    )
    result = engine.run(roles, *llrs, given=given, seeds=frame_seeds, leaves=True)
    assert np.array_equal(result.u, u)
    assert np.array_equal(result.x, textbook.transform(u))
    assert np.array_equal(np.array(result[2:]) * 2**number_format.fraction_bits, leaves)
    check_timing(NativeCore(engine.config(shape[1])), engine.config(shape[1]))


@pytest.mark.parametrize("seed", seeds(quick=2, in_ci=5, total=30))
def test_random_encoders(seed):
    rng = np.random.default_rng(seed)
    n = 2 << (3 * seed + seed // 5) % 15
    code = random_code(rng, n, {0: 1, 1: n}.get(seed % 7))
    config = EncoderConfig(code, parallelism=1 << int(rng.integers(min(n.bit_length(), 11))))
    core, messages = RtlEncoder(config), rng.integers(0, 2, (20, code.k))
    assert np.array_equal(core.encode(messages), Encoder(code).encode(messages))
    check_timing(core, config)


@pytest.mark.extended
def test_faults_that_other_tools_had_in_the_last_node_of_a_core():
    """Zeros in the first half make g hand the second half to the last four indices unchanged."""
    number_format = NumberFormat(channel_bits=6, internal_bits=6, fraction_bits=0)
    core = RtlDecoder(DecoderConfig(PolarCode(8, [5, 6, 7]), number_format=number_format))
    decoded = core.decode_quantized([[0, 0, 0, 0, 5, 5, -1, 5], [31] * 8, [-32] * 8])
    assert decoded.tolist() == [[0, 0, 0], [0, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("arch", "frames"),
    [
        pytest.param("fast", 4096, marks=pytest.mark.extended),
        pytest.param("fast", 1_000_000, marks=pytest.mark.slow),
        pytest.param("sc", 20_000, marks=pytest.mark.slow),
    ],
)
def test_the_5g_code_has_no_mismatch(arch, frames):
    config = DecoderConfig(PolarCode.nr(1024, 512), arch=arch)
    stop = StopRule(min_errors=frames, max_frames=frames)
    point = compare_error_rates(config, AwgnChannel(2, 0.5), stop=stop)
    assert (point.frames, point.mismatched_frames) == (frames, 0)
    assert point.counts["rtl"] == point.counts["golden"]
    assert 0.08 < point.counts["rtl"].fer < 0.13
    check_timing(RtlDecoder(config), config)


def test_a_core_that_hangs_or_does_not_fit_is_reported():
    config = EncoderConfig(PolarCode.nr(16, 8), parallelism=8)
    silent = rewired(config, m_axis_tvalid="0")
    with pytest.raises(HardwareFault, match="sent nothing"):
        RtlEncoder(config, verilog=silent).encode([0] * 8)
    with pytest.raises(InputError, match="widths"):
        RtlEncoder(EncoderConfig(config.code, parallelism=16), verilog=silent).encode([0] * 8)
