"""Verilog, and the files that go with it."""

from .bundle import Generated, generate
from .source import Verilog, to_verilog
from .vectors import write_vectors

__all__ = ["Generated", "Verilog", "generate", "to_verilog", "write_vectors"]
