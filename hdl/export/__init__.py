"""Verilog, and the files that go with it."""

from .adapter import adapter_verilog
from .bundle import Generated, generate
from .source import Verilog, to_verilog
from .vectors import write_vectors

__all__ = ["Generated", "Verilog", "adapter_verilog", "generate", "to_verilog", "write_vectors"]
