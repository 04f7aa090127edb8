"""The real tools, on small designs."""

import json
from pathlib import Path

import pytest

from cases import extended, rewired
from polarforge.constraints import BOARDS
from polarforge.cosim import cosimulate
from polarforge.golden import DecoderConfig, EncoderConfig, PolarCode
from polarforge.hdl import netlist_of, synthesize

pytestmark = pytest.mark.usefixtures("synthesis")

SMALL = "--n 16 --k 8 --parallelism 2 --interleave 2"


@pytest.mark.extended
def test_a_bitstream_for_the_icebreaker(cli, verilator):
    line = f"synth {SMALL} --board icebreaker --bitstream --json"
    outcome = cli(f"{line} --out good")
    result = outcome.json
    assert outcome.status == 0
    assert 300 < result["flip_flops"] < result["luts"] < 5280
    path = result["critical_path"]
    assert 1000 / (path["logic_ns"] + path["routing_ns"]) == pytest.approx(
        result["fmax_mhz"], rel=0.02
    )
    assert result["info_mbps"] == pytest.approx(8 * result["fmax_mhz"] / result["cycles_per_frame"])
    assert result["self_test_line"].startswith("00000100 ")
    assert b"\x7e\xaa\x99\x7e" in Path("good/polar_self_test.bin").read_bytes()[:64]

    late = cli(f"{line} --clock 400 --out late")
    assert late.status == 1
    assert "timing is not met" in late.err
    assert "--interleave 3" in late.err
    assert not list(Path("late").glob("*.bin"))


@pytest.mark.slow
@pytest.mark.parametrize("board", ["ecp5-evn", "ulx3s-85f"])
def test_bitstreams_for_the_ecp5_boards(cli, verilator, board):
    assert cli(f"synth {SMALL} --board {board} --bitstream --out o").status == 0
    assert b"\xff\xff\xbd\xb3" in Path("o/polar_self_test.bit").read_bytes()[:128]


@pytest.mark.extended
def test_a_design_that_does_not_fit_says_what_to_change(cli):
    outcome = cli(
        "synth --n 32768 --k 64 --design-ebn0 1 --parallelism 2 --board icebreaker --json"
    )
    assert outcome.status == 1
    assert (outcome.json["fits"], outcome.json["fmax_mhz"]) == (False, None)
    assert f"needs {outcome.json['block_rams']} block RAMs of 30" in outcome.err
    assert "--interleave" in outcome.err


@pytest.mark.extended
def test_the_timing_frame_keeps_the_whole_core():
    """A fully parallel encoder registers its N bits several times; pruning would lose them."""
    result = synthesize(EncoderConfig(PolarCode.nr(32, 32)), "ecp5-evn", route=False)
    assert result.flip_flops >= 6 * 32
    assert result.luts >= 2 * 32
    assert result.fits
    assert result.fmax_mhz is None


@pytest.mark.parametrize(
    ("config", "board", "cell"),
    [
        extended(EncoderConfig(PolarCode.nr(256, 99), parallelism=4), "icebreaker", ".memory ["),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (DecoderConfig(PolarCode.nr(128, 80), parallelism=4), "icebreaker", ".memory ["),
                (
                    DecoderConfig(PolarCode.nr(64, 40), parallelism=8, interleave=4),
                    "ecp5-evn",
                    "CCU2C",
                ),
                (DecoderConfig(PolarCode.nr(16, 9), arch="unrolled"), "ecp5-evn", "LUT4"),
            ]
        ),
    ],
)
def test_the_netlist_matches_the_model(config, board, cell, verilator, tmp_path):
    netlist = netlist_of(config, board)
    assert cell in netlist.text
    assert cosimulate(config, verilog=netlist, out=tmp_path).failures == []


TINY = "synth --core encoder --n 8 --k 4 --parallelism 8 --board icebreaker --check-netlist --json"


@pytest.mark.extended
def test_check_netlist_passes_a_good_netlist(cli, verilator):
    outcome = cli(TINY)
    assert (outcome.status, outcome.json["netlist_mismatched_frames"]) == (0, 0)
    assert 0 < outcome.json["luts"] < 500 and outcome.json["fmax_mhz"] > 20


@pytest.mark.extended
def test_check_netlist_fails_a_wrong_one(cli, verilator, monkeypatch):
    def wrong_netlist(config, board):
        return rewired(config, m_axis_tdata="core_m_axis_tdata ^ 4")

    monkeypatch.setattr("polarforge.hdl.netlist_of", wrong_netlist)
    outcome = cli(TINY)
    assert (outcome.status, outcome.json["netlist_mismatched_frames"] > 0) == (1, True)
    assert "the netlist's" in outcome.err and "first differing bit is 2" in outcome.err


@pytest.mark.extended
def test_explore_synthesises_and_resumes(cli):
    line = (
        "explore --n 16 --k 8 --parallelism 2 --interleave 2 --channel-bits 3 --internal-bits 3,6 "
        "--fraction-bits 0,1 --target-fer 0.01 --board icebreaker --json"
    )
    designs = cli(line).json["designs"]
    narrow, narrow_scaled, wide, _ = designs
    assert narrow["luts"] == narrow_scaled["luts"] < wide["luts"]
    assert wide["loss_db"] < narrow["loss_db"]
    assert min(designs, key=lambda design: design["loss_db"])["pareto"]
    assert narrow["pareto"] != narrow_scaled["pareto"]
    again = cli(line)
    assert (again.json["designs"], again.err) == (designs, "")
    assert json.loads(Path("build/explore/explore.json").read_text())["designs"] == designs


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_pin_files_agree_with_the_catalog(board):
    text = board.pin_file.read_text()
    assert f"led[{board.leds - 1}]" in text
    assert f"led[{board.leds}]" not in text
    assert f" {board.oscillator_mhz}" in next(
        row for row in text.lower().splitlines() if "frequency" in row
    )
