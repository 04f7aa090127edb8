"""The benches must catch a core that is wrong."""

import re
import shlex
from functools import cache
from pathlib import Path

import pytest

from cases import extended, good_verilog, rewired
from polarforge.cosim import cosimulate
from polarforge.golden import DecoderConfig, EngineConfig, InputError, PolarCode
from polarforge.hdl import Verilog, to_verilog
from polarforge.hdl.parts import arithmetic

CONFIG = DecoderConfig(PolarCode.nr(32, 16), parallelism=4)
OPTIONS = "--n 32 --k 16 --parallelism 4"


def with_patch(name, replacement):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arithmetic, name, replacement)
        return to_verilog(CONFIG)


@cache
def wrapping_g():
    return with_patch("saturate", lambda magnitude, overflow: magnitude)


def flipped_tie():
    return with_patch("hard_decision", lambda llr: llr[-1] | ~llr[:-1].any())


def wrong_frozen_bit():
    code = CONFIG.code
    moved = PolarCode(code.n, [code.information_set[0] - 1, *code.information_set[1:]])
    return to_verilog(DecoderConfig(moved, parallelism=4))


@pytest.mark.parametrize("fault", [wrapping_g, extended(flipped_tie), extended(wrong_frozen_bit)])
def test_wrong_decisions_are_caught(fault, icarus, tmp_path):
    scenarios = ["back_to_back", "extremes"]
    result = cosimulate(
        CONFIG, simulator="icarus", scenarios=scenarios, verilog=fault(), out=tmp_path
    )
    assert not result.passed
    assert result.mismatched_frames > 0
    assert 0 <= result.failures[0].bit < 16


def test_without_a_folder_a_failure_leaves_nothing(icarus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = {"simulator": "icarus", "scenarios": ["extremes"], "verilog": wrapping_g(), "out": None}
    assert not cosimulate(CONFIG, **run).passed
    assert not any(tmp_path.iterdir())
    with pytest.raises(InputError, match="waves need a folder"):
        cosimulate(CONFIG, waves=True, **run)


@pytest.mark.parametrize(
    ("scenario", "wires", "message"),
    [
        ("back_to_back", {"m_axis_tvalid": "0"}, "timed out"),
        ("back_to_back", {"m_axis_tuser": "m_axis_tvalid & 1'bx"}, "X or Z"),
        extended("back_to_back", {"m_axis_tlast": "1"}, "tlast came after"),
        ("framing", {"m_axis_tuser": "0"}, "tuser should be 1"),
        ("stalls", {"m_axis_tready": "1"}, "changed before"),
        extended("stalls", {"s_axis_tready": "1"}, "differing bit"),
        extended(
            "stalls", {"m_axis_tvalid": "core_m_axis_tvalid & m_axis_tready"}, "without tready"
        ),
        extended("reset", {"rst": "0"}, "frame 0"),
    ],
)
def test_protocol_faults_are_caught(scenario, wires, message, icarus, tmp_path):
    verilog = rewired(CONFIG, **wires)
    result = cosimulate(
        CONFIG, simulator="icarus", scenarios=[scenario], verilog=verilog, out=tmp_path
    )
    assert message in result.failures[0].message


def without_reset(block, register):
    """The good core, but one register of one block keeps its value through a reset."""
    text = good_verilog(CONFIG).text
    module = re.search(rf"module polar_decoder__{block} \(.*?endmodule", text, re.S)[0]
    edited, edits = re.subn(rf"if \(rst\) ({register} <=)", r"if (1'b0) \1", module)
    assert edits == 1
    return Verilog(text.replace(module, edited), "polar_decoder")


def with_state(state, **wires):
    verilog = rewired(CONFIG, **wires)
    return Verilog(verilog.text.replace("inner core(", f"{state}\ninner core("), verilog.top)


def wrong_after(frames):
    counter = """integer sent = 0;
        always @(posedge clk)
            sent <= rst ? 0 : sent + (m_axis_tvalid & m_axis_tready & m_axis_tlast);
    """
    return with_state(counter, m_axis_tdata=f"core_m_axis_tdata ^ (sent >= {frames})")


IDLE_LAST = (
    "reg saw = 0; always @(posedge clk) saw <= ~rst & (saw | s_axis_tlast & ~s_axis_tvalid);"
)
IDLE_DATA = """reg [31:0] held = 0; reg moved = 0;
    always @(posedge clk) held <= s_axis_tdata;
    always @(posedge clk)
        moved <= ~rst & (moved | ~s_axis_tvalid & held != s_axis_tdata & |s_axis_tdata);
"""
SUBTLE_FAULTS = {
    "padding has no reset": lambda: without_reset("framer", "padding"),
    "the spare output register has no reset": lambda: without_reset("last_stage", "sink_ready"),
    "tlast counts while idle": lambda: with_state(
        IDLE_LAST, m_axis_tuser="core_m_axis_tuser | saw"
    ),
    "tdata counts while idle": lambda: with_state(
        IDLE_DATA, m_axis_tuser="core_m_axis_tuser | moved"
    ),
    "wrong after 256 frames": lambda: wrong_after(256),
}


FIRST_FAULT, *OTHER_FAULTS = SUBTLE_FAULTS


@pytest.mark.parametrize("fault", [FIRST_FAULT, *map(extended, OTHER_FAULTS)])
def test_faults_that_only_random_traffic_or_a_long_run_shows(fault, icarus, tmp_path):
    scenario = "long_run" if "256" in fault else "random"
    verilog = SUBTLE_FAULTS[fault]()
    result = cosimulate(
        CONFIG, simulator="icarus", scenarios=[scenario], verilog=verilog, out=tmp_path
    )
    assert [failure.scenario for failure in result.failures] == [scenario]
    assert result.failures[0].frame == 256 or scenario == "random"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fault", [*SUBTLE_FAULTS, "wrong after 1024 frames"])
def test_the_default_run_catches_them_with_any_seed(fault, seed, verilator, tmp_path):
    verilog = SUBTLE_FAULTS.get(fault, lambda: wrong_after(1024))()
    assert not cosimulate(CONFIG, verilog=verilog, seed=seed, out=tmp_path).passed


@pytest.mark.extended
def test_the_long_run_catches_a_wrong_sum_that_codewords_hide(verilator):
    config = DecoderConfig(PolarCode.nr(64, 37), parallelism=4)
    good = to_verilog(config)
    # In the last levels, a sum of 16 or more is off by 4.
    wrong = r"wire [5:0] right = \1; wire [5:0] total = right ^ {3'd0, right[4], 2'd0};"
    text, edits = re.subn(r"wire \[5:0\] total = (.*);", wrong, good.text)
    assert edits == 1
    run = {"verilog": Verilog(text, good.top), "scenarios": ["long_run"], "out": None}
    assert cosimulate(config, **run).mismatched_frames > 0


def test_wrong_timing_is_caught(icarus, tmp_path):
    slower = to_verilog(DecoderConfig(CONFIG.code, parallelism=4, interleave=5))
    result = cosimulate(
        CONFIG, simulator="icarus", scenarios=["timing"], verilog=slower, out=tmp_path
    )
    assert result.mismatched_frames == 0
    assert f"but {CONFIG.latency_cycles} are declared" in result.failures[0].message


def test_the_wrapper_alone_passes_and_says_what_was_covered(cli, icarus):
    Path("outer.v").write_text(rewired(CONFIG).text)
    outcome = cli(
        f"cosim {OPTIONS} --verilog outer.v --top outer --simulator icarus --soak-cycles 1e3"
    )
    assert outcome.status == 0
    assert re.search(r"random: [1-9]\d* resets, [1-9]\d* misframed .* [1-9]\d* idle", outcome.out)
    assert f"{1000 // CONFIG.cycles_per_frame} frames without a reset" in outcome.out
    assert "compare --verilog" in outcome.out


@pytest.mark.extended
def test_a_simulation_that_ends_early_is_no_pass(icarus, tmp_path):
    text = good_verilog(CONFIG).text.replace("endmodule", "initial #50 $finish;\nendmodule", 1)
    verilog = Verilog(text, "polar_decoder")
    assert not cosimulate(CONFIG, simulator="icarus", verilog=verilog, out=tmp_path).passed


ICARUS_FIRST = ["icarus", extended("verilator")]


@pytest.mark.parametrize("simulator", ICARUS_FIRST, indirect=True)
def test_a_mismatch_exits_1_and_its_replay_repeats_it(cli, simulator, tmp_path):
    (tmp_path / "bad.v").write_text(wrapping_g().text)
    line = f"cosim {OPTIONS} --verilog bad.v --simulator {simulator} --soak-cycles 0 --json"
    first = cli(f"{line} --out", "my out")
    assert first.status == 1
    assert re.search(r"frame \d+: first differing bit is \d+", first.err)
    assert (tmp_path / first.json["waveform"]).stat().st_size > 1000
    (tmp_path / "bad.v").unlink()
    again = cli("", *shlex.split(first.json["replay"])[1:], "--json")
    assert again.status == 1
    assert again.json["failures"] == first.json["failures"][:1]


@pytest.mark.extended
def test_a_wrong_engine_is_caught_and_replayed(cli, icarus, tmp_path):
    (tmp_path / "bad.v").write_text(to_verilog(EngineConfig(8, parallelism=2)).text)
    options = "--n 8 --parallelism 2 --min-sum --scenario back_to_back --simulator icarus"
    first = cli(f"cosim --core engine {options} --verilog bad.v --json")
    assert (first.status, "first differing symbol" in first.err) == (1, True)
    again = cli("", *shlex.split(first.json["replay"])[1:], "--json")
    assert again.json["failures"] == first.json["failures"]


def test_compare_catches_a_wrong_core(cli, verilator, tmp_path):
    (tmp_path / "bad.v").write_text(wrapping_g().text)
    outcome = cli(f"compare {OPTIONS} --verilog bad.v --ebn0 3 --max-frames 500 --json")
    (point,) = outcome.json["points"]
    assert outcome.status == 1
    assert point["mismatched_frames"] > 0
    assert point["rtl"]["fer"] > point["golden"]["fer"]
    bit = re.search(r"first differing bit is \d+", outcome.err)[0]
    again = cli("", *shlex.split(outcome.err.split("Replay: ")[1])[1:])
    assert again.status == 1
    assert bit in again.err


OWN_ENCODER = """
module mine(input clk, rst, input [7:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast,
            output s_axis_tready, output reg [7:0] m_axis_tdata, output reg m_axis_tvalid,
            output m_axis_tlast, output reg m_axis_tuser, input m_axis_tready);
  wire [3:0] x;
  butterfly b(.u({s_axis_tdata[1:0], 2'b00}), .x(x));
  assign s_axis_tready = !m_axis_tvalid, m_axis_tlast = 1;
  always @(posedge clk)
    if (rst) {m_axis_tvalid, m_axis_tuser, m_axis_tdata} <= 0;
    else if (m_axis_tvalid) m_axis_tvalid <= !m_axis_tready;
    else if (s_axis_tvalid)
      {m_axis_tvalid, m_axis_tuser, m_axis_tdata} <= {1'b1, !s_axis_tlast, 4'b0, x};
endmodule
"""
BUTTERFLY = """
module butterfly(input [3:0] u, output [3:0] x);
  assign x = {u[3], u[2] ^ u[3], u[1] ^ u[3], ^u};
endmodule
"""


@pytest.mark.parametrize("simulator", ICARUS_FIRST, indirect=True)
@pytest.mark.extended
def test_a_core_written_by_hand(cli, simulator):
    Path("mine.v").write_text(OWN_ENCODER)
    Path("butterfly.v").write_text(BUTTERFLY)
    Path("wrong.v").write_text(BUTTERFLY.replace("^u", "u[3]"))
    Path("bare.v").write_text("module bare(input clk, input rst); endmodule")
    line = f"cosim --core encoder --simulator {simulator} --verilog mine.v --top mine --k 2 --n"
    assert cli(f"{line} 4 --verilog butterfly.v").status == 0
    for more, status, message in (
        ("4 --verilog butterfly.v --scenario timing", 1, "clocks, but"),
        ("4 --verilog wrong.v --scenario back_to_back", 1, "first differing bit is 0"),
        ("16 --verilog butterfly.v", 2, "m_axis_tdata of mine has 8 bits"),
        ("4 --verilog bare.v --top bare", 2, "bare has no port s_axis_tvalid"),
    ):
        outcome = cli(f"{line} {more}")
        assert (outcome.status, message in outcome.err) == (status, True), outcome.err
