"""Good cores pass every scenario, on both simulators."""

import numpy as np
import pytest

from cases import random_config, random_list_config
from polarforge.cosim import cosimulate
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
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
    result = cosimulate(config, simulator=simulator, **options)
    assert result.failures == []
    assert (result.frames, result.mismatched_frames) == (9, 0)
    assert result.directed_frames > 20 and result.covered["resets"] >= 6
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "config",
    [
        DecoderConfig(PolarCode.nr(128, 77), parallelism=16),
        EncoderConfig(PolarCode.nr(64, 37, systematic=True), parallelism=4),
        EngineConfig(16, parallelism=4),
        LatticeQuantizer(n=16, rate=1).core_config(parallelism=2),
        SymbolConfig(8, 3),
        SymbolConfig(16, pair=True),
        DecoderConfig(PolarCode.nr(32, 20), arch="unrolled"),
        DecoderConfig(PolarCode.nr(64, 30), parallelism=4, programmable=True),
        DecoderConfig(PolarCode.nr(32, 9, crc="crc6"), arch="list", list_size=2, parallelism=8),
        EncoderConfig(PolarCode.nr(32, 9, crc="crc11"), parallelism=8),
        NrEncoderConfig(NrCode("dci", 3, 40, rnti=0x4601), table_depth=512),
        NrDecoderConfig(
            NrCode("uci", 13, 30),
            list_size=2,
            parallelism=8,
            interleave=2,
            table_depth=256,
            program_depth=256,
        ),
        pytest.param(NrEncoderConfig(NrCode("uci", 361, 1089)), marks=pytest.mark.slow),
        pytest.param(
            DecoderConfig(PolarCode.nr(64, 30, crc="crc6"), arch="list", parallelism=16),
            marks=pytest.mark.slow,
        ),
        pytest.param(DecoderConfig(PolarCode.nr(128, 64), arch="unrolled"), marks=pytest.mark.slow),
        pytest.param(
            DecoderConfig(PolarCode.nr(512, 99), programmable=True), marks=pytest.mark.slow
        ),
        pytest.param(DecoderConfig(PolarCode.nr(1024, 512)), marks=pytest.mark.slow),
        pytest.param(EncoderConfig(PolarCode.nr(1024, 512)), marks=pytest.mark.slow),
    ],
    ids=lambda config: f"{config.core}{config.frame_sizes[1]}",
)
def test_both_simulators(config, simulator, tmp_path):
    check(config, simulator, tmp_path, soak_cycles=8000 if simulator == "verilator" else 0)


@pytest.mark.parametrize("interleave", range(1, 7))
def test_every_pipeline(interleave, icarus, tmp_path):
    config = random_config(
        np.random.default_rng(interleave), 8 << interleave % 3, interleave=interleave
    )
    check(config, "icarus", tmp_path)


@pytest.mark.parametrize(
    "interleave", [1, *(pytest.param(d, marks=pytest.mark.slow) for d in range(2, 7))]
)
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
    ("n", "k", "parallelism"), [(2, 1, 1), (32, 5, 32), (32, 32, 8), (64, 3, 16)]
)
def test_encoder_corners(n, k, parallelism, icarus, tmp_path):
    check(EncoderConfig(PolarCode.nr(n, k), parallelism=parallelism), "icarus", tmp_path)


@pytest.mark.parametrize(("q", "bits"), [(2, (9, 9)), (5, (4, 6)), (7, (9, 9))])
def test_every_field(q, bits, icarus, tmp_path):
    number_format = NumberFormat(channel_bits=bits[0], internal_bits=bits[1])
    check(SymbolConfig(8, q, number_format=number_format), "icarus", tmp_path)
