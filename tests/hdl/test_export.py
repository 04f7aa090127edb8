import hashlib
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cases import extended
from polarforge.cosim.tools import find_verilator
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
    InputError,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    PolarCode,
    SymbolConfig,
)
from polarforge.golden.files import config_from_json, load_code
from polarforge.hdl import generate, to_verilog
from polarforge.schemes import LatticeQuantizer

CODE = PolarCode.nr(64, 30)


@pytest.mark.parametrize(("arch", "most"), [("sc", 2080), ("fast", 300)])
@pytest.mark.parametrize("interleave", range(1, 7))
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
        assert not re.search(rf"\.py\b|{re.escape(str(Path.home()))}/|{tmp_path}", text)


def test_an_export_is_cached_by_its_logic_and_needs_no_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("POLARFORGE_CACHE", str(tmp_path))
    config = EncoderConfig(PolarCode(8, [6, 7]))
    texts = [
        to_verilog(each).text for each in (config, EncoderConfig(PolarCode(8, [5, 7])), config)
    ]
    assert texts[0] == texts[2] != texts[1]
    assert len(list(tmp_path.glob("verilog-*/output.v"))) == 2
    (tmp_path / "file").touch()
    monkeypatch.setenv("POLARFORGE_CACHE", str(tmp_path / "file" / "cache"))
    assert to_verilog(config).text == texts[0]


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


@pytest.mark.parametrize("top", ["", "1st", "a b", "x; endmodule", "../up", "module", "logic"])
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


EVERY_KIND = [
    DecoderConfig(PolarCode.nr(128, 77), parallelism=16, programmable=True),
    DecoderConfig(PolarCode.nr(16, 9), arch="sc", parallelism=1, interleave=1),
    DecoderConfig(PolarCode.nr(32, 20), arch="unrolled"),
    EncoderConfig(PolarCode.nr(64, 30, systematic=True), parallelism=4),
    EncoderConfig(PolarCode.nr(2, 1)),
    EngineConfig(8, parallelism=2),
    SymbolConfig(8, 3),
    LatticeQuantizer(n=8, rate=1).core_config(parallelism=2),
    DecoderConfig(PolarCode.nr(32, 9, crc="crc6"), arch="list", list_size=4, parallelism=8),
    EncoderConfig(PolarCode.nr(32, 9, crc="crc11"), parallelism=8),
    NrEncoderConfig(NrCode("dci", 3, 40, rnti=0x4601)),
    NrDecoderConfig(NrCode("dci", 3, 40, rnti=0x4601), list_size=2, parallelism=8, interleave=1),
    DecoderConfig(PolarCode.nr(32, 20), arch="fast-list", list_size=2),
    # Its last word of u adds nothing to the CRC.
    DecoderConfig(PolarCode(32, range(5, 16), crc="crc6"), arch="fast-list", list_size=2),
    NrEncoderConfig(NrCode("dci", 3, 40, rnti=0x4601), self_configuring=True),
    NrDecoderConfig(NrCode("uci", 12, 40), arch="fast-list", list_size=2, interleave=1),
]


def run_bench(folder):
    subprocess.run(["iverilog", "-g2005", "-o", "tb", "t_tb.v", "t.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "tb"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("config", [*EVERY_KIND[:4], *map(extended, EVERY_KIND[4:])])
def test_lint_is_clean_and_the_verilog_bench_passes(config, tmp_path, icarus, verilator):
    generate(config, tmp_path, top="t")
    assert "%Warning" not in find_verilator().run("--lint-only", "-Wall", "t.v", folder=tmp_path)
    done = run_bench(tmp_path)
    assert (done.returncode, done.stdout[:5]) == (0, "PASS:")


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
    assert "PASS: 32 frames" in done.stdout + done.stderr
