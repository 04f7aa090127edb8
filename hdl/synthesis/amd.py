"""AMD's 7 series. No open tool routes it, so Yosys estimates, and a script is left for Vivado."""

import re
from pathlib import Path

from ...constraints import Board
from ...golden.base.errors import ToolError
from ...golden.base.integers import ceil_div
from ..export import Verilog
from ..export.templating import filled
from .families import Family
from .report import Placement, Usage
from .yosys import count_cells, run_yosys

# The LUT6s that each cell takes (UG474).
_LUT_RAMS = {
    "RAM32X1S": 1,
    "RAM64X1S": 1,
    "RAM128X1S": 2,
    "RAM256X1S": 4,
    "RAM32X1D": 2,
    "RAM64X1D": 2,
    "RAM128X1D": 4,
    "RAM32M": 4,
    "RAM64M": 4,
    "SRL": 1,
}
_TIMING = "sta.log"


def estimate(verilog: Verilog, board: Board, family: Family) -> Placement:
    """Each LUT counts whole, though Vivado may pair two small ones."""
    timing = f"tee -q -o {_TIMING} sta"
    folder = run_yosys(verilog, f"{family.synthesis}; {timing}")
    lut_rams = sum(size * count_cells(folder, cell) for cell, size in _LUT_RAMS.items())
    used = {
        "LUTs": count_cells(folder, "LUT", "INV") + lut_rams,
        "block RAMs": count_cells(folder, "RAMB36") + ceil_div(count_cells(folder, "RAMB18"), 2),
        "multipliers": count_cells(folder, "DSP48"),
    }
    usage = dict(zip(used, map(Usage, used.values(), board.capacity or ()), strict=True))
    return Placement(folder, usage, None, None, lut_rams=lut_rams, logic_ns=_logic_ns(folder))


def _logic_ns(folder: Path) -> float:
    found = re.search(r"Latest arrival time in '.*' is (\d+)", (folder / _TIMING).read_text())
    if found is None:
        raise ToolError(f"Yosys found no timed path; see {folder / _TIMING}")
    return int(found[1]) / 1000


def vivado_files(verilog: Verilog, board: Board) -> dict[str, str]:
    script = filled("vivado.tcl.in", top=verilog.top, device=board.device, xdc=board.pin_file.name)
    return {"vivado.tcl": script}
