"""Coding schemes from the literature, each a short recipe on an `Engine`."""

from .asymmetric import AsymmetricChannel
from .catalog import PRESETS, load_scheme, make_scheme, save_design
from .deterministic import DeterministicBroadcast
from .interactive import CollocatedNetwork, InteractiveComputation
from .lattice import (
    GelfandPinsker,
    GrayWyner,
    LatticeQuantizer,
    Quantized,
    WynerZiv,
    dequantize_array,
    dequantize_file,
    quantize_array,
)
from .lossless import SlepianWolf
from .lossy import LossyBinary
from .marton import Marton
from .run import SchemeResult, run_scheme
from .scheme import Scheme
from .superposition import Superposition

__all__ = [
    "PRESETS",
    "AsymmetricChannel",
    "CollocatedNetwork",
    "DeterministicBroadcast",
    "GelfandPinsker",
    "GrayWyner",
    "InteractiveComputation",
    "LatticeQuantizer",
    "LossyBinary",
    "Marton",
    "Quantized",
    "Scheme",
    "SchemeResult",
    "SlepianWolf",
    "Superposition",
    "WynerZiv",
    "dequantize_array",
    "dequantize_file",
    "load_scheme",
    "make_scheme",
    "quantize_array",
    "run_scheme",
    "save_design",
]
