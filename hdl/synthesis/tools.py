"""Finds Yosys, nextpnr and the bitstream packers."""

import logging
import shutil
import sysconfig
from functools import cache
from importlib import metadata
from pathlib import Path

from ...golden.base.errors import ToolError
from ..tool import Tool, on_path

_log = logging.getLogger(__name__)

_PLACER_OF = {"ecppack": "nextpnr-ecp5", "icepack": "nextpnr-ice40", "prjoxide": "nextpnr-nexus"}
# The flow's scripts, and its reading of the reports, are tested from these versions on.
_OLDEST = {"yosys": "0.71", "nextpnr": "0.11"}
_REMEDY = "`pip install 'polarforge[synth]'`"


@cache
def find_synthesis_tool(name: str) -> Tool:
    """The native tool on PATH if it is new enough, or else its WebAssembly build from PyPI."""
    wheel = _from_wheel(name)
    if name in _PLACER_OF:
        # A packer must read the device database that its placer wrote for.
        is_native = wheel is None or not is_wheel(find_synthesis_tool(_PLACER_OF[name]))
        if is_native and (packer := shutil.which(name)):
            return Tool(Path(packer), "native")
    elif native := on_path(name, "-V"):
        oldest = _OLDEST[name.partition("-")[0]]
        if native.is_at_least(oldest):
            return native
        if wheel is None:
            note = "%s %s is older than %s and may be too old; %s brings a newer one"
            _log.warning(note, name, native.version, oldest, _REMEDY)
            return native
    if wheel is None:
        raise ToolError(f"{name} was not found; {_REMEDY}, or put it on PATH")
    return wheel


def is_wheel(tool: Tool) -> bool:
    return tool.path.name.startswith("yowasp-")


def _from_wheel(name: str) -> Tool | None:
    script = shutil.which(f"yowasp-{name}", path=sysconfig.get_path("scripts"))
    script = script or shutil.which(f"yowasp-{name}")
    try:
        version = metadata.version(f"yowasp-{_PLACER_OF.get(name, name)}")
    except metadata.PackageNotFoundError:
        return None
    return Tool(Path(script), version) if script else None
