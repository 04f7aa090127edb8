"""What the tools found."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

# By nextpnr's names. LUTs take in those that are used for carries and as RAM.
_PLAIN_NAMES = (
    dict.fromkeys(("TRELLIS_COMB", "ICESTORM_LC", "OXIDE_COMB"), "LUTs")
    | dict.fromkeys(("DP16KD", "ICESTORM_RAM", "OXIDE_EBR"), "block RAMs")
    | dict.fromkeys(("MULT18X18D", "ICESTORM_DSP", "MULT18_CORE"), "multipliers")
    | dict.fromkeys(("TRELLIS_FF", "OXIDE_FF"), "flip-flops")
    | dict.fromkeys(("TRELLIS_RAMW", "RAMW"), "LUT RAMs")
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

    It takes `luts` of `luts_available` LUTs with `lut_inputs` inputs, `block_rams` of
    `block_rams_available`, `multipliers` and `flip_flops`, and `fits` if all of that could be
    placed. `latency_cycles` is the core's, and so is `cycles_per_frame` unless its bus is slower.
    `tools` has each tool's version, and `files` what was written.

    A routed design has a clock rate in MHz for each placement in `fmax_by_seed`, and a
    `critical_path`. At `fmax_mhz` it carries `info_mbps` of payload and `coded_mbps` of code bits,
    in Mbit/s, with a latency of `latency_us` microseconds. Without routing these are empty.

    On an ECP5 or an AMD chip, `lut_rams` of the LUTs are RAM. On the latter all is Yosys's estimate
    before routing, and the slowest path has `logic_delay_ns` in its cells, without its wires.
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
    lut_inputs: int = 4
    multipliers: int = 0
    lut_rams: int | None = None
    logic_delay_ns: float | None = None


@dataclass(frozen=True)
class Placement:
    """One run of nextpnr, or Yosys's estimate where there is none."""

    folder: Path
    usage: dict[str, Usage]
    fmax_mhz: float | None
    critical_path: CriticalPath | None
    lut_rams: int | None = None
    logic_ns: float | None = None

    @property
    def shortages(self) -> dict[str, Usage]:
        return {name: usage for name, usage in self.usage.items() if usage.used > usage.available}


def read_placement(folder: Path) -> Placement:
    """Usage comes from the log, since a design that does not fit leaves no report."""
    log = (folder / "nextpnr.log").read_text(errors="replace")
    lines = re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log, re.M)
    usage = {
        _PLAIN_NAMES.get(name, str(name)): Usage(int(used), int(available))
        for name, used, available in lines
    }
    # An ECP5's RAM of 16 words by 4 takes four LUTs for its bits and two for its writes.
    lut_rams = next((6 * int(used) for name, used, _ in lines if name == "TRELLIS_RAMW"), None)
    path = folder / "report.json"
    report = json.loads(path.read_text()) if path.exists() else {}
    if not report.get("fmax"):
        return Placement(folder, usage, None, None, lut_rams)
    fmax = min(clock["achieved"] for clock in report["fmax"].values())
    paths = (
        entry["path"]
        for entry in report["critical_paths"]
        if entry["from"] == entry["to"] != "<async>"
    )
    return Placement(folder, usage, fmax, _summarise(next(paths)), lut_rams)


def _summarise(hops: list[dict[str, Any]]) -> CriticalPath:
    def plain(cell: str) -> str:
        """Yosys names a cell after a signal and a trail of cell types; keep the signal."""
        return re.split(r"_(?:TRELLIS|LUT4|CCU2C|PFUMX|SB|FD1P3\w+?|CCU2)_|\$", cell)[
            0
        ].removeprefix("core.")

    routing = sum(hop["delay"] for hop in hops if hop["type"] == "routing")
    logic = sum(hop["delay"] for hop in hops) - routing
    start, end = hops[0]["to"]["cell"], hops[-1]["to"]["cell"]
    return CriticalPath(plain(start), plain(end), round(logic, 2), round(routing, 2))
