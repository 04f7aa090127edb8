"""A core between registers, so that timing covers its ports too."""

from ...constraints import Board
from ...golden.cores.config import CoreConfig
from ...golden.cores.rtl_options import RtlOptions
from ..export import Verilog
from ..export.source import export

_TOP = "timing_frame"


def framed(config: CoreConfig, board: Board, options: RtlOptions) -> Verilog:
    """A core has more ports than a board has pins, so its inputs come down a shift register.

    The outputs end in registers that are marked to be kept. Neither adds a LUT.
    """
    core = export(config, None, options)
    verilog, (clock, *ports) = core.verilog, core.design.ports
    layout = (core.bus or config).input_layout
    connections, counts = [], {"input": 0, "output": 0}

    def take(direction: str, width: int) -> str:
        counts[direction] += width
        return f"{direction}s[{counts[direction] - width} +: {width}]"

    for name, direction, width in ports:
        if name == "s_axis_tdata" and layout.lane_bits > layout.symbol_bits:
            padding = f"{layout.lane_bits - layout.symbol_bits}'d0"
            lanes = [f"{padding}, {take('input', layout.symbol_bits)}" for _ in range(layout.lanes)]
            connections.append(f".{name}({{{', '.join(reversed(lanes))}}})")
        else:
            connections.append(f".{name}({take(direction, width)})")
    inputs, outputs = counts["input"], counts["output"]
    frame = f"""
module {_TOP}(input clk, input button, output [{board.leds - 1}:0] led, output uart_tx);
  reg [{inputs}:0] chain;
  wire [{inputs - 1}:0] inputs = chain[{inputs}:1];
  wire [{outputs - 1}:0] outputs;
  (* keep *) reg [{outputs - 1}:0] captured;
  reg pin;
  always @(posedge clk) chain <= {{inputs[{inputs - 2}:0], chain[0], button}};
  (* keep *) always @(posedge clk) captured <= outputs;
  always @(posedge clk) pin <= captured[0];
  assign led = 0;
  assign uart_tx = pin;
  {verilog.top} core(.{clock.name}(clk), {", ".join(connections)});
endmodule
"""
    return Verilog(verilog.text + frame, _TOP)
