"""Yosys and nextpnr: from generated Verilog to area, clock rate and a bitstream."""

from .families import find_board
from .flow import synthesize
from .report import SynthesisResult
from .yosys import netlist_of

__all__ = ["SynthesisResult", "find_board", "netlist_of", "synthesize"]
