"""Generates the downlink receiver into build/mib_receiver, and runs `bench.py` under Icarus."""

import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from polarforge.golden import NrCode, NrDecoderConfig
from polarforge.hdl import generate

config = NrDecoderConfig(
    NrCode("pbch", 32, 864), arch="serial-list", downlink=True, llrs_per_beat=1
)
folder = Path("build", "mib_receiver").absolute()
top = generate(config, folder).top
sources = [folder / f"{top}.v", folder / f"{top}_mib.v", Path(__file__).with_name("receiver.v")]

runner = get_runner("icarus")
runner.build(sources=sources, hdl_toplevel="receiver", build_dir=folder)
tests, failures = get_results(runner.test(test_module="bench", hdl_toplevel="receiver"))
print(f"{tests - failures} of {tests} tests passed")
sys.exit(bool(failures or not tests))
