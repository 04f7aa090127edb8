"""Amaranth to Verilog-2005 that a person can review.

Amaranth's own export goes through Yosys, which numbers every intermediate wire and orders ports by
chance. This one keeps the names, the conditions and the docstrings of the source.
"""

from .design import Converted, Port, convert
from .names import check_module_name, is_reserved

__all__ = ["Converted", "Port", "check_module_name", "convert", "is_reserved"]
