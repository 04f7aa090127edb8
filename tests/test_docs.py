"""The manual's examples and commands run."""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import rtlil

from cases import extended, slow
from polarforge.cli.main import build_parser
from polarforge.golden import Decoder, DecoderConfig
from polarforge.golden.files import code_from_json
from polarforge.schemes import make_scheme

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
EXAMPLES = {
    "error_rates.py": r"Fast-SSC: .* FER 0\.0[3-9].*\n.*\nlist of 8: .* FER 0\.00",
    "amaranth_fifos.py": r"\A10 of 10 frames match the model\n\Z",
    "nr_blind_search.py": r"\A44 bits for RNTI 0x4601, right: True\n\Z",
    "nr_read_mib.py": r"\ASS/PBCH block 5: SFN \d+",
    "side_information.py": r"2\.[12]\d bits a sample, distortion 0\.5",
    "key_reconciliation.py": r"N = 4096: 1\.\d+ times .*, 1?\d of 2048 .*\n.*\n.*: 1\.[34]\d times",
    "sram_key.py": r"128 bits came back in 2000 of 2000",
    "dpi_bench/run.py": r"200 frames match the C model, and 1?[1-9]\d of them fail",
    "own_bench/run.py": "1 of 1 tests passed",
    "burst_link/run.py": "1 of 1 tests passed",
    "mib_receiver/run.py": "1 of 1 tests passed",
    "litex_soc/run.py": "1 of 1 tests passed",
}


def blocks(language, *names):
    text = "".join(PAGES[name].read_text("utf-8") for name in names or PAGES)
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def commands(*names):
    lines = [
        line for block in blocks("sh", *names) for line in block.replace("\\\n", "").splitlines()
    ]
    lines = [line.removesuffix(" &") for line in lines if line.startswith("polarforge")]
    return [shlex.split(line, comments=True)[1:] for line in lines]


def run_example(page):
    names = {}
    exec(blocks("python", page)[0], names)
    return names


def test_the_python_examples():
    model, engine, scheme, nr = map(run_example, ("model.md", "engine.md", "schemes.md", "nr.md"))
    assert (model["bits"] == model["messages"]).mean() > 0.99
    assert engine["result"].x.mean() == pytest.approx(0.1, abs=0.02)
    assert (scheme["decoded"] == scheme["message"]).all()
    assert nr["crc_ok"] and (nr["bits"] == nr["payload"]).all()


def test_the_example_of_a_schemes_cores():
    names = run_example("scheme-cores.md")
    assert np.mean((names["rebuilt"] - names["samples"]) ** 2) == pytest.approx(2**-4, rel=0.2)


def test_the_examples_of_the_nr_chain():
    names = {}
    for block in blocks("python", "nr-chain.md"):
        exec(block, names)
        assert names.pop("crc_ok") and (names.pop("bits") == names["payload"]).all()


def test_the_amaranth_example_connects_its_queue():
    assert "r_data" in rtlil.convert(run_example("cores.md")["m"], ports=[])


def test_the_zynq_pages_frame_decodes_at_its_gain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, frame = run_example("zynq.md")["code"], np.load("frame.npz")
    assert (Decoder(DecoderConfig(code)).decode(frame["llrs"] / 8) == frame["message"]).all()


def test_the_toml_and_json_examples():
    keys = tomllib.loads(blocks("toml", "schemes.md")[0])
    limit = make_scheme(keys.pop("scheme"), **keys).limits["R2"]
    assert limit == pytest.approx(0.8 * 0.1515, abs=1e-3)
    code = code_from_json(json.loads(blocks("json", "files.md")[0]))
    assert (code.k, code.parity_checks) == (3, {12: (7, 11)})


@pytest.mark.parametrize("name", ["error_rates.py", *map(extended, list(EXAMPLES)[1:])])
def test_the_example_scripts(name, tmp_path, verilator, icarus, system_tool):
    if name.startswith("dpi_bench"):
        system_tool("verilator")
    command = [sys.executable, ROOT / "examples" / name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(EXAMPLES[name], done.stdout), done.stdout
    assert {path.name for path in (ROOT / "examples").glob("*.py")} <= set(EXAMPLES)


@pytest.mark.parametrize("with_synthesis", [extended(False), slow(True)])
@pytest.mark.parametrize("page", ["README.md", "tutorial.md", "zynq.md"])
def test_the_commands_run(page, with_synthesis, cli, verilator, synthesis):
    for command in commands(page):
        if with_synthesis or command[0] != "synth":
            outcome = cli("", *command)
            assert outcome.status == 0, (command, outcome.err)
    assert Path("build/rtl/polar_decoder.v").exists()


@pytest.mark.extended
def test_the_guide_takes_a_foreign_decoder_to_its_curve(cli, verilator):
    Path("examples").symlink_to(ROOT / "examples")
    adapter, comparison = commands("own-core.md")
    assert cli("", *adapter).status == cli("", *comparison).status == 0
    refused = cli("", *comparison[:-1])
    assert refused.status == 1
    assert blocks("text", "own-core.md")[0] in refused.err
    assert cli(blocks("text", "own-core.md")[1].removeprefix("polarforge")).status == 0


def test_the_source_files_that_the_manual_names_exist():
    text = "".join(path.read_text("utf-8") for path in PAGES.values())
    named = re.findall(r"`((?:cli|cosim|golden|hdl|schemes|tests)/[\w/.]+)`", text)
    assert len(named) > 10
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_commands_parse_and_links_lead_somewhere():
    assert len(commands()) > 40
    for command in commands():
        build_parser().parse_args(command)
    for path in PAGES.values():
        for link, anchor in re.findall(r"\]\(([\w/.-]+)#?([\w-]*)\)", path.read_text("utf-8")):
            assert (path.parent / link).exists(), f"{path.name}: {link}"
            if anchor:
                headings = re.findall("^#+ (.*)", (path.parent / link).read_text("utf-8"), re.M)
                assert anchor in [
                    re.sub("[.`]", "", h.lower()).replace(" ", "-") for h in headings
                ], (link, anchor)
