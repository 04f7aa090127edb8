"""Compiles Verilog so that each bit of a vector register, a lane, runs its own copy of the core.

`mapping` has Yosys make gates of it, `netlist` reads those, `steps` lists the work of a clock,
`schedule` puts that in order, and `source` writes it as C++.
"""

from .build import build_sliced, is_built
from .netlist import SlicingError

__all__ = ["SlicingError", "build_sliced", "is_built"]
