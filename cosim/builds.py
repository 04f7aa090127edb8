"""Compiles Verilog into something that runs: for cocotb, or as a native library.

The compiler is called directly rather than through Verilator's makefiles. That lets every model
share one compiled run-time library, and works in paths with spaces.
"""

import logging
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

from ..golden.base.arrays import resolve_jobs
from ..golden.base.cache import cached_build
from ..hdl import Verilog
from .tools import find_compiler, find_icarus, find_verilator

_log = logging.getLogger(__name__)

_HARNESS = Path(__file__).with_name("harness.cpp")
_FLAGS = ("-std=c++17", "-fPIC", "-w", "-pthread", "-faligned-new", "-DVM_SC=0", "-DVM_COVERAGE=0")
# Bytes of start-up code that take less time to optimise than the headers take to parse.
_SHORT_START_UP = 100_000
_RUNTIME = ("verilated", "verilated_threads")
_COCOTB_RUNTIME = ("verilated_dpi", "verilated_vpi", "verilated_vcd_c")
# cocotb sees the ports and nothing else, so Verilator is free to optimise the inside.
_PUBLIC_PORTS = "".join(
    f'public_flat_rw -module "{{top}}" -var "{ports}"\n'
    for ports in (
        "*clk",
        "rst",
        "aresetn",
        "?_axi*_*",
        "irq",
        "program_valid",
        "button",
        "led",
        "uart_tx",
    )
)
_DUMPER = """module waveform_dumper;
  initial begin
    $dumpfile("dump.fst");
    $dumpvars(0, {top});
  end
endmodule
"""


def build_native(verilog: Verilog) -> Path:
    """A shared library with the entry point of `harness.cpp`."""

    def build(folder: Path) -> None:
        _log.info("Compiling the native harness for %s (cached afterwards)", verilog.top)
        options = ["-O3", "--x-assign", "fast", "--x-initial", "fast"]
        objects = _compile_model(verilog, folder, options, ["-O2"], _HARNESS) + _runtime(_RUNTIME)
        find_compiler().run("-shared", "-pthread", *objects, "-o", "harness.so", folder=folder)
        shutil.rmtree(folder / "model")

    sources = _HARNESS.read_text(), _HARNESS.with_name("beats.h").read_text()
    return cached_build("native", _inputs(verilog, *sources), build) / "harness.so"


def build_for_verilator(verilog: Verilog, *, waves: bool) -> Path:
    """A folder laid out as cocotb's runner expects it."""
    from cocotb_tools import config

    def build(folder: Path) -> None:
        _log.info("Compiling %s with Verilator (cached afterwards)", verilog.top)
        (folder / "ports.vlt").write_text(
            f"`verilator_config\n{_PUBLIC_PORTS}".format(top=verilog.top)
        )
        options = ["--vpi", "ports.vlt", "--x-initial", "unique", *(["--trace"] if waves else [])]
        flags = ["-O1", f"-DVM_TRACE={waves:d}", f"-DVM_TRACE_VCD={waves:d}"]
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        objects = _compile_model(verilog, folder, options, flags, main)
        objects += _runtime(_RUNTIME) + _runtime(_COCOTB_RUNTIME)
        cocotb = [f"-Wl,-rpath,{config.libs_dir}", f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        find_compiler().run("-pthread", *objects, *cocotb, "-o", "simulation", folder=folder)
        shutil.rmtree(folder / "model")
        (folder / "simulation").rename(folder / verilog.top)

    inputs = _inputs(verilog, waves, config.libs_dir, metadata.version("cocotb"))
    return cached_build("verilator", inputs, build)


def build_for_icarus(verilog: Verilog, *, waves: bool) -> Path:
    """A folder laid out as cocotb's runner expects it."""
    icarus = find_icarus()

    def build(folder: Path) -> None:
        (folder / "core.v").write_text(verilog.text)
        (folder / "dumper.v").write_text(_DUMPER.format(top=verilog.top))
        (folder / "options").write_text("+timescale+1ns/1ps\n")
        dumper = ["-s", "waveform_dumper", "dumper.v"] if waves else []
        options = ["-g2005", "-f", "options", "-o", "sim.vvp", "-s", verilog.top]
        icarus.run(*options, *dumper, "core.v", folder=folder)

    return cached_build("icarus", (verilog.text, verilog.top, waves, icarus, _recipe()), build)


def _recipe() -> str:
    """This file holds the flags, so a change to it must not meet an old build."""
    return Path(__file__).read_text()


def _inputs(verilog: Verilog, *more: object) -> tuple[object, ...]:
    return verilog.text, verilog.top, find_verilator(), find_compiler(), _recipe(), *more


def _include_folder() -> Path:
    return Path(find_verilator().run("--getenv", "VERILATOR_ROOT").strip()) / "include"


def _compile(sources: Sequence[Path], folder: Path, flags: Sequence[str]) -> list[Path]:
    include = _include_folder()
    paths = [f"-I{path}" for path in (folder, include, include / "vltstd")]

    def compile_one(source: Path) -> Path:
        target = folder / f"{source.stem}.o"
        find_compiler().run(*_FLAGS, *flags, *paths, "-c", source, "-o", target)
        return target

    with ThreadPoolExecutor(resolve_jobs(None)) as pool:
        return list(pool.map(compile_one, sources))


def _runtime(names: Sequence[str]) -> list[Path]:
    def build(folder: Path) -> None:
        _compile([_include_folder() / f"{name}.cpp" for name in names], folder, ["-O1"])

    folder = cached_build("runtime", (names, _FLAGS, find_verilator(), find_compiler()), build)
    return [folder / f"{name}.o" for name in names]


def _compile_model(
    verilog: Verilog, folder: Path, options: Sequence[str], flags: Sequence[str], main: Path
) -> list[Path]:
    (folder / "core.v").write_text(verilog.text)
    find_verilator().run(
        *("--cc", "--prefix", "Vtop", "-Mdir", "model", "--top-module", verilog.top),
        *("--timescale", "1ns/1ps", "--no-timing", "-Wno-fatal", "-Wno-lint", "-Wno-style"),
        *options,
        "core.v",
        folder=folder,
    )
    # Parsing the headers is most of a small file's cost, so the files are compiled as two: the
    # code that runs every clock, and the start-up code, which is not worth optimising. If that is
    # short, they are compiled as one.
    model = folder / "model"
    sources = sorted(model.glob("*.cpp"))
    slow = [source for source in sources if "__Slow" in source.name]
    if sum(source.stat().st_size for source in slow) < _SHORT_START_UP:
        slow = []
    groups = {"fast": [main, *(source for source in sources if source not in slow)], "slow": slow}
    for name, members in groups.items():
        text = "".join(f'#include "{member}"\n' for member in members)
        (model / f"{name}.cc").write_text(text)
    with ThreadPoolExecutor(2) as pool:
        fast = pool.submit(_compile, [model / "fast.cc"], model, flags)
        start_up = pool.submit(
            _compile, [model / "slow.cc"] if slow else [], model, [*flags, "-O0"]
        )
    return fast.result() + start_up.result()
