"""Generates a decoder and its C model into build/dpi_bench, and runs `bench.sv` under Verilator.

It needs Verilator 5 on PATH.
"""

import subprocess
import sys
from pathlib import Path

from polarforge.golden import DecoderConfig, PolarCode
from polarforge.hdl import generate

folder = Path("build", "dpi_bench").absolute()
config = DecoderConfig(PolarCode.nr(64, 26, crc="crc6"), parallelism=8)
top = generate(config, folder, c_model=True).top

sources = f"{top}_dpi.sv", str(Path(__file__).with_name("bench.sv").absolute()), f"{top}.v"
options = "--binary", "--timescale", "1ns/1ps", "--top-module", "bench"
subprocess.run(["verilator", *options, *sources, folder / f"{top}_model.c"], cwd=folder, check=True)
sys.exit(subprocess.run(folder / "obj_dir" / "Vbench").returncode)
