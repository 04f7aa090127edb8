"""Generates a decoder into build/own_bench, and runs `bench.py` on it under Icarus."""

import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from polarforge.golden import DecoderConfig, PolarCode
from polarforge.hdl import generate

folder = Path("build", "own_bench").absolute()
top = generate(DecoderConfig(PolarCode.nr(64, 32), parallelism=8), folder).top

runner = get_runner("icarus")
runner.build(sources=[folder / f"{top}.v"], hdl_toplevel=top, build_dir=folder)
results = runner.test(test_module="bench", hdl_toplevel=top)

# The runner returns normally from a failed bench, so only its results tell.
tests, failures = get_results(results)
print(f"{tests - failures} of {tests} tests passed")
sys.exit(bool(failures or not tests))
