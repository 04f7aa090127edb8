"""A user's Verilog that prints, stops, includes files and reads them."""

import json
import pickle
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from byte_cores import BYTES, ECHO, as_bits, byte_core

import textbook
from cases import extended, rewired, slow
from polarforge.cosim import (
    HardwareFault,
    RtlEncoder,
    compare_error_rates,
    cosimulate,
)
from polarforge.cosim.data_files import gather_data_files
from polarforge.cosim.snapshot import take_snapshot
from polarforge.golden import (
    AwgnChannel,
    Checkpoint,
    DecoderConfig,
    Encoder,
    FrontEnd,
    InputError,
    PolarCode,
    StopRule,
    ToolError,
    random_frames,
)
from polarforge.hdl import Verilog

TINY = DecoderConfig(PolarCode.nr(8, 4), parallelism=4, interleave=1)
COMPARE = "compare --n 8 --k 4 --parallelism 4 --interleave 1 --top outer --harness verilator"
COSIM = "cosim --core encoder --n 8 --k 8 --parallelism 8 --top mine --scenario back_to_back"
EVERY_BYTE = as_bits(np.arange(256, dtype=np.uint8))
CODEWORDS = EVERY_BYTE @ textbook.generator_matrix(8) % 2
TABLE = "".join(f"{byte:02x}\n" for byte in np.packbits(CODEWORDS, 1, "little")[:, 0])

# A good encoder by table, which these bytes stop.
STOPS = {201: "first 201", 202: "second 202", 203: r"\$finish", 204: r"\$stop"}
STOPPING = byte_core("""
      reg [7:0] rom [0:255];
      initial $readmemh("table.hex", rom);
      initial out = 0;
      initial $display("mine: starting, with no $error(s)");
      initial $fdisplay(32'h8000_0001, "mine: by descriptor");
      always @(posedge clk) if (s_axis_tvalid) begin
        out <= rom[in];
        if (in == 201) $error("first %0d", in);
        if (in == 202) $fatal(1, "second %0d", in);
        if (in == 203) $finish;
        if (in == 204) $stop;
`ifdef VERILATOR
        assert (in != 205) else $error("third");
`endif
      end""")


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("table.hex").write_text(TABLE)


def test_a_stop_is_a_fault_that_the_process_survives(table, verilator, capfd):
    core = RtlEncoder(BYTES, verilog=STOPPING, harness="verilator", jobs=2)
    sent = np.zeros(40_000, np.uint8)
    for byte, reason in (STOPS | {205: "third"}).items():
        sent[30_000 + byte] = byte
        with pytest.raises(HardwareFault, match=reason) as caught:
            core.encode(as_bits(sent))
        assert pickle.loads(pickle.dumps(caught.value)).frame == 30_000 + byte
        sent[:] = 0
    assert np.array_equal(core.encode(EVERY_BYTE[:200]), CODEWORDS[:200])
    out, err = capfd.readouterr()
    assert (out, "mine: starting" in err, "mine: by descriptor" in err) == ("", True, True)


@pytest.mark.parametrize("byte", [201, slow(202), extended(203), slow(204)])
def test_a_stop_fails_its_scenario(byte, table, simulator, capfd):
    inputs, scenarios = EVERY_BYTE[[1, 2, 3, byte, 4, 5]], ["back_to_back", "stalls"]
    result = cosimulate(
        BYTES, verilog=STOPPING, simulator=simulator, inputs=inputs, scenarios=scenarios, out=None
    )
    (failure,) = result.failures
    assert (failure.scenario, failure.frame) == ("back_to_back", 3)
    assert STOPS[byte].replace("\\", "") in failure.message
    out, err = capfd.readouterr()
    assert (out, err.count("mine: starting, with no $error(s)"), "cocotb" in err) == ("", 1, False)


@pytest.mark.extended
@pytest.mark.parametrize("task", ["$finish", '$fatal(1, "early")'])
def test_a_stop_before_the_first_clock_fails(task, icarus):
    design = byte_core(f"{ECHO} initial {task};")
    result = cosimulate(BYTES, verilog=design, simulator="icarus", out=None)
    assert ["stopped the simulation" in each.message for each in result.failures] == [True]


def test_a_core_takes_its_files_along(table, verilator):
    core = RtlEncoder(BYTES, verilog=STOPPING, harness="verilator")
    Path("table.hex").write_text("ff\n" * 256)
    assert RtlEncoder(BYTES, verilog=STOPPING, harness="verilator").encode(EVERY_BYTE[1]).all()
    Path("table.hex").unlink()
    assert np.array_equal(pickle.loads(pickle.dumps(core)).encode(EVERY_BYTE[1]), CODEWORDS[1])
    with pytest.raises(InputError, match=r"table\.hex, which was not found"):
        RtlEncoder(BYTES, verilog=STOPPING, harness="verilator").encode(EVERY_BYTE[1])


@pytest.mark.extended
def test_a_missing_data_file_is_no_pass(simulator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"table\.hex, which was not found"):
        cosimulate(BYTES, verilog=STOPPING, simulator=simulator, inputs=EVERY_BYTE[:1], out=None)


@pytest.mark.parametrize(
    "name",
    [
        '"roms/a1.hex"',
        '"../work/roms/a1.hex"',
        '"HERE/roms/a1.hex"',
        '{"roms", "/", "a1.hex"}',
        '{"HERE/roms/", "a1.hex"}',
        '{"../work/roms", "/a1.hex"}',
        '$sformatf("roms/a%0d.hex", 1)',
        '$sformatf("HERE/roms/a%0d.hex", 1)',
    ],
)
def test_a_data_file_is_found_however_it_is_named(name, tmp_path):
    work = tmp_path / "work"
    (work / "roms").mkdir(parents=True)
    (work / "roms" / "a1.hex").write_text("5a")
    (work / "log.txt").write_text("It changes with every run.")
    source = f'$readmemh({name.replace("HERE", str(work))}, rom); $fopen("log.txt", "w");'
    text, files = gather_data_files(source, [work])
    asked = "".join(text.partition(", rom)")[0].split('"')[1::2]).replace("%0d", "1")
    assert files == {asked: b"5a"}
    assert not asked.startswith(("/", ".."))


def test_a_snapshot_holds_what_is_included_and_defined(simulator, tmp_path):
    (tmp_path / "a.vh").write_text("localparam FIRST = `WIDTH;")
    design = Verilog('`include "a.vh"', "a", include_dirs=tmp_path, defines={"WIDTH": 7})
    assert "FIRST = 7;" in take_snapshot(design, simulator).text
    (tmp_path / "a.vh").write_text("localparam SECOND = `WIDTH;")
    assert "SECOND = 7;" in take_snapshot(design, simulator).text


@pytest.mark.parametrize("tool", [extended("icarus"), slow("verilator")])
def test_a_change_to_any_file_is_seen_and_a_replay_outlives_it(tool, cli, icarus, verilator):
    body = """reg [7:0] rom [0:255];
      `include "outer.vh"
      initial $readmemh(`TABLE, rom);
      always @(posedge clk) out <= rom[in] ^ MASK ^ `FLIP;"""
    files = {
        "rtl/mine.v": byte_core(body).text,
        "rtl/table.hex": TABLE,
        "rtl/outer.vh": '`include "mask.vh"\n`define TABLE "table.hex"\n',
        "my headers/mask.vh": "localparam MASK = 0;\n",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    line = f"{COSIM} --simulator {tool} --verilog rtl/mine.v --json"

    def run(flip="FLIP=0"):
        return cli(line, "--include-dir", "my headers", "--define", flip)

    assert "mask.vh was not found; give its folder as --include-dir" in cli(line).err
    assert run().status == 0
    for name, wrong in (
        ("my headers/mask.vh", "localparam MASK = 4;"),
        ("rtl/table.hex", "0 " * 256),
    ):
        Path(name).write_text(wrong)
        outcome = run()
        assert outcome.status == 1
        Path(name).write_text(files[name])
    Path("table.hex").write_text(TABLE)
    replayed = cli("", *shlex.split(outcome.json["replay"])[1:], "--json")
    assert replayed.json["failures"] == outcome.json["failures"]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ("--define A", "--define needs --verilog"),
        ("--include-dir .", "--include-dir needs --verilog"),
        ("--verilog mine.v --include-dir nowhere", "folder nowhere does not exist"),
        ("--verilog mine.v --define 1A", "must be a Verilog identifier"),
        ("--verilog mine.v --define A=1 --define A=2", "gives A twice"),
    ],
)
def test_bad_options(options, problem, cli, verilator):
    Path("mine.v").write_text(byte_core(ECHO).text)
    outcome = cli(f"cosim --n 8 --k 4 {options}")
    assert (outcome.status, problem in outcome.err) == (2, True), outcome.err


def test_plain_verilog_keeps_the_identity_that_checkpoints_hold():
    assert take_snapshot(Verilog("module a; endmodule", "a")).identity == {
        "text": "module a; endmodule",
        "top": "a",
    }


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("m_axis_tuser", "flag", "mine has no port m_axis_tuser"),
        ("input [7:0] s_axis_tdata", "input [6:0] s_axis_tdata", "has 7 bits, .* needs 8"),
    ],
)
def test_a_wrong_port_is_named(old, new, problem, verilator):
    design = Verilog(byte_core(ECHO).text.replace(old, new), "mine")
    with pytest.raises(InputError, match=problem):
        RtlEncoder(BYTES, verilog=design)


def test_a_syntax_error_is_in_the_users_own_file(tmp_path, verilator):
    (tmp_path / "a.v").write_text(byte_core(ECHO).text)
    (tmp_path / "b.v").write_text("module b;\n\nwire wire;\nendmodule\n")
    with pytest.raises(ToolError, match=r"b\.v:3"):
        RtlEncoder(BYTES, verilog=Verilog.read([tmp_path / "a.v", tmp_path / "b.v"], "mine"))


def watched():
    """A decoder that stops at the beat in `trap.hex`, and that `flip.hex` can make wrong."""
    design = rewired(TINY, m_axis_tdata="core_m_axis_tdata ^ flip[0]")
    more = """reg [31:0] trap [0:0];
      initial begin $readmemh("trap.hex", trap); $readmemh("flip.hex", flip); $display("up"); end
      always @(posedge clk) if (s_axis_tvalid) assert (s_axis_tdata != trap[0]);
      inner core("""
    text = design.text.replace("inner core(", more).replace(
        "input [0:0] clk;", "input clk; reg flip [0:0];"
    )
    Path("trap.hex").write_text("ffffffff")
    Path("flip.hex").write_text("0")
    Path("outer.v").write_text(text)
    return replace(design, text=text)


@pytest.mark.extended
def test_compare_reports_a_stop_with_its_frame(cli, verilator):
    watched()
    line = f"{COMPARE} --verilog outer.v --ebn0 2 --max-frames 9000 --min-errors 1e6 --json"
    assert cli(line).json["passed"]
    # A beat that first comes in the second batch.
    channel = AwgnChannel(2, 0.5)
    llrs = [random_frames(Encoder(TINY.code), channel, 4096, seed=0, batch=b)[1] for b in (0, 1)]
    beats = TINY.input_layout.pack(FrontEnd(TINY).quantize(np.concatenate(llrs))).view("<u4")
    values, firsts = np.unique(beats, return_index=True)
    Path("trap.hex").write_text(f"{values[firsts.argmax()]:x}")
    assert "of another configuration" in cli(f"{line} --resume").err

    outcome = cli(line)
    failure = outcome.json["failure"]
    assert (outcome.status, failure["frame"]) == (1, firsts.max() // beats.shape[1])
    assert "--timeout-cycles" not in failure["message"]
    assert "outer.v:" in failure["message"] and Path(failure["waveform"]).stat().st_size
    assert "PASS" not in Path("build/compare/compare.html").read_text()
    assert not Path("build/compare/compare.json").exists()
    assert cli("", *shlex.split(failure["replay"])[1:]).status == 1


@pytest.mark.extended
def test_compare_suggests_a_longer_wait_for_a_silent_core(cli, verilator):
    Path("outer.v").write_text(rewired(TINY, m_axis_tvalid="0").text)
    outcome = cli(f"{COMPARE} --verilog outer.v --ebn0 2 --timeout-cycles 777")
    assert outcome.status == 1
    assert "sent nothing for 777 clocks; if it is only slow, raise --timeout-cycles" in outcome.err


@pytest.mark.slow
def test_compare_prints_its_table_before_the_waveform(cli, verilator, monkeypatch, capsys):
    watched()
    Path("flip.hex").write_text("1")
    earlier = []

    def note_the_output(*arguments, **options):
        earlier.append(capsys.readouterr())
        return cosimulate(*arguments, **options)

    monkeypatch.setattr("polarforge.cosim.cosimulate", note_the_output)
    line = f"{COMPARE} --verilog outer.v --ebn0 2 --max-frames 50"
    as_text, as_json = cli(line), cli(f"{line} --json")
    assert ("RTL FER" in earlier[0].out, as_text.out, as_text.status) == (True, "", 1)
    assert ("RTL FER" in earlier[1].err, earlier[1].out) == (True, "")
    assert json.loads(as_json.out)["failure"]["frame"] == 0


@pytest.mark.extended
def test_a_checkpoint_in_python_knows_its_design(tmp_path, monkeypatch, verilator):
    monkeypatch.chdir(tmp_path)
    run = {"verilog": watched(), "stop": StopRule(max_frames=50), "harness": "verilator"}

    def measure():
        with Checkpoint("checkpoint.json", {}, resume=True) as checkpoint:
            return compare_error_rates(TINY, AwgnChannel(2, 0.5), checkpoint=checkpoint, **run)

    assert (measure().harness, measure().harness) == ("verilator", None)
    Path("flip.hex").write_text("1")
    with pytest.raises(InputError, match="is of other Verilog"):
        measure()
