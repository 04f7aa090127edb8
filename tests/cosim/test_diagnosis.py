"""Faults that are planted in our own Verilog must be named by `compare` and `cosim`."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cases import extended, rewired, wide_sums
from polarforge.cosim import cosimulate
from polarforge.golden import DecoderConfig, PolarCode
from polarforge.hdl import to_verilog
from polarforge.hdl.parts import arithmetic

# One beat holds a frame, so that wires alone can reorder it.
CODE = PolarCode.nr(32, 16)
CONFIG = DecoderConfig(CODE, arch="unrolled")
OPTIONS = "--n 32 --k 16 --arch unrolled"
CURVE = "--ebn0 2,8 --max-frames 3000"


def patched(name, replacement):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arithmetic, name, replacement)
        return to_verilog(CONFIG)


def with_lanes(lane):
    return rewired(CONFIG, s_axis_tdata=f"{{{', '.join(map(lane, range(31, -1, -1)))}}}")


def flipped_tie():
    return patched("hard_decision", lambda llr: llr[-1] | ~llr[:-1].any())


FAULTS = {
    "ties": flipped_tie,
    "wrapping": lambda: patched("saturate", lambda magnitude, overflow: magnitude),
    "bit_reversed": lambda: with_lanes(
        lambda i: f"s_axis_tdata[{8 * int(f'{i:05b}'[::-1], 2)}+:8]"
    ),
    "llr_sign": lambda: with_lanes(lambda i: f"8'd0 - s_axis_tdata[{8 * i}+:8]"),
    "systematic": lambda: to_verilog(replace(CONFIG, code=replace(CODE, systematic=True))),
    "frozen_set": lambda: to_verilog(
        replace(CONFIG, code=PolarCode(32, [CODE.frozen_set[-1], *CODE.information_set[1:]]))
    ),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_cosim_names_the_planted_cause(cause, icarus):
    settings = {"simulator": "icarus", "scenarios": ["back_to_back"], "frames": 200, "out": None}
    result = cosimulate(CONFIG, verilog=FAULTS[cause](), **settings)
    found = result.diagnosis
    assert (found.cause.name, found.frames) == (cause, result.mismatched_frames)
    assert (found.first.frame, found.first.bit) == (
        result.failures[0].frame,
        result.failures[0].bit,
    )
    assert found.is_only_ties == (cause == "ties")
    if cause in ("ties", "wrapping"):
        allowed = cosimulate(CONFIG, verilog=FAULTS[cause](), allow_ties=True, **settings)
        assert allowed.passed == (cause == "ties")
        assert allowed.tied_frames == found.only_ties


@pytest.mark.parametrize("cause", [extended("ties"), extended("wrapping")])
def test_compare_says_why_and_allows_nothing_but_ties(cause, cli, verilator):
    Path("mine.v").write_text(FAULTS[cause]().text)
    line = f"compare {OPTIONS} {CURVE} --verilog mine.v --json"
    outcome = cli(line)
    points = [point for point in json.loads(outcome.out)["points"] if point["mismatched_frames"]]
    found = points[0]["diagnosis"]
    assert (outcome.status, found["cause"]["name"]) == (1, cause)
    assert found["frames"] == points[0]["mismatched_frames"]
    assert found["first"]["u_index"] == CODE.information_set[found["first"]["bit"]]
    page = Path("build/compare/compare.html").read_text()
    for text in outcome.err, page:
        assert f"first differs at u {found['first']['u_index']}" in text
    assert "FAIL" in page

    allowed = cli(f"{line} --allow-ties --resume")
    report = json.loads(allowed.out)
    assert (allowed.status == 0) == report["passed"] == (cause == "ties")
    assert [each["diagnosis"] for each in report["points"] if "diagnosis" in each] == [
        each["diagnosis"] for each in points
    ]
    assert ("PASS" in Path("build/compare/compare.html").read_text()) == (cause == "ties")


def test_ties_are_not_allowed_where_they_cannot_be_told(cli):
    for line in "compare --ebn0 1 --arch list", "cosim --core encoder", "cosim --bus axi":
        outcome = cli(f"{line} --n 32 --k 16 --allow-ties")
        assert outcome.status == 2
        assert "leave" in outcome.err


def test_decode_writes_a_trace(cli):
    Path("llrs.csv").write_text("1,-2,3,0.5\n-1,-1,2,2\n")
    assert cli("decode llrs.csv --n 4 --frozen 0,1 --trace t.csv").out.split() == ["11", "00"]
    assert Path("t.csv").read_text().splitlines()[:5] == [
        "frame,block,first_u,size,kind,llrs,partial_sums",
        "0,0,0,4,split,2 -4 6 1,0 1 0 1",
        "0,0,0,2,rate-0,2 -1,0 0",
        "0,0,2,2,rate-1,8 -3,0 1",
        "1,0,0,4,split,-2 -2 4 4,0 0 0 0",
    ]
    for more in "--arch list", "--float":
        assert cli(f"decode llrs.csv --n 4 --k 2 --trace u.csv {more}").status == 2
    assert cli("decode llrs.csv --n 4 --k 2 --trace llrs.csv").status == 2
    assert not Path("u.csv").exists()


@pytest.mark.parametrize("arch", ["fast", extended("unrolled")])
def test_our_own_cores_take_24_bits_inside(arch, icarus):
    config, codes = wide_sums(np.random.default_rng(0), arch, 24, 32)
    scenarios = ["back_to_back", "extremes"]
    assert cosimulate(
        config, simulator="icarus", inputs=codes, scenarios=scenarios, out=None
    ).passed
