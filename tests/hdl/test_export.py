import hashlib
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from kinds import EVERY_KIND
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    InputError,
    PolarCode,
    RtlOptions,
)
from polarforge.golden.files import config_from_json, load_code
from polarforge.hdl import generate, to_verilog

CODE = PolarCode.nr(64, 30)


@pytest.mark.parametrize(("arch", "most"), [("sc", 2080), ("fast", 300)])
@pytest.mark.parametrize("interleave", range(1, 8))
def test_cycle_targets(arch, most, interleave):
    """The `timing` scenario holds the hardware to the declared figures."""
    config = DecoderConfig(PolarCode.nr(1024, 512), arch=arch, interleave=interleave)
    assert config.cycles_per_frame <= most


def test_output_is_reproducible_and_has_no_local_paths(tmp_path):
    first = generate(DecoderConfig(CODE), tmp_path / "a")
    command = [sys.executable, "-m", "polarforge.cli", "generate", "--n=64", "--k=30", "--out=b"]
    subprocess.run(command, cwd=tmp_path, check=True)
    for path in first.files:
        text = path.read_text()
        assert text == (tmp_path / "b" / path.name).read_text()
        assert not re.search(rf"\.py:|/home/|{re.escape(str(Path.home()))}/|{tmp_path}", text)


def test_manifest_describes_the_files(tmp_path):
    config = DecoderConfig(CODE, arch="sc", parallelism=4)
    generate(config, tmp_path, top="mine")
    manifest = json.loads((tmp_path / "mine.json").read_text())
    assert config_from_json(manifest) == config
    assert load_code(tmp_path / "mine.json") == CODE
    assert (
        manifest["sha256"]["mine.v"]
        == hashlib.sha256((tmp_path / "mine.v").read_bytes()).hexdigest()
    )


def test_datasheet_examples_compile_together_as_verilog_2005(tmp_path, icarus):
    sources = []
    for config in DecoderConfig(CODE), EncoderConfig(CODE):
        top = generate(config, tmp_path).top
        sheet = (tmp_path / f"{top}.md").read_text()
        ports = re.findall(r"^\| `(\w+)` \| \w+ \| (\d+) \|", sheet, re.M)
        wires = "".join(f"wire [{int(width) - 1}:0] {name};\n" for name, width in ports)
        example = re.search(r"```verilog\n(.*?)```", sheet, re.S)[1]
        (tmp_path / f"use_{top}.v").write_text(
            f"`timescale 1ns/1ps\nmodule use_{top};\n{wires}{example}endmodule\n"
        )
        sources += [f"{top}.v", f"use_{top}.v"]
    command = ["iverilog", "-g2005", "-Wall", *sources]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "top",
    [
        *("", "1st", "a b", "x; endmodule", "../up", "module", "logic"),
        *("TOP", "std", "randomize", "bool", "verilator_core", "clk", "m_axis_tdata"),
    ],
)
def test_bad_module_names_write_nothing(tmp_path, top):
    with pytest.raises(InputError, match="module name"):
        generate(EncoderConfig(CODE), tmp_path / "out", top=top)
    assert not list(tmp_path.iterdir())


def test_a_codes_note_stays_out_of_the_verilog():
    code = PolarCode(8, [7], origin="\n*/ module evil; endmodule")
    assert "evil" not in to_verilog(EncoderConfig(code)).text


@pytest.mark.parametrize("n", [4, 65536])
def test_lengths_outside_the_cores_range_are_refused(n):
    with pytest.raises(InputError, match="from 8 to 32768"):
        to_verilog(DecoderConfig(PolarCode(n, [n - 1])))


def run_bench(folder):
    subprocess.run(["iverilog", "-g2005", "-o", "tb", "t_tb.v", "t.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "tb"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(("config", "options"), EVERY_KIND)
def test_the_verilog_bench_passes(config, options, tmp_path, icarus):
    generate(config, tmp_path, top="t", options=options)
    done = run_bench(tmp_path)
    assert (done.returncode, done.stdout[:5]) == (0, "PASS:")


@pytest.mark.parametrize(("config", "options"), EVERY_KIND)
def test_the_datasheets_command_makes_the_same_files(config, options, cli):
    first = generate(config, ".", top="t", options=options)
    command = re.search(r"```sh\npolarforge (generate .*?)```", Path("t.md").read_text(), re.S)[1]
    assert cli(command.replace("\\", "")).status == 0
    for path in first.files:
        assert path.read_bytes() == Path("again", path.name).read_bytes(), path


@pytest.mark.parametrize("top", ["t", "_odd__name_", "signal"])
def test_the_vhdl_component_has_the_modules_ports(top, tmp_path, system_tool):
    generate(EncoderConfig(CODE), tmp_path, top=top, options=RtlOptions(bus="axi"))
    subprocess.run([system_tool("ghdl"), "-a", f"{top}.vhd"], cwd=tmp_path, check=True)
    header = re.search(rf"module {top} .*?\n\);", (tmp_path / f"{top}.v").read_text(), re.S)[0]
    verilog = re.findall(r"^  (in|out)put +\w+ +(?:\[(\d+):0\] )?(\w+)", header, re.M)
    vhdl = re.findall(r"(\w+) : (\w+) \w+(?:\((\d+))?", (tmp_path / f"{top}.vhd").read_text())
    assert len(vhdl) > 30
    assert vhdl == [(name, direction, high) for direction, high, name in verilog]


@pytest.mark.parametrize("top", ["std_logic", "STD_Logic_Vector", "STD", "work", "boolean", "ack"])
def test_a_name_from_vhdls_libraries_can_be_instantiated(top, tmp_path, system_tool):
    generate(EncoderConfig(PolarCode.nr(8, 4)), tmp_path, top=top)
    text = (tmp_path / f"{top}.vhd").read_text()
    package, component = re.search(r"package (\S+) is\s+component (\S+) is", text).groups()
    inputs = ", ".join(
        f"{name} => " + ("(others => '0')" if is_vector else "'0'")
        for name, is_vector in re.findall(r"(\w+) : in std_logic(_vector)?", text)
    )
    (tmp_path / "user.vhd").write_text(
        f"library ieee; use ieee.std_logic_1164.all; use work.{package}.all; entity user is end;\n"
        f"architecture rtl of user is begin core: {component} port map ({inputs}); end;"
    )
    command = [system_tool("ghdl"), "-a", "-Werror", f"{top}.vhd", "user.vhd"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_the_packaging_script_is_tcl_and_finds_the_verilog(tmp_path, system_tool):
    """Vivado's commands are stood in for."""
    generate(EncoderConfig(CODE), tmp_path / "a b", top="t")
    (tmp_path / "vivado").write_text(
        "proc unknown {args} { puts $args }\n"
        "proc add_files {flag names} { close [open [lindex $names 0]] }\n"
        "source {a b/t_package.tcl}"
    )
    done = subprocess.run([system_tool("tclsh"), "vivado"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, b"ipx::save_core" in done.stdout) == (0, True), done.stderr


def test_the_verilog_bench_fails_on_a_wrong_or_missing_vector(tmp_path, icarus):
    generate(EncoderConfig(CODE, parallelism=32), tmp_path, top="t")
    vectors = tmp_path / "t_output.hex"
    beats = vectors.read_text().split()
    beats[7] = f"{int(beats[7], 16) ^ 4:08x}"
    vectors.write_text("\n".join(beats))
    done = run_bench(tmp_path)
    assert done.returncode != 0
    assert "FAIL: frame 3, beat 1" in done.stdout
    vectors.unlink()
    assert run_bench(tmp_path).returncode != 0


def test_fusesoc_runs_the_bench(tmp_path, icarus):
    generate(DecoderConfig(CODE, parallelism=8), tmp_path / "core")
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root=core", "run", "--target=sim"]
    command.append("polarforge:cores:polar_decoder")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "PASS: 40 frames" in done.stdout + done.stderr
