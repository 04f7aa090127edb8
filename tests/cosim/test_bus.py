"""Cores behind the AXI wrapper."""

import json
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from cases import extended, random_config, seeds, slow
from polarforge.cosim import cosimulate
from polarforge.cosim.launch import launch
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    PolarCode,
    RtlOptions,
)
from polarforge.golden.cores.bus.gain import UNIT_GAIN, scaled_llrs
from polarforge.hdl import Verilog, generate, to_verilog

SMALL = DecoderConfig(PolarCode.nr(16, 9), parallelism=8, programmable=True)
# Its messages take one beat of a 32-bit bus, or two.
LOADABLE = DecoderConfig(PolarCode.nr(64, 20), parallelism=8, interleave=1, programmable=True)
DCI = NrCode("dci", 3, 40, rnti=0x4601)
UCI = NrCode("uci", 13, 30)
NR_DOWNLINK = NrDecoderConfig(DCI, arch="serial-list", downlink=True, list_size=2)
NR_FAST = NrDecoderConfig(DCI, arch="fast-list", list_size=2)


def axi(width, **more):
    return RtlOptions(bus="axi", bus_width=width, **more)


def test_the_gain_rounds_to_the_nearest_and_favours_no_sign():
    llrs = np.arange(-128, 128, dtype=np.int8)
    for gain in 1, 1365, UNIT_GAIN // 2, UNIT_GAIN, 2**17 - 1:
        exact = [Fraction(int(llr) * gain, UNIT_GAIN) for llr in llrs]
        nearest = [int(x + Fraction(1 if x > 0 else -1, 2)) for x in exact]
        assert scaled_llrs(llrs, gain).tolist() == nearest


@pytest.mark.parametrize(
    ("config", "options", "simulator"),
    [
        (SMALL, axi(32), "icarus"),
        extended(EncoderConfig(PolarCode.nr(256, 171), parallelism=128), axi(32), "icarus"),
        extended(EncoderConfig(PolarCode.nr(16, 9), parallelism=2), axi(128), "icarus"),
        extended(
            DecoderConfig(PolarCode.nr(32, 20), arch="unrolled"), axi(32, llr_bits=16), "icarus"
        ),
        extended(NrEncoderConfig(DCI, self_configuring=True), axi(32), "verilator"),
        slow(NR_FAST, axi(64), "verilator"),
        slow(NR_FAST, axi(128, llr_bits=8, initial_values=False), "verilator"),
        slow(NrEncoderConfig(DCI), axi(64), "verilator"),
        slow(NrDecoderConfig(DCI, list_size=2), axi(64), "verilator"),
        *(slow(DecoderConfig(PolarCode.nr(1024, 512)), axi(w), "verilator") for w in (32, 64, 128)),
        slow(EncoderConfig(PolarCode.nr(1024, 512)), axi(32), "verilator"),
        slow(NR_DOWNLINK, axi(64), "verilator"),
        slow(NrDecoderConfig(UCI, arch="serial-list", list_size=2), axi(32), "verilator"),
        slow(NrEncoderConfig(UCI, scrambles=True), axi(64), "verilator"),
    ],
    indirect=["simulator"],
)
def test_every_scenario_through_the_bus(config, options, simulator, tmp_path):
    settings = {"simulator": simulator, "frames": 4, "soak_cycles": 400, "out": tmp_path}
    assert cosimulate(config, options=options, **settings).failures == []


@pytest.mark.parametrize("seed", seeds(quick=0, in_ci=2, total=30))
def test_random_cores_keep_their_bits_and_their_rate(seed, icarus, tmp_path):
    rng = np.random.default_rng([14, seed])
    config = random_config(rng, 8 << int(rng.integers(4)))
    if seed % 3 == 2:
        config = EncoderConfig(config.code, parallelism=1 << int(rng.integers(7)))
    options, scenarios = axi(32 << int(rng.integers(3))), ["timing", "extremes", "framing"]
    result = cosimulate(
        config, options=options, simulator="icarus", scenarios=scenarios, out=tmp_path
    )
    assert result.failures == []


@pytest.mark.parametrize(
    ("scenario", "good", "bad", "message"),
    [
        ("extremes", "limited <= overflows ?", "limited <= 1'b0 ?", "differing bit"),
        extended("framing", "had_gap <= ", "had_gap <= 1'b0 & ", "tuser should be 1"),
        extended("registers", "else irq <= |", "else irq <= &", "irq is"),
        extended(
            "stalls", "else if (s_axi_rready) s_axi_rvalid", "else s_axi_rvalid", "changed before"
        ),
    ],
)
def test_a_fault_in_the_wrapper_is_caught(scenario, good, bad, message, icarus, tmp_path):
    text = to_verilog(SMALL, options=axi(32)).text
    assert good in text
    verilog = Verilog(text.replace(good, bad), "polar_decoder")
    settings = {"simulator": "icarus", "scenarios": [scenario], "verilog": verilog, "out": tmp_path}
    assert message in cosimulate(SMALL, options=axi(32), **settings).failures[0].message


@pytest.mark.parametrize(
    ("config", "options", "simulator"),
    [
        (LOADABLE, axi(32), "icarus"),
        extended(LOADABLE, axi(32, initial_values=False), "icarus"),
        extended(NrEncoderConfig(DCI, self_configuring=True), axi(32), "verilator"),
        slow(NrEncoderConfig(DCI), axi(32), "verilator"),
        slow(NR_FAST, axi(32), "verilator"),
        slow(NR_DOWNLINK, axi(32), "verilator"),
        extended(NrEncoderConfig(DCI, downlink=True), axi(32), "verilator"),
        slow(EncoderConfig(PolarCode.nr(16, 9)), axi(32), "icarus"),
    ],
    indirect=["simulator"],
)
def test_both_drivers_against_the_simulated_core(config, options, simulator, tmp_path, system_tool):
    top = generate(config, tmp_path, options=options).top
    flags = [
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Wconversion",
        "-pedantic",
        "-Werror",
        "-shared",
        "-fPIC",
    ]
    command = [system_tool("gcc"), *flags, f"{top}_driver.c", "-o", "driver.so"]
    subprocess.run(command, cwd=tmp_path, check=True)
    verilog = Verilog((tmp_path / f"{top}.v").read_text(), top)
    topics = ["", "failures_", *(["lengths_"] if config is LOADABLE else [])]
    tests = [f"{topic}in_{language}" for topic in topics for language in ("c", "python")]
    job = {"manifest": str(tmp_path / f"{top}.json")}
    with launch(verilog, simulator, "driver_bench", tests, job) as (folder, problems):
        assert problems == dict.fromkeys(tests), (folder / "simulation.log").read_text()[-3000:]


def test_a_manifest_carries_the_options_and_flags_change_them(cli, icarus):
    cli("generate --core encoder --n 8 --k 4 --bus axi --bus-width 32 --out a")
    manifest = json.loads(Path("a/polar_encoder.json").read_text())
    assert (manifest["format_version"], manifest["bus"]["registers"]["status"]) == (3, 16)
    line = "--config a/polar_encoder.json --verilog a/polar_encoder.v --simulator icarus"
    assert cli(f"cosim {line} --scenario back_to_back").status == 0
    assert "has 32 bits, and this configuration needs 64" in cli(f"cosim {line} --bus-width 64").err
    cli("generate --config a/polar_encoder.json --bus none --out b")
    assert json.loads(Path("b/polar_encoder.json").read_text())["format_version"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--n 8 --k 4 --bus-width 32", "--bus-width needs --bus axi"),
        ("--n 8 --k 4 --core encoder --bus axi --llr-bits 8", "an encoder takes bits"),
        ("--n 8 --core engine --parallelism 2 --bus axi --llr-bits 8", "not for the engine"),
    ],
)
def test_options_that_make_no_sense_write_nothing(cli, line, message):
    outcome = cli(f"generate {line} --out o")
    assert (outcome.status, message in outcome.err, Path("o").exists()) == (2, True, False)


def test_error_rates_are_not_measured_through_a_bus(cli):
    cli("generate --n 8 --k 4 --bus axi --out o")
    outcome = cli("compare --n 8 --k 4 --verilog o/polar_decoder.v --ebn0 1")
    assert (outcome.status, "is on a bus" in outcome.err) == (2, True)
