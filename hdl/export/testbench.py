"""A self-checking Verilog bench with its vectors, and a FuseSoC core file that runs it."""

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.cores.config import CoreConfig
from ...golden.cores.stream_layout import StreamLayout
from ..parts.streams import Port

_NOISY_FRAMES = 8

_BENCH = """\
// Self-checking bench for {top}. Run it in the folder that holds the vectors:
//   iverilog -o {top}_tb {top}_tb.v {top}.v && vvp {top}_tb
// The vectors pass twice: at full rate, then with random stalls on both sides. It prints PASS or
// FAIL, and on FAIL ends through $fatal, so that the exit status is not zero.

`timescale 1ns / 1ps

module {top}_tb;
  localparam FRAMES = {frames}, IN_BEATS = {inputs.beats}, OUT_BEATS = {outputs.beats};
  localparam PATIENCE = {patience};

  reg [{in_top}:0] stimulus [0:FRAMES * IN_BEATS - 1];
  reg [{out_top}:0] expected [0:FRAMES * OUT_BEATS - 1];
  initial begin
    $readmemh("{top}_input.hex", stimulus);
    $readmemh("{top}_output.hex", expected);
  end

  reg clk = 1'b0, rst = 1'b1;
  always #5 clk = ~clk;

  integer sent = 0, received = 0, waited = 0;
  reg [15:0] dice = 16'hace1;
  reg s_axis_tvalid = 1'b0;
  wire [{in_top}:0] s_axis_tdata = stimulus[sent % (FRAMES * IN_BEATS)];
  wire s_axis_tlast = sent % IN_BEATS == IN_BEATS - 1;
  wire m_axis_tready = received < FRAMES * OUT_BEATS || dice[0];
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
  wire [{user_top}:0] m_axis_tuser;
  wire [{user_bits} * FRAMES - 1:0] users = {users};
  wire [{user_top}:0] due_user =
    users[{user_bits} * (received / OUT_BEATS % FRAMES) +: {user_bits}];
  wire [{out_top}:0] m_axis_tdata;
  wire [{out_top}:0] due = expected[received % (FRAMES * OUT_BEATS)];
  wire [31:0] next_sent = sent + (s_axis_tvalid && s_axis_tready ? 1 : 0);

  {top} core (
{connections}
  );

  always @(posedge clk) begin
    rst <= 1'b0;
    dice <= {{dice[14:0], dice[15] ^ dice[13] ^ dice[12] ^ dice[10]}};
    if (!rst) begin
      sent <= next_sent;
      if (!s_axis_tvalid || s_axis_tready)
        s_axis_tvalid <= next_sent < FRAMES * IN_BEATS
                      || (next_sent < 2 * FRAMES * IN_BEATS && dice[7]);
      waited <= waited + 1;
      if (waited > PATIENCE)
        $fatal(1, "FAIL: timed out waiting for frame %0d", received / OUT_BEATS);
      if (m_axis_tvalid && m_axis_tready) begin
        received <= received + 1;
        waited <= 0;
        if (m_axis_tdata !== due || ^due === 1'bx || m_axis_tuser !== due_user
            || m_axis_tlast !== (received % OUT_BEATS == OUT_BEATS - 1))
          $fatal(1, "FAIL: frame %0d, beat %0d: expected %h, got %h (tlast %b, tuser %b)",
                 received / OUT_BEATS, received % OUT_BEATS, due, m_axis_tdata,
                 m_axis_tlast, m_axis_tuser);
        else if (received == 2 * FRAMES * OUT_BEATS - 1) begin
          $display("PASS: %0d frames", 2 * FRAMES);
          $finish;
        end
      end
    end
  end
endmodule
"""

_FUSESOC = """\
CAPI=2:
name: "polarforge:cores:{top}:{version}"
description: "{description}"

filesets:
  rtl:
    files: ["{top}.v"]
    file_type: verilogSource-2005
  bench:
    files:
      - "{top}_tb.v": {{file_type: verilogSource-2005}}
      - "{top}_input.hex": {{file_type: user, copyto: "{top}_input.hex"}}
      - "{top}_output.hex": {{file_type: user, copyto: "{top}_output.hex"}}

targets:
  default:
    filesets: [rtl]
    toplevel: "{top}"
  sim:
    filesets: [rtl, bench]
    toplevel: "{top}_tb"
    flow: sim
    flow_options: {{tool: icarus}}
"""


def testbench_files(
    config: CoreConfig, top: str, ports: list[Port], version: str
) -> dict[str, str]:
    rng = np.random.default_rng(0)
    stimulus = config.stimulus
    frames = np.concatenate([stimulus.noisy(_NOISY_FRAMES, rng), stimulus.extreme(rng)])
    inputs, outputs = config.input_layout, config.output_layout

    replies, users = stimulus.replies(frames)
    packed_users = sum(int(user) << (config.report_bits * i) for i, user in enumerate(users))

    def connection(port: Port) -> str:
        if port.name == "s_axis_tuser":
            return f"    .{port.name}({port.width}'h{config.selector():x})"
        tied_off = f"{port.width}'d0" if port.direction == "input" else ""
        return f"    .{port.name}({tied_off if 'program' in port.name else port.name})"

    bench = _BENCH.format(
        top=top,
        frames=len(frames),
        inputs=inputs,
        outputs=outputs,
        in_top=inputs.width - 1,
        out_top=outputs.width - 1,
        user_top=config.report_bits - 1,
        user_bits=config.report_bits,
        users=f"{config.report_bits * len(users)}'h{packed_users:x}",
        patience=30 * (config.latency_cycles + config.cycles_per_frame) + config.setup_cycles,
        connections=",\n".join(map(connection, ports)),
    )
    return {
        f"{top}_tb.v": bench,
        f"{top}_input.hex": _hex_beats(inputs.pack(frames), inputs),
        f"{top}_output.hex": _hex_beats(outputs.pack(replies), outputs),
        f"{top}.core": _FUSESOC.format(top=top, version=version, description=config),
    }


def _hex_beats(data: Bits, layout: StreamLayout) -> str:
    return (
        data.reshape(-1, layout.beat_bytes)[:, ::-1].tobytes().hex("\n", layout.beat_bytes) + "\n"
    )
