"""Runs Yosys and nextpnr. Each step is cached, so more seeds do not repeat the synthesis."""

import logging
import math
import re
import shutil
import statistics
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...constraints import BOARDS, Board
from ...golden.base.arrays import resolve_jobs
from ...golden.base.atomic import PathLike
from ...golden.base.cache import cached_build
from ...golden.base.errors import InputError, ToolError, require_integer
from ...golden.cores.config import CoreConfig, require_config
from ...golden.files import write_atomically
from ..export import Verilog, to_verilog
from ..selftest import SelfTestPlan, self_test_verilog
from . import advice
from .frame import framed
from .report import Placement, SynthesisResult, count_cells, read_placement
from .tools import find_synthesis_tool, is_wheel

_log = logging.getLogger(__name__)

_NO_ROOM = re.compile(
    r"Unable to (place|find)|Failed to (route|expand|find a route)|Routing design failed"
)


class _Family(NamedTuple):
    synthesis: str
    pin_option: str
    layout_option: str
    packer: str
    bitstream_suffix: str
    cell_models: str


# Wide LUTs cost up to eight LUT4s each, for a few percent of clock rate.
_ECP5_SYNTHESIS = "synth_ecp5 -nowidelut"
# Yosys gives even a tiny memory a whole block RAM, and an iCE40 runs out of those before LUTs.
_ICE40_SYNTHESIS = (
    "synth_ice40 -run :map_ram; "
    'setattr -set ram_style "logic" t:$mem_v2 r:SIZE<=32 r:WIDTH<=17 %i %i; '
    'setattr -set ram_style "logic" t:$mem_v2 r:SIZE<=128 r:WR_PORTS=0 %i %i; '
    "synth_ice40 -run map_ram:"
)
# LUT4s of an ECP5 design that is too congested to route when packed tight, and has room to spread.
_SPREAD_OUT = range(14_000, 30_000)
_FAMILIES = {
    "ecp5": _Family(_ECP5_SYNTHESIS, "--lpf", "--textcfg", "ecppack", ".bit", "+/ecp5/cells_sim.v"),
    "ice40": _Family(
        _ICE40_SYNTHESIS,
        "--pcf",
        "--asc",
        "icepack",
        ".bin",
        "-DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v",
    ),
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; choose from {', '.join(BOARDS)}")
    return BOARDS[name]


def synthesize(
    design: CoreConfig | SelfTestPlan,
    board: str,
    *,
    clock_mhz: float | None = None,
    seeds: Sequence[int] = (1,),
    route: bool = True,
    jobs: int | None = None,
    out: PathLike | None = None,
) -> SynthesisResult:
    """Synthesise, place and route `design` for `board`, and return a `SynthesisResult`.

    `design` is a core's configuration, which is put between registers, or a `SelfTestPlan`, which
    is put on the board's pins. It is placed once for each of `seeds`. Without `route` only the area
    is found. A design that does not fit, or misses `clock_mhz`, raises nothing, but has `problem`
    set. The folder `out` receives the Verilog, the logs and a passing self-test's bitstream.
    """
    if not isinstance(design, SelfTestPlan):
        require_config("synthesize", design)
    target = find_board(board)
    if clock_mhz is not None and not 0 < clock_mhz < math.inf:
        raise InputError(f"the clock must be a positive number of MHz, not {clock_mhz}")
    if clock_mhz is not None and not route:
        raise InputError("a clock rate can be checked only on a routed design")
    require_integer("the number of seeds", len(seeds), 1, 100)
    seeds = [require_integer("seed", seed, 0, 2**31 - 1) for seed in seeds]
    tools = {name: find_synthesis_tool(name) for name in ("yosys", f"nextpnr-{target.family}")}
    if isinstance(design, SelfTestPlan):
        config, verilog = design.config, self_test_verilog(design, target)
        clock_mhz = max(clock_mhz or 0, target.oscillator_mhz)
    else:
        config, verilog = design, framed(design, target)

    netlist = _run_yosys(verilog, f"{_FAMILIES[target.family].synthesis} -json netlist.json")
    with ThreadPoolExecutor(resolve_jobs(jobs)) as pool:
        runs = list(pool.map(lambda seed: _run_nextpnr(netlist, target, seed, route), seeds))
    # With an even number of seeds, the lower of the middle two.
    run = runs[statistics.median_low((r.fmax_mhz or 0, i) for i, r in enumerate(runs))[1]]
    fits = not run.shortages and (run.fmax_mhz is not None or not route)
    result = SynthesisResult(
        board=target.name,
        device=target.device,
        luts=run.luts.used,
        flip_flops=count_cells(netlist, "TRELLIS_FF", "SB_DFF"),
        block_rams=run.block_rams.used,
        luts_available=run.luts.available,
        block_rams_available=run.block_rams.available,
        **config.timing._asdict(),
        tools={name: tool.version for name, tool in tools.items()},
        fits=fits,
        problem=None if fits else advice.does_not_fit(config, target, run),
    )
    if fmax := run.fmax_mhz:
        is_late = clock_mhz is not None and fmax < clock_mhz
        result = replace(
            result,
            fmax_mhz=fmax,
            fmax_by_seed={s: r.fmax_mhz for s, r in zip(seeds, runs, strict=True) if r.fmax_mhz},
            info_mbps=fmax * config.frame_sizes[0] / config.cycles_per_frame,
            coded_mbps=fmax * config.frame_sizes[1] / config.cycles_per_frame,
            latency_us=config.latency_cycles / fmax,
            critical_path=run.critical_path,
            problem=advice.misses_clock(config, fmax, clock_mhz or 0) if is_late else None,
        )
    if out is None:
        return result
    products = {
        f"{verilog.top}.v": netlist / "design.v",
        target.pin_file.name: target.pin_file,
        "yosys.log": netlist / "yosys.log",
        "nextpnr.log": run.folder / "nextpnr.log",
    }
    if isinstance(design, SelfTestPlan) and route and not result.problem:
        products[verilog.top + _FAMILIES[target.family].bitstream_suffix] = _pack(run, target)
    files = [
        write_atomically(Path(out) / name, path.read_bytes()) for name, path in products.items()
    ]
    return replace(result, files=files)


def netlist_of(config: CoreConfig, board: str) -> Verilog:
    """The core of `config` mapped to the cells of `board`, ready for `cosimulate`.

    The text includes Yosys's models of the cells. Yosys has none of the ECP5's block RAM or
    multipliers, so there those go to LUT RAM and logic.
    """
    family_name = find_board(board).family
    family, verilog = _FAMILIES[family_name], to_verilog(config)
    script = [
        f"{family.synthesis} -nobram -nodsp" if family_name == "ecp5" else family.synthesis,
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
    text = (_run_yosys(verilog, "; ".join(script)) / "mapped.v").read_text()
    # A RAM model's masked-off write has an X for its address, which Verilator cannot compile.
    return Verilog(re.sub(r"\[\d+'hx+\]", "[0]", text), verilog.top)


def _run_yosys(verilog: Verilog, commands: str) -> Path:
    yosys = find_synthesis_tool("yosys")
    script = (
        f"read_verilog design.v; hierarchy -top {verilog.top}; {commands}; "
        "tee -q -o cells.json stat -json"
    )

    def build(folder: Path) -> None:
        first_time = " (its first run ever compiles WebAssembly, for up to 3 minutes)"
        _log.info("Running Yosys%s", first_time if is_wheel(yosys) else "")
        (folder / "design.v").write_text(verilog.text)
        yosys.run("-q", "-l", "yosys.log", "-p", script, folder=folder)

    # Comments do not reach the netlist, so cores that differ only in theirs share a build.
    source = re.sub(r"^//.*\n", "", verilog.text, flags=re.M)
    return cached_build("yosys", (source, script, yosys.version), build)


def _run_nextpnr(netlist: Path, board: Board, seed: int, route: bool) -> Placement:
    """nextpnr weighs paths against the slowest one, so it needs no target to aim for."""
    nextpnr, family = find_synthesis_tool(f"nextpnr-{board.family}"), _FAMILIES[board.family]
    options = [*board.nextpnr_options, family.pin_option, "pins", "--timing-allow-fail"]
    routing = ["--seed", str(seed), "--report", "report.json", family.layout_option, "layout"]
    if count_cells(netlist, "LUT4") in _SPREAD_OUT:
        routing += ["--placer-heap-beta", "0.5"]
    options += routing if route else ["--pack-only"]

    def build(folder: Path) -> None:
        _log.info("Running nextpnr%s", f" with seed {seed}" if route else "")
        # The WebAssembly tools see their own folder only.
        shutil.copy(netlist / "netlist.json", folder)
        shutil.copy(board.pin_file, folder / "pins")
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


def _pack(run: Placement, board: Board) -> Path:
    packer = find_synthesis_tool(_FAMILIES[board.family].packer)

    def build(folder: Path) -> None:
        shutil.copy(run.folder / "layout", folder)
        packer.run("layout", "bitstream", folder=folder)
        (folder / "layout").unlink()

    return cached_build("bitstream", (run.folder.name, packer.version), build) / "bitstream"
