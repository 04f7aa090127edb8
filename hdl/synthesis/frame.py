"""Cores between registers, so that timing covers their ports too."""

from collections.abc import Sequence

from ...constraints import Board
from ...golden.cores.config import CoreConfig
from ...golden.cores.rtl_options import RtlOptions
from ..export import Verilog
from ..export.source import Exported, export

_TOP = "timing_frame"


def framed(configs: Sequence[CoreConfig], board: Board, options: RtlOptions) -> Verilog:
    """A core has more ports than a board has pins, so its inputs come down a shift register.

    The outputs end in registers that are marked to be kept. Neither adds a LUT.
    """
    counts, modules, instances = {"input": 0, "output": 0}, [], []
    for number, config in enumerate(configs):
        ending = f"_{number}" if number else ""
        core = export(config, config.default_top + ending, options)
        modules.append(core.verilog.text)
        instances.append(f"  {core.top} core{ending}({_connections(core, counts)});\n")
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
"""
    return Verilog("".join([*modules, frame, *instances, "endmodule\n"]), _TOP)


def _connections(core: Exported, counts: dict[str, int]) -> str:
    """`counts` has the bits of `inputs` and `outputs` that are taken, and grows by this core's."""
    (clock, *ports), layout = core.design.ports, (core.bus or core.config).input_layout
    connections = [f".{clock.name}(clk)"]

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
    return ", ".join(connections)
