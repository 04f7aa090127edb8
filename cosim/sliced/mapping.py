"""Has Yosys turn Verilog into gates."""

import json
from pathlib import Path

from ...hdl import Verilog
from ...hdl.synthesis.tools import find_synthesis_tool
from ...hdl.synthesis.yosys import announce
from .netlist import GateNetlist, read_netlist

# Depth costs a program nothing, so the smallest adder is the fastest.
_RIPPLE_CARRY = """(* techmap_celltype = "$lcu" *)
module _80_ripple_carry #(parameter WIDTH = 1)
  (input [WIDTH-1:0] P, G, input CI, output [WIDTH-1:0] CO);
  wire [WIDTH:0] carries = {CO, CI};
  assign CO = G | (P & carries[WIDTH-1:0]);
endmodule
"""
_SCRIPT = """
read_verilog -sv -nosynthesis design.v
hierarchy -check -top {top}
proc -norom
flatten
delete t:$print t:$check t:$scopeinfo t:$specify*
opt_clean
memory_collect
# As in Verilator, what has no value is 0. Left open, it would be whatever suits the optimiser.
setundef -zero -undriven -init
async2sync
opt -fast -nosdff
wreduce
alumacc
techmap -map +/techmap.v -map ripple_carry.v
opt_expr
opt_clean -purge
dfflegalize -cell $_DFF_P_ 01 -cell $_DFFE_PP_ 01
abc -g AND,ANDNOT,OR,XOR,MUX -script +strash;dc2;dch,-f;amap,-m,-F,20
opt_clean -purge
write_json gates.json
"""


def map_to_gates(verilog: Verilog, folder: Path) -> GateNetlist:
    """`folder` is scratch space."""
    yosys = find_synthesis_tool("yosys")
    announce(yosys)
    (folder / "design.v").write_text(verilog.text)
    (folder / "ripple_carry.v").write_text(_RIPPLE_CARRY)
    (folder / "map.ys").write_text(_SCRIPT.format(top=verilog.top))
    yosys.run("-q", "map.ys", folder=folder)
    return read_netlist(json.loads((folder / "gates.json").read_text())["modules"][verilog.top])
