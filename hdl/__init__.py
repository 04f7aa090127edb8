"""The Amaranth cores, and their export to Verilog."""

from .cores import build_core
from .decoder import DecoderCore
from .encoder import EncoderCore
from .export import Generated, Verilog, generate, to_verilog

__all__ = [
    "DecoderCore",
    "EncoderCore",
    "Generated",
    "Verilog",
    "build_core",
    "generate",
    "to_verilog",
]
