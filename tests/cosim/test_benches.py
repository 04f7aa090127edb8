"""Good cores pass every scenario, on both simulators."""

import numpy as np
import pytest

from cases import extended, good_verilog, random_config, random_list_config, seeds, slow
from polarforge.cosim import cosimulate
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
    ListEngineConfig,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    NumberFormat,
    PolarCode,
    SymbolConfig,
)
from polarforge.schemes import LatticeQuantizer


def check(config, simulator, tmp_path, soak_cycles=0):
    options = {"frames": 9, "soak_cycles": soak_cycles, "out": tmp_path / "out"}
    result = cosimulate(config, simulator=simulator, verilog=good_verilog(config), **options)
    assert result.failures == []
    assert (result.frames, result.mismatched_frames) == (9, 0)
    assert result.directed_frames > 20 and result.covered["resets"] >= 6
    assert not (tmp_path / "out").exists()


SMALL_NR_DECODER = NrDecoderConfig(
    NrCode("uci", 13, 30),
    list_size=2,
    parallelism=8,
    interleave=2,
    table_depth=256,
    program_depth=256,
)
# Each kind of core, with the simulator of the quick run if it has one. Icarus starts at once, but
# runs slowly.
SMALL_CORES = {
    "decoder": (DecoderConfig(PolarCode.nr(128, 77), parallelism=16), "verilator"),
    "encoder": (EncoderConfig(PolarCode.nr(64, 37, systematic=True), parallelism=4), "icarus"),
    "engine": (EngineConfig(16, parallelism=4), None),
    "list engine": (ListEngineConfig(32, list_size=4), None),
    "lattice": (LatticeQuantizer(n=16, rate=1).core_config(parallelism=2), None),
    "symbol": (SymbolConfig(8, 3), None),
    "pair": (SymbolConfig(16, pair=True), None),
    "unrolled": (DecoderConfig(PolarCode.nr(32, 20), arch="unrolled"), "icarus"),
    "programmable": (
        DecoderConfig(PolarCode.nr(64, 30), parallelism=4, programmable=True),
        "verilator",
    ),
    "list": (
        DecoderConfig(PolarCode.nr(32, 9, crc="crc6"), arch="list", list_size=2, parallelism=8),
        None,
    ),
    "crc encoder": (EncoderConfig(PolarCode.nr(32, 9, crc="crc11"), parallelism=8), None),
    "nr encoder": (NrEncoderConfig(NrCode("dci", 3, 40, rnti=0x4601), table_depth=512), "icarus"),
    "nr decoder": (SMALL_NR_DECODER, None),
    "fast list": (
        DecoderConfig(
            PolarCode.nr(32, 15, crc="crc6"), arch="fast-list", list_size=2, interleave=2
        ),
        None,
    ),
    "serial list": (
        DecoderConfig(
            PolarCode.nr(32, 15, crc="crc6"), arch="serial-list", list_size=4, parallelism=8
        ),
        None,
    ),
    "table encoder": (EncoderConfig(PolarCode.nr(16, 5, crc="crc6"), programmable=True), None),
    "fast nr encoder": (NrEncoderConfig(NrCode("uci", 13, 30), self_configuring=True), None),
    "downlink encoder": (NrEncoderConfig(NrCode("dci", 3, 45), downlink=True), None),
    "serial nr decoder": (
        NrDecoderConfig(NrCode("uci", 13, 30), arch="serial-list", list_size=2, parallelism=8),
        None,
    ),
    "fast nr decoder": (
        NrDecoderConfig(
            NrCode("dci", 3, 40, rnti=0x4601), arch="fast-list", list_size=2, interleave=2
        ),
        None,
    ),
}


@pytest.mark.parametrize("seed", seeds(quick=0, in_ci=2, total=12))
def test_a_fast_list_reads_no_word_that_it_has_not_written(seed, icarus, tmp_path):
    """Only Icarus would show that, as X."""
    rng = np.random.default_rng(seed)
    config = random_list_config(rng, 64, arch="fast-list", list_size=2, interleave=1 + seed % 8)
    options = {"scenarios": ["back_to_back"], "frames": 2, "out": tmp_path}
    assert cosimulate(config, simulator="icarus", **options).failures == []


@pytest.mark.parametrize(
    ("kind", "simulator"),
    [
        (kind, simulator) if simulator == quickest else extended(kind, simulator)
        for kind, (_, quickest) in SMALL_CORES.items()
        for simulator in ("verilator", "icarus")
    ],
    indirect=["simulator"],
)
def test_every_kind_of_core(kind, simulator, tmp_path):
    soak_cycles = 4000 if simulator == "verilator" else 0
    check(SMALL_CORES[kind][0], simulator, tmp_path, soak_cycles)


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        NrEncoderConfig(NrCode("uci", 361, 1089)),
        DecoderConfig(PolarCode.nr(64, 30, crc="crc6"), arch="list", parallelism=16),
        DecoderConfig(PolarCode.nr(128, 64), arch="unrolled"),
        DecoderConfig(PolarCode.nr(512, 99), programmable=True),
        DecoderConfig(PolarCode.nr(1024, 512)),
        EncoderConfig(PolarCode.nr(1024, 512)),
    ],
    ids=lambda config: f"{config.core}{config.frame_sizes[1]}",
)
def test_larger_cores(config, simulator, tmp_path):
    check(config, simulator, tmp_path, soak_cycles=8000 if simulator == "verilator" else 0)


@pytest.mark.parametrize("interleave", [3, 6, *map(extended, (1, 2, 4, 5, 7))])
def test_every_pipeline(interleave, icarus, tmp_path):
    n = 8 << (interleave % 3)
    config = random_config(np.random.default_rng(interleave), n, interleave=interleave)
    check(config, "icarus", tmp_path)


@pytest.mark.parametrize("interleave", [extended(1), *map(slow, range(2, 7))])
def test_every_list_pipeline(interleave, icarus, tmp_path):
    rng = np.random.default_rng(interleave)
    check(random_list_config(rng, 32, interleave=interleave, list_size=2), "icarus", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        NrDecoderConfig(NrCode("uci", 361, 1089), parallelism=16, interleave=3),
        NrDecoderConfig(NrCode("uci", 1013, 1300), list_size=2, interleave=1),
        NrDecoderConfig(NrCode("uci", 360, 2200), list_size=2, parallelism=32, interleave=4),
        DecoderConfig(PolarCode.nr(1024, 512, crc="crc11"), arch="list"),
    ],
    ids=str,
)
def test_large_list_cores(config, verilator, tmp_path):
    check(config, "verilator", tmp_path)


@pytest.mark.parametrize(
    ("n", "k", "parallelism"),
    [(2, 1, 1), extended(32, 5, 32), extended(32, 32, 8), extended(64, 3, 16)],
)
def test_encoder_corners(n, k, parallelism, icarus, tmp_path):
    check(EncoderConfig(PolarCode.nr(n, k), parallelism=parallelism), "icarus", tmp_path)


@pytest.mark.extended
@pytest.mark.parametrize(("q", "bits"), [(2, (9, 9)), (5, (4, 6)), (7, (9, 9))])
def test_every_field(q, bits, icarus, tmp_path):
    number_format = NumberFormat(channel_bits=bits[0], internal_bits=bits[1])
    check(SymbolConfig(8, q, number_format=number_format), "icarus", tmp_path)
