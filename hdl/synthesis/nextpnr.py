"""Runs nextpnr and the bitstream packers, and keeps what they make in the cache."""

import json
import logging
import re
import shutil
from pathlib import Path

from ...constraints import Board
from ...golden.base.cache import cached_build
from ...golden.base.errors import ToolError
from .families import Router
from .report import Placement, read_placement
from .tools import find_synthesis_tool
from .yosys import count_cells

_log = logging.getLogger(__name__)

_NO_ROOM = re.compile(
    r"Unable to (place|find)|Failed to (route|expand|find a route)|Routing design failed"
)
# In LUT4s, of an ECP5 design. The first is too congested to route when packed tight, and has room
# to spread. The second has no such room, and needs the shorter wires of the slower placer.
_SPREAD_OUT, _CROWDED = 14_000, 30_000


def _placer_options(netlist: Path) -> list[str]:
    luts = count_cells(netlist, "LUT4")
    if luts >= _CROWDED:
        return ["--placer", "static"]
    return ["--placer-heap-beta", "0.5"] if luts >= _SPREAD_OUT else []


def _free_carry_inputs(path: Path) -> None:
    """Yosys ties the unused carry into a Nexus chain to 0, and nextpnr wants it left open."""
    netlist = json.loads(path.read_text())
    for module in netlist["modules"].values():
        adders = [cell for cell in module["cells"].values() if cell["type"] == "CCU2"]
        carries = [cell["connections"].get("COUT") for cell in adders]
        for cell in adders:
            if cell["connections"].get("CIN") not in carries:
                cell["connections"].pop("CIN", None)
    path.write_text(json.dumps(netlist))


def run_nextpnr(netlist: Path, board: Board, router: Router, seed: int, route: bool) -> Placement:
    """nextpnr weighs paths against the slowest one, so it needs no target to aim for."""
    nextpnr = find_synthesis_tool(f"nextpnr-{board.family}")
    options = [*board.nextpnr_options, router.pin_option, "pins", "--timing-allow-fail"]
    routing = ["--seed", str(seed), "--report", "report.json", router.layout_option, "layout"]
    if board.family == "ecp5":
        routing += _placer_options(netlist)
    options += routing if route else ["--pack-only"]

    def build(folder: Path) -> None:
        _log.info("Running nextpnr%s", f" with seed {seed}" if route else "")
        # The WebAssembly tools see their own folder only.
        shutil.copy(netlist / "netlist.json", folder)
        shutil.copy(board.pin_file, folder / "pins")
        if board.family == "nexus":
            _free_carry_inputs(folder / "netlist.json")
        try:
            nextpnr.run(
                *options, "--json", "netlist.json", "-q", "-l", "nextpnr.log", folder=folder
            )
        except ToolError as error:
            if not _NO_ROOM.search(str(error)):
                raise
        (folder / "netlist.json").unlink()

    inputs = (netlist.name, options, board.pin_file.read_text(), nextpnr.version)
    return read_placement(cached_build("nextpnr", inputs, build))


def pack(run: Placement, router: Router) -> Path:
    name, *arguments = router.packer
    packer = find_synthesis_tool(name)

    def build(folder: Path) -> None:
        shutil.copy(run.folder / "layout", folder)
        packer.run(*arguments, "layout", "bitstream", folder=folder)
        (folder / "layout").unlink()

    return cached_build("bitstream", (run.folder.name, packer.version), build) / "bitstream"
