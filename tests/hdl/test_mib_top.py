"""The top level that `generate` writes for a demapper."""

import subprocess

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from cases import extended
from polarforge.golden import NrCode, NrDecoderConfig, NrEncoderConfig
from polarforge.hdl import generate

PBCH = NrCode("pbch", 32, 864)


@pytest.mark.parametrize(("lanes", "downlink"), [extended(4, True), extended(2, False)])
def test_a_demapper_that_is_too_fast(lanes, downlink, icarus, system_tool, tmp_path):
    options = {"list_size": 1, "parallelism": 8, "llrs_per_beat": lanes, "downlink": downlink}
    generate(NrDecoderConfig(PBCH, arch="serial-list", **options), tmp_path, top="own")
    sources = [tmp_path / "own_mib.v", tmp_path / "own.v"]
    lint = [system_tool("verilator"), "--lint-only", "-Wall", "--top-module", "own_mib"]
    assert subprocess.run([*lint, *sources], capture_output=True, text=True).stderr == ""

    runner = get_runner("icarus")
    runner.build(sources=sources, hdl_toplevel="own_mib", build_dir=tmp_path)
    assert get_results(runner.test(test_module="mib_bench", hdl_toplevel="own_mib")) == (1, 0)


def test_only_a_decoder_has_one(tmp_path):
    files = generate(NrEncoderConfig(PBCH, downlink=True), tmp_path).files
    assert files and not any("mib" in path.name for path in files)
