"""The real tools, on small designs."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from cases import extended, rewired
from polarforge.constraints import BOARDS
from polarforge.cosim import cosimulate
from polarforge.golden import DecoderConfig, EncoderConfig, PolarCode, RtlOptions
from polarforge.hdl import SelfTestPlan, netlist_of, synthesize
from polarforge.hdl.selftest import self_test_verilog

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


@pytest.mark.slow
@pytest.mark.parametrize(("ending", "id_code"), [("", "110f1043"), ("-es", "010f1043")])
def test_a_bitstream_for_the_nexus_board(ending, id_code, cli, verilator):
    outcome = cli(f"synth {SMALL} --board crosslink-nx-evn{ending} --bitstream --out o --json")
    assert (outcome.status, outcome.json["fmax_mhz"] > 50) == (0, True)
    assert b"\xff\xff\xbd\xb3" in Path("o/polar_self_test.bit").read_bytes()[:512]
    assert bytes.fromhex(id_code) in Path("o/polar_self_test.bit").read_bytes()[:1024]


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
    def wrong_netlist(config, board, options):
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


@pytest.mark.parametrize("name", [name for name in BOARDS if BOARDS[name].has_router])
def test_pin_files_agree_with_the_catalog(name):
    board = BOARDS[name]
    text = board.pin_file.read_text()
    assert f"led[{board.leds - 1}]" in text
    assert f"led[{board.leds}]" not in text
    assert all(pin in text for pin in board.held_high)
    kind, value = re.search(r"(frequency|-period)\D* ([\d.]+)", text.lower()).groups()
    mhz = float(value) if kind == "frequency" else 1000 / float(value)
    assert mhz == pytest.approx(board.oscillator_mhz, rel=1e-4)


def test_the_ulx3s_holds_its_esp32_off():
    plan = SelfTestPlan(DecoderConfig(PolarCode.nr(8, 3), parallelism=2))
    assert "assign wifi_gpio0 = 1'b1;" in self_test_verilog(plan, BOARDS["ulx3s-85f"]).text


@pytest.mark.extended
def test_an_amd_chip_gets_an_estimate_and_a_script(cli, system_tool):
    line = "synth --n 64 --k 32 --parallelism 4 --board artix-35t --bus axi --bus-width 32"
    outcome = cli(f"{line} --ram block --out o --json")
    result = outcome.json
    assert (outcome.status, result["lut_inputs"], result["fmax_mhz"]) == (0, 6, None)
    assert 200 < result["luts"] < 2000 and 1 < result["logic_delay_ns"] < 10
    assert result["multipliers"] == 4
    assert result["block_rams"] >= 4
    assert "before routing" in cli(f"{line} --ram block").out
    # Vivado's commands are stood in for, so this checks the Tcl and the files that it names.
    stand_ins = """
        proc unknown {args} { puts $args; return 1.0 }
        proc read_verilog {name} { close [open $name] }
        proc read_xdc {args} { source [lindex $args end] }
        proc get_timing_paths {args} { return slack }
        proc get_property {name of} { expr {$name eq "SLACK" ? 1.0 : 5.0} }
    """
    Path("vivado").write_text(f"{stand_ins}\nsource o/vivado.tcl")
    done = subprocess.run([system_tool("tclsh"), "vivado"], capture_output=True, text=True)
    assert "synth_design -top polar_decoder -part xc7a35t" in done.stdout
    assert done.stdout.endswith("Fmax: 250.0 MHz\n")


@pytest.mark.extended
def test_distributed_ram_frees_the_blocks():
    config = DecoderConfig(PolarCode.nr(32, 16), parallelism=4)
    block, distributed = (
        synthesize(config, "ecp5-evn", route=False, options=RtlOptions(ram=ram))
        for ram in ("block", "distributed")
    )
    assert block.block_rams >= 7 and distributed.block_rams == 0
    assert distributed.luts > block.luts


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--board zynq-7020 --clock 100", "only Vivado"),
        ("--board zynq-7020 --bitstream", "no self-test"),
        ("--board icebreaker --ram distributed", "no distributed RAM"),
        ("--board icebreaker --bitstream --bus axi", "has no bus"),
    ],
)
def test_what_a_board_cannot_do_is_refused(cli, options, message):
    outcome = cli(f"synth {SMALL} {options}")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
