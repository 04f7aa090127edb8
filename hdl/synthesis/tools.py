"""Finds Yosys, nextpnr and the bitstream packers."""

import shutil
import sysconfig
from functools import cache
from importlib import metadata
from pathlib import Path

from ...golden.errors import ToolError
from ..tool import Tool, on_path

_WHEELS = {"ecppack": "nextpnr-ecp5", "icepack": "nextpnr-ice40"}


@cache
def find_synthesis_tool(name: str) -> Tool:
    """The native tool if it is on PATH, or else its WebAssembly build from PyPI."""
    if name in _WHEELS and (packer := shutil.which(name)):
        return Tool(Path(packer), "native")
    if tool := on_path(name, "-V"):
        return tool
    script = shutil.which(f"yowasp-{name}", path=sysconfig.get_path("scripts"))
    script = script or shutil.which(f"yowasp-{name}")
    try:
        if script:
            return Tool(Path(script), f"{metadata.version(f'yowasp-{_WHEELS.get(name, name)}')}")
    except metadata.PackageNotFoundError:
        pass
    raise ToolError(f"{name} was not found; `pip install 'polarforge[synth]'`, or put it on PATH")
