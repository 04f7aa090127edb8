"""An adapter must carry someone else's decoder through every scenario."""

import subprocess
from pathlib import Path

import pytest

from cases import extended
from polarforge.cosim import cosimulate
from polarforge.golden import DecoderConfig, InputError, NumberFormat, PolarCode, RateMatchedCode
from polarforge.hdl import Verilog, adapter_verilog

EXAMPLE = (Path(__file__).parents[2] / "examples/start_done/sc_decoder.v").read_text()
CODE = PolarCode.nr(16, 9)
SCENARIOS = ["back_to_back", "extremes", "stalls", "reset", "framing", "random"]

PORTS = {
    "parallel": "input [79:0] llrs",
    "write-port": "input write_enable, input [3:0] write_address, input [4:0] write_data",
    "read-port": "output [3:0] read_address, input [4:0] read_data",
}
# Each gathers the frame in `taken`, and then raises `go`.
INTAKES = {
    "parallel": "wire [79:0] taken = llrs; wire go = start;",
    "write-port": """reg [79:0] taken; wire go = start;
        always @(posedge clk) if (write_enable) taken[write_address*5+:5] <= write_data;""",
    "read-port": """reg [79:0] taken; reg [4:0] step; wire go = step == 17;
        assign read_address = step[3:0];
        always @(posedge clk) begin
          step <= rst ? 18 : start ? 0 : step + (step < 18);
          if (step >= 1 && step <= 16) taken[(step-1)*5+:5] <= read_data;
        end""",
}


def their_core(style, conventions):
    """The example's decoder, behind those ports and with those conventions."""

    def llr(index):
        place = int(f"{index:04b}"[::-1], 2) if "bit_reversed" in conventions else index
        value = f"taken[{5 * place}+:5]"
        if "sign_magnitude" in conventions:
            magnitude = f"{{1'b0, taken[{5 * place}+:4]}}"
            value = f"(taken[{5 * place + 4}] ? -{magnitude} : {magnitude})"
        return f"-{value}" if "negate_llrs" in conventions else value

    return f"""{EXAMPLE}
        module theirs(input clk, input rst, input start, {PORTS[style]}, input [15:0] frozen,
                      output done, output [15:0] bits);
          {INTAKES[style]}
          sc_decoder #(.LOG_N(4)) core(clk, rst, go, {{{", ".join(map(llr, range(15, -1, -1)))}}},
                                       frozen, done, bits);
        endmodule"""


def config_of(parallelism):
    number_format = NumberFormat(internal_bits=24)
    return DecoderConfig(CODE, arch="sc", parallelism=parallelism, number_format=number_format)


@pytest.mark.parametrize(
    ("style", "parallelism", "conventions"),
    [
        ("write-port", 4, ["bit_reversed", "negate_llrs", "sign_magnitude"]),
        extended("read-port", 1, []),
        extended("parallel", 8, ["negate_llrs"]),
    ],
)
def test_each_style_passes_the_bench(style, parallelism, conventions, icarus):
    config = config_of(parallelism)
    adapter = adapter_verilog(config, "theirs", style=style, **dict.fromkeys(conventions, True))
    verilog = Verilog(adapter + their_core(style, conventions), "polar_decoder")
    settings = {"simulator": "icarus", "soak_cycles": 2000, "allow_ties": True, "out": None}
    result = cosimulate(config, verilog=verilog, scenarios=SCENARIOS, **settings)
    assert result.failures == []
    assert result.tied_frames > 0


def test_the_remedy_that_a_diagnosis_names_works(icarus):
    config, core = config_of(4), their_core("parallel", ["bit_reversed"])
    settings = {"simulator": "icarus", "scenarios": SCENARIOS[:1], "allow_ties": True, "out": None}

    def run(**conventions):
        adapter = adapter_verilog(config, "theirs", **conventions)
        return cosimulate(config, verilog=Verilog(adapter + core, "polar_decoder"), **settings)

    assert "adapter --bit-reversed" in run().diagnosis.cause.text
    assert run(bit_reversed=True).passed


@pytest.mark.parametrize("style", ["parallel", "write-port"])
def test_a_payload_and_its_verdict_compile_without_a_warning(style, tmp_path, system_tool):
    config = DecoderConfig(RateMatchedCode.ga(100, 37, crc="crc6"), parallelism=16)
    inputs = {
        "parallel": "input [499:0] llrs",
        "write-port": "input write_enable, input [6:0] write_address, input [4:0] write_data",
    }
    (tmp_path / "all.v").write_text(
        adapter_verilog(config, "theirs", style=style, result="payload")
        + f"module theirs(input clk, input rst, input start, {inputs[style]}, output done,"
        " output [36:0] payload, output crc_ok); assign {done, payload, crc_ok} = 0; endmodule"
    )
    command = [system_tool("verilator"), "--lint-only", "all.v"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    with pytest.raises(InputError, match="--result payload"):
        adapter_verilog(config, "theirs")


def test_the_command_keeps_edits_and_refuses_what_is_no_name(cli):
    line = "adapter --n 16 --k 9 --out a.v --module"
    assert cli(line, "theirs").status == cli(line, "theirs").status == 0
    Path("a.v").write_text("edited")
    assert "your edits" in cli(line, "theirs").err
    assert Path("a.v").read_text() == "edited"
    for name in "x(); // y", "polar_decoder", "wire":
        assert cli("adapter --n 16 --k 9 --out b.v --module", name).status == 2
    assert not Path("b.v").exists()
