"""Cores without initial values, from X in Icarus and from random state in Verilator."""

import re

import pytest

from cases import extended, slow
from polarforge.cosim import cosimulate
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    PolarCode,
    RtlOptions,
    SymbolConfig,
)
from polarforge.hdl import Verilog, to_verilog
from polarforge.schemes import LatticeQuantizer

COLD = RtlOptions(initial_values=False)
SMALL = DecoderConfig(PolarCode.nr(32, 16), parallelism=4)
CHECKED, DCI = PolarCode.nr(64, 20, crc="crc6"), NrCode("dci", 3, 40, rnti=0x4601)


@pytest.mark.parametrize(
    "config",
    [
        extended(SMALL),
        extended(DecoderConfig(PolarCode.nr(16, 9), parallelism=4, programmable=True)),
        *map(
            slow,
            [
                EncoderConfig(PolarCode.nr(64, 20, crc="crc6", systematic=True), parallelism=8),
                DecoderConfig(PolarCode.nr(16, 9), arch="unrolled"),
                DecoderConfig(CHECKED, arch="list", list_size=2, parallelism=8),
                DecoderConfig(CHECKED, arch="fast-list", list_size=2, parallelism=16),
                DecoderConfig(CHECKED, arch="serial-list", list_size=4),
                DecoderConfig(CHECKED, arch="serial-list", list_size=2, programmable=True),
                EncoderConfig(CHECKED, programmable=True),
                EngineConfig(8, parallelism=2),
                SymbolConfig(8, 3),
                LatticeQuantizer(n=8, rate=1).core_config(parallelism=2),
                NrEncoderConfig(DCI),
                NrDecoderConfig(DCI, list_size=2),
                NrEncoderConfig(DCI, self_configuring=True),
                NrDecoderConfig(DCI, arch="fast-list", list_size=2),
                NrEncoderConfig(DCI, scrambles=True),
                NrDecoderConfig(DCI, arch="serial-list", list_size=2, downlink=True),
                NrDecoderConfig(NrCode("uci", 13, 30), arch="serial-list", list_size=2),
            ],
        ),
    ],
    ids=lambda config: config.hardware,
)
def test_a_reset_is_enough(config, verilator, icarus, tmp_path):
    given = {
        "verilog": to_verilog(config, options=COLD),
        "scenarios": ["back_to_back"],
        "frames": 6,
    }
    for simulator, seed in ("icarus", 0), ("verilator", 0), ("verilator", 1), ("verilator", 2):
        result = cosimulate(
            config, options=COLD, simulator=simulator, seed=seed, out=tmp_path, **given
        )
        assert result.failures == []


def test_a_programmable_core_passes_every_scenario_from_x(icarus, tmp_path):
    config = DecoderConfig(PolarCode.nr(8, 4), parallelism=2, programmable=True)
    result = cosimulate(
        config, options=COLD, simulator="icarus", frames=4, soak_cycles=0, out=tmp_path
    )
    assert result.failures == []


@pytest.mark.extended
def test_the_random_state_shows_a_register_that_has_no_reset(verilator, tmp_path):
    """From a state of zeros this core would pass."""
    text, edits = re.subn(
        r"if \(rst\) (beat <=)", r"if (1'b0) \1", to_verilog(SMALL, options=COLD).text
    )
    assert edits == 1

    def passes(options, seed):
        given = {"verilog": Verilog(text, "polar_decoder"), "scenarios": ["back_to_back"]}
        return cosimulate(SMALL, options=options, seed=seed, out=tmp_path, **given).passed

    assert passes(RtlOptions(), 0)
    assert not all(passes(COLD, seed) for seed in range(3))
