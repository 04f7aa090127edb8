"""The manual's examples run, and its commands parse."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from polarforge.cli.main import build_parser
from polarforge.golden import DecoderConfig, PolarCode
from polarforge.hdl import generate
from polarforge.schemes import make_scheme

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(language, *names):
    text = "".join(PAGES[name].read_text("utf-8") for name in names or PAGES)
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def run_example(page):
    names = {}
    exec(blocks("python", page)[0], names)
    return names


def test_the_python_examples():
    model, engine, scheme = map(run_example, ("model.md", "engine.md", "schemes.md"))
    assert (model["bits"] == model["messages"]).mean() > 0.99
    assert engine["result"].x.mean() == pytest.approx(0.1, abs=0.02)
    assert (scheme["decoded"] == scheme["message"]).all()


def test_the_toml_example():
    keys = tomllib.loads(blocks("toml", "schemes.md")[0])
    assert make_scheme(keys.pop("scheme"), **keys).limits["R2"] == pytest.approx(
        0.8 * 0.1515, abs=1e-3
    )


def test_the_bench_example(tmp_path, icarus, monkeypatch):
    generate(DecoderConfig(PolarCode.nr(32, 16), parallelism=4), tmp_path)
    (tmp_path / "my_bench.py").write_text(blocks("python", "verification.md")[0])
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "")
    runner, top = get_runner("icarus"), "polar_decoder"
    runner.build(sources=[tmp_path / f"{top}.v"], hdl_toplevel=top, build_dir=tmp_path)
    assert get_results(runner.test(test_module="my_bench", hdl_toplevel=top)) == (1, 0)


def test_commands_parse_and_links_lead_somewhere():
    lines = [line for block in blocks("sh") for line in block.splitlines()]
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("polarforge")
    ]
    assert len(commands) > 15
    for command in commands:
        build_parser().parse_args(command)
    for path in PAGES.values():
        for link in re.findall(r"\]\(([\w/.-]+)", path.read_text("utf-8")):
            assert (path.parent / link).exists(), f"{path.name}: {link}"
