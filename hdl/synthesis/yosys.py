"""Runs Yosys, and keeps what it makes in the cache."""

import json
import logging
import re
from dataclasses import replace
from pathlib import Path

from ...golden.base.cache import cached_build
from ...golden.cores.config import CoreConfig
from ...golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from ..export import Verilog, to_verilog
from ..tool import Tool
from .families import family_for, find_board
from .tools import find_synthesis_tool, is_wheel

_log = logging.getLogger(__name__)


def announce(yosys: Tool) -> None:
    first_time = " (its first run ever compiles WebAssembly, for up to 3 minutes)"
    _log.info("Running Yosys%s", first_time if is_wheel(yosys) else "")


def run_yosys(verilog: Verilog, commands: str) -> Path:
    yosys = find_synthesis_tool("yosys")
    script = (
        f"read_verilog design.v; hierarchy -top {verilog.top}; {commands}; "
        "tee -q -o cells.json stat -json"
    )

    def build(folder: Path) -> None:
        announce(yosys)
        (folder / "design.v").write_text(verilog.text)
        yosys.run("-q", "-l", "yosys.log", "-p", script, folder=folder)

    # Comments do not reach the netlist, so cores that differ only in theirs share a build.
    source = re.sub(r"^//.*\n", "", verilog.text, flags=re.M)
    return cached_build("yosys", (source, script, yosys.version), build)


def count_cells(folder: Path, *prefixes: str) -> int:
    """Those whose type starts with one of `prefixes`, in a result of `run_yosys`."""
    cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
    return sum(count for name, count in cells.items() if name.startswith(prefixes))


def netlist_of(config: CoreConfig, board: str, *, options: RtlOptions = PLAIN_RTL) -> Verilog:
    """The core of `config`, with `options`, mapped to the cells of `board`, for `cosimulate`.

    The text includes Yosys's models of the cells. Only for the iCE40 does it have block RAM and
    multipliers, so elsewhere those go to LUT RAM and logic.
    """
    family = family_for(find_board(board), options)
    if family.without_hard_blocks and options.ram == "block":
        options = replace(options, ram="auto")
    verilog = to_verilog(config, options=options)
    script = [
        f"{family.synthesis} {family.without_hard_blocks}",
        "splitnets",
        "design -stash mapped",
        f"read_verilog -defer {family.cell_models}",
        f"design -copy-from mapped {verilog.top}",
        f"hierarchy -check -top {verilog.top}",
        "proc",
        "delete t:$specify*",
        "flatten -wb",
        "opt -fast -keepdc",
        "opt_clean -purge",
        "write_verilog -noattr mapped.v",
    ]
    text = (run_yosys(verilog, "; ".join(script)) / "mapped.v").read_text()
    # A RAM model's masked-off write has an X for its address, which Verilator cannot compile.
    return Verilog(re.sub(r"\[\d+'hx+\]", "[0]", text), verilog.top)
