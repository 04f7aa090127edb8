"""Verilog, and the files that go with it."""

from .bundle import Generated, generate
from .source import Verilog, to_verilog

__all__ = ["Generated", "Verilog", "generate", "to_verilog"]
