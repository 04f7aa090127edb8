"""The Verilog of the schemes' senders and receivers, and of any core whose frames are packets."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from party_designs import RANDOM_KEYS, core, preset, random_design

from cases import extended, good_verilog, slow
from polarforge.cosim import RtlParty, cosimulate
from polarforge.cosim.launch import launch
from polarforge.golden import (
    EngineConfig,
    ListEngineConfig,
    PartyModel,
    RtlOptions,
    SymbolConfig,
)
from polarforge.golden.cores.party.program import frames_of
from polarforge.golden.cores.party.timing import CLOCKS_A_PACKET_BYTE
from polarforge.hdl import Verilog, generate
from polarforge.schemes import (
    LatticeQuantizer,
    PartyCores,
    party_config,
    party_names,
    run_scheme,
)

BARE, AXI = RtlOptions(), RtlOptions(bus="axi", bus_width=32)


def packet_bytes(fields, frames):
    pairs = zip(frames_of(fields), frames, strict=True)
    return sum(
        np.array([*map(len, blocks)]) - sum(field.fixed_bytes for field in frame)
        for frame, blocks in pairs
    )


def require_agreement(config):
    """On any bytes at all, and in the declared clocks exactly."""
    rng, stimulus, program = np.random.default_rng(0), config.stimulus, config.program
    rows = np.vstack([stimulus.noisy(6, rng), stimulus.extreme(rng)])
    numbers = rng.integers(0, 1 << 32, len(rows))
    frames = stimulus.frames(rows, numbers)
    found, finishes = RtlParty(config).timed_exchange(frames, numbers)
    assert found.frames == PartyModel(config).exchange(frames, numbers).frames, config
    coded = packet_bytes(program.inputs, frames) + packet_bytes(program.outputs, found.frames)
    declared = config.latency_cycles + config.cycles_per_frame * np.arange(len(rows))
    assert np.array_equal(finishes, declared + CLOCKS_A_PACKET_BYTE * np.cumsum(coded)), config


@pytest.mark.parametrize(
    ("name", "seed", "n"),
    [
        ("lossy-binary", 0, 16),
        *(extended(name, 0, 64) for name in ("markov-source", "mac")),
        *(slow(name, seed, 128 * seed) for name in RANDOM_KEYS for seed in (1, 2)),
    ],
)
def test_every_party_of_a_seeded_design(name, seed, n, verilator):
    scheme = random_design(name, seed, n)
    for party in party_names(scheme):
        require_agreement(party_config(scheme, party))


@pytest.mark.slow
@pytest.mark.parametrize("name", RANDOM_KEYS)
def test_a_thousand_blocks_through_the_cores_of_a_preset(name, verilator):
    scheme = preset(name, 1024)
    blocks = 100 if name.startswith(("markov", "interference")) else 1000
    result = run_scheme(scheme, PartyCores(scheme, RtlParty), blocks)
    assert result.mismatched_blocks == 0 and result.counts.frames == blocks


@pytest.mark.parametrize(
    ("party", "options", "simulator"),
    [
        (("slepian-wolf", "sender", 32), BARE, "icarus"),
        extended(("slepian-wolf", "receiver", 64), BARE, "verilator"),
        extended(("lossy-binary", "sender", 8), AXI, "icarus"),
        slow(("slepian-wolf", "regenerator", 64), AXI, "icarus"),
        slow(("slepian-wolf", "enroller", 32), RtlOptions(initial_values=False), "icarus"),
        slow(("lattice-quantizer", "sender", 8), RtlOptions(initial_values=False), "icarus"),
        slow(("wyner-ziv", "receiver", 8), RtlOptions(writer="amaranth"), "verilator"),
        slow(("gray-wyner", "receiver-1", 16), RtlOptions(bus="axi", bus_width=128), "verilator"),
        slow(("interactive-and", "terminal-1", 16), AXI, "verilator"),
        slow(("markov-source", "receiver", 16), BARE, "verilator"),
        slow(("mac", "receiver", 32), BARE, "verilator"),
    ],
    indirect=["simulator"],
)
def test_every_scenario_of_a_party(party, options, simulator, tmp_path):
    settings = {"simulator": simulator, "options": options, "frames": 3, "out": tmp_path}
    assert cosimulate(core(*party), **settings).failures == []


@pytest.mark.parametrize(
    "config",
    [
        extended(EngineConfig(8, parallelism=2)),
        slow(ListEngineConfig(16, list_size=2)),
        slow(SymbolConfig(8, 3)),
        slow(LatticeQuantizer(n=8, rate=1).core_config(parallelism=2)),
    ],
)
def test_the_cores_of_single_passes_on_a_bus(config, icarus, tmp_path):
    assert (
        cosimulate(config, simulator="icarus", options=AXI, frames=3, out=tmp_path).failures == []
    )


@pytest.mark.extended
def test_a_core_of_another_seed_fails_the_bench_and_is_counted(verilator, tmp_path):
    scheme = preset("asymmetric", 64)
    wrong = good_verilog(party_config(scheme, "sender", seed=1))
    settings = {"verilog": wrong, "scenarios": ["back_to_back"], "frames": 3, "out": tmp_path}
    (failure,) = cosimulate(party_config(scheme, "sender"), **settings).failures
    assert "first differing byte" in failure.message

    def make(config):
        is_sender = config.program.party == "sender"
        return RtlParty(config, verilog=wrong) if is_sender else PartyModel(config)

    assert run_scheme(scheme, PartyCores(scheme, make), 10).mismatched_blocks == 10


@pytest.mark.extended
def test_both_drivers_of_a_party(icarus, tmp_path, system_tool):
    top = generate(core("asymmetric", "sender", 64), tmp_path, options=AXI).top
    flags = "-std=c99 -Wall -Wextra -Wconversion -pedantic -Werror -shared -fPIC"
    command = [system_tool("gcc"), *flags.split(), f"{top}_driver.c", "-o", "driver.so"]
    subprocess.run(command, cwd=tmp_path, check=True)
    verilog, tests = Verilog((tmp_path / f"{top}.v").read_text(), top), ["in_c", "in_python"]
    job = {"manifest": str(tmp_path / f"{top}.json")}
    with launch(verilog, "icarus", "packet_driver_bench", tests, job) as (folder, problems):
        assert problems == dict.fromkeys(tests), (folder / "simulation.log").read_text()[-3000:]


@pytest.mark.extended
def test_from_a_design_to_its_cores_by_commands(cli, verilator, icarus):
    outcome = cli("scheme run lossy-binary --n 16 --set source=[0.8,0.2] --out d --blocks 4")
    assert outcome.status == 0
    refused = cli("generate --design d/design.json --party sender --out rtl")
    assert refused.status == 2 and "--backend cores" in refused.err and not Path("rtl").exists()

    outcome = cli("scheme run d/design.json --backend cores --out c --blocks 8 --json")
    assert "coding=arithmetic" in outcome.err and outcome.json["mismatched_blocks"] == 0
    assert (
        cli("generate --design c/design.json --party sender --shared-seed 5 --out rtl").status == 0
    )
    assert json.loads(Path("rtl/polar_sender.json").read_text())["format_version"] == 7
    line = "--config rtl/polar_sender.json --verilog rtl/polar_sender.v --simulator icarus"
    assert cli(f"cosim {line} --scenario back_to_back --frames 2").status == 0
    assert "sender, receiver" in cli("generate --design c/design.json --out other").err
