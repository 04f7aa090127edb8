"""What nextpnr found."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

# nextpnr's names for LUT4s (with those used for carries and as RAM), and for block RAM.
_LUTS = ("TRELLIS_COMB", "ICESTORM_LC")
_BLOCK_RAMS = ("DP16KD", "ICESTORM_RAM")
_PLAIN_NAMES = (
    dict.fromkeys(_LUTS, "LUTs")
    | dict.fromkeys(_BLOCK_RAMS, "block RAMs")
    | {"TRELLIS_FF": "flip-flops", "TRELLIS_RAMW": "LUT RAMs"}
)


class Usage(NamedTuple):
    used: int
    available: int


@dataclass(frozen=True)
class CriticalPath:
    start: str
    end: str
    logic_ns: float
    routing_ns: float


@dataclass(frozen=True)
class SynthesisResult:
    """The area and speed of a design on the `device` of a `board`.

    It takes `luts` of `luts_available` LUT4s, `block_rams` of `block_rams_available`, and
    `flip_flops`, and `fits` if all of that could be placed. `cycles_per_frame` and `latency_cycles`
    are the core's. `tools` has each tool's version, and `files` what was written.

    A routed design has a clock rate in MHz for each placement in `fmax_by_seed`, and a
    `critical_path`. At `fmax_mhz` it carries `info_mbps` of payload and `coded_mbps` of code bits,
    in Mbit/s, with a latency of `latency_us` microseconds. Without routing these are empty.
    """

    board: str
    device: str
    luts: int
    flip_flops: int
    block_rams: int
    luts_available: int
    block_rams_available: int
    cycles_per_frame: int
    latency_cycles: int
    tools: dict[str, str]
    fits: bool
    fmax_mhz: float | None = None
    """The median over the seeds."""
    fmax_by_seed: dict[int, float] = field(default_factory=dict)
    info_mbps: float | None = None
    coded_mbps: float | None = None
    latency_us: float | None = None
    critical_path: CriticalPath | None = None
    problem: str | None = None
    """Why the design fails, and what to change."""
    files: list[Path] = field(default_factory=list)


@dataclass(frozen=True)
class Placement:
    """One run of nextpnr."""

    folder: Path
    usage: dict[str, Usage]
    fmax_mhz: float | None
    critical_path: CriticalPath | None

    @property
    def luts(self) -> Usage:
        return next(self.usage[name] for name in _LUTS if name in self.usage)

    @property
    def block_rams(self) -> Usage:
        return next(self.usage[name] for name in _BLOCK_RAMS if name in self.usage)

    @property
    def shortages(self) -> dict[str, Usage]:
        return {
            _PLAIN_NAMES.get(name, name): usage
            for name, usage in self.usage.items()
            if usage.used > usage.available
        }


def read_placement(folder: Path) -> Placement:
    """Usage comes from the log, since a design that does not fit leaves no report."""
    log = (folder / "nextpnr.log").read_text(errors="replace")
    lines = re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log, re.M)
    usage = {name: Usage(int(used), int(available)) for name, used, available in lines}
    path = folder / "report.json"
    report = json.loads(path.read_text()) if path.exists() else {}
    if not report.get("fmax"):
        return Placement(folder, usage, None, None)
    fmax = min(clock["achieved"] for clock in report["fmax"].values())
    paths = (
        entry["path"]
        for entry in report["critical_paths"]
        if entry["from"] == entry["to"] != "<async>"
    )
    return Placement(folder, usage, fmax, _summarise(next(paths)))


def _summarise(hops: list[dict[str, Any]]) -> CriticalPath:
    def plain(cell: str) -> str:
        """Yosys names a cell after a signal and a trail of cell types; keep the signal."""
        return re.split(r"_(?:TRELLIS|LUT4|CCU2C|PFUMX|SB)_|\$", cell)[0].removeprefix("core.")

    routing = sum(hop["delay"] for hop in hops if hop["type"] == "routing")
    logic = sum(hop["delay"] for hop in hops) - routing
    start, end = hops[0]["to"]["cell"], hops[-1]["to"]["cell"]
    return CriticalPath(plain(start), plain(end), round(logic, 2), round(routing, 2))


def count_cells(folder: Path, *prefixes: str) -> int:
    """From Yosys's statistics. An iCE40 logic cell hides its flip-flop from nextpnr's."""
    cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
    return sum(count for name, count in cells.items() if name.startswith(prefixes))
