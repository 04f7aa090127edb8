"""Which build of a synthesis tool is used, and what is said when one fails."""

import os

import pytest

from polarforge.hdl import tool
from polarforge.hdl.synthesis import tools


@pytest.fixture
def native(tmp_path, monkeypatch, synthesis):
    """Puts a program that only prints a banner on PATH."""

    def install(name, banner):
        (tmp_path / name).write_text(f"#!/bin/sh\necho '{banner}'\n")
        (tmp_path / name).chmod(0o755)
        tools.find_synthesis_tool.cache_clear()

    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    yield install
    tools.find_synthesis_tool.cache_clear()


@pytest.mark.parametrize(
    ("name", "banner", "is_used"),
    [
        ("yosys", "Yosys 0.9 (git sha1 1979e0b)", False),
        ("yosys", "Yosys 0.23 (git sha1 7ce5011c24b)", False),
        ("yosys", "Yosys 0.71+12 (git sha1 0)", True),
        ("yosys", "Yosys 0.100", True),
        ("nextpnr-ecp5", "Next Generation Place and Route (Version 0.4-1+b1)", False),
        ("nextpnr-ecp5", "Next Generation Place and Route (git sha1 c365dd1)", False),
        ("nextpnr-ecp5", "Next Generation Place and Route (Version nextpnr-0.12-3-g1)", True),
    ],
)
def test_an_old_native_tool_gives_way_to_the_wheel(native, name, banner, is_used):
    native("ecppack", "")
    native(name, banner)
    for each in [name] if name == "yosys" else [name, "ecppack"]:
        assert tools.is_wheel(tools.find_synthesis_tool(each)) != is_used


def test_without_a_wheel_an_old_tool_is_tried_with_a_warning(native, monkeypatch, caplog):
    monkeypatch.setattr(tools, "_from_wheel", lambda name: None)
    native("yosys", "Yosys 0.23")
    assert tools.find_synthesis_tool("yosys").version == "0.23"
    assert "may be too old" in caplog.text


def test_a_limit_on_virtual_memory_is_named(monkeypatch):
    output = "mmap failed to reserve 0x104000000 bytes\n\nCaused by:\n    Cannot allocate memory"
    monkeypatch.setattr(tool, "address_space_limit", lambda: 4_000_000 << 10)
    assert "ulimit -v 4000000" in tool.failure_of(output)
    assert tool.failure_of("ERROR: syntax error") == "ERROR: syntax error"
