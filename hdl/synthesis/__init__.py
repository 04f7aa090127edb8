"""Yosys and nextpnr: from generated Verilog to area, clock rate and a bitstream."""

from .flow import find_board, netlist_of, synthesize
from .report import SynthesisResult

__all__ = ["SynthesisResult", "find_board", "netlist_of", "synthesize"]
