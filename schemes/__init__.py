"""Coding schemes from the literature, each a short recipe on an `Engine`."""

from .asymmetric import AsymmetricChannel
from .catalog import PRESETS, load_markov_model, load_scheme, make_scheme, save_design
from .deterministic import DeterministicBroadcast
from .interactive import CollocatedNetwork, InteractiveComputation
from .lattice import GelfandPinsker, GrayWyner, LatticeQuantizer, WynerZiv
from .lossless import SlepianWolf
from .lossy import LossyBinary
from .markov import Compressed, MarkovChannel, MarkovSource, compress_file, decompress_file
from .marton import Marton
from .network import GeneralNetwork, Interference, InterferenceNetwork, MultipleAccess
from .quantized import Quantized, dequantize_array, dequantize_file, quantize_array
from .run import SchemeResult, run_scheme
from .scheme import Scheme
from .superposition import Superposition

__all__ = [
    "PRESETS",
    "AsymmetricChannel",
    "CollocatedNetwork",
    "Compressed",
    "DeterministicBroadcast",
    "GelfandPinsker",
    "GeneralNetwork",
    "GrayWyner",
    "InteractiveComputation",
    "Interference",
    "InterferenceNetwork",
    "LatticeQuantizer",
    "LossyBinary",
    "MarkovChannel",
    "MarkovSource",
    "Marton",
    "MultipleAccess",
    "Quantized",
    "Scheme",
    "SchemeResult",
    "SlepianWolf",
    "Superposition",
    "WynerZiv",
    "compress_file",
    "decompress_file",
    "dequantize_array",
    "dequantize_file",
    "load_markov_model",
    "load_scheme",
    "make_scheme",
    "quantize_array",
    "run_scheme",
    "save_design",
]
