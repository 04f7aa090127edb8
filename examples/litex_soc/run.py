"""Simulates a decoder in a LiteX SoC, in build/litex_soc. It needs Icarus and the extra `litex`."""

import json
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from soc import PolarSoC

from polarforge.golden import DecoderConfig, PolarCode, RtlOptions
from polarforge.hdl import generate

folder = Path("build/litex_soc").absolute()
config = DecoderConfig(PolarCode.nr(128, 64), parallelism=16)
generate(config, folder, options=RtlOptions(bus="axi", bus_width=32))
addresses = PolarSoC().write_verilog(folder / "soc.v")
(folder / "addresses.json").write_text(json.dumps(addresses))

# The bench imports the generated register map.
sys.path.append(str(folder))
runner = get_runner("icarus")
sources = [folder / "soc.v", folder / "polar_decoder.v"]
runner.build(
    sources=sources, hdl_toplevel="soc", build_dir=folder, build_args=["-g2005"], always=True
)
quiet = {"PYTHONWARNINGS": "ignore::DeprecationWarning"}
tests, failures = get_results(runner.test(test_module="bench", hdl_toplevel="soc", extra_env=quiet))
print(f"{tests - failures} of {tests} tests passed")
sys.exit(bool(failures or not tests))
