"""Coding schemes from the literature, each a short recipe on an `Engine`."""

from . import editions  # noqa: F401  It provides `Scheme.editions`.
from .base.run import SchemeResult, run_scheme
from .base.scheme import Scheme
from .broadcast import DeterministicBroadcast, Marton, Superposition
from .catalog import PRESETS, load_markov_model, load_scheme, make_scheme, save_design
from .channel import AsymmetricChannel
from .cores import PartyCores, core_form, party_config, party_names
from .fitting import Fit, fit_markov_model, fit_scheme
from .interactive import CollocatedNetwork, InteractiveComputation
from .lattice import GelfandPinsker, GrayWyner, LatticeQuantizer, WynerZiv
from .markov import Compressed, MarkovChannel, MarkovSource, compress_file, decompress_file
from .network import GeneralNetwork, Interference, InterferenceNetwork, MultipleAccess
from .quantized import Quantized, dequantize_array, dequantize_file, quantize_array
from .source import LossyBinary, SlepianWolf
from .sweep import sweep_scheme
from .transfer import Transfer, converse, decode_files, encode_files, transmit_files

__all__ = [
    "PRESETS",
    "AsymmetricChannel",
    "CollocatedNetwork",
    "Compressed",
    "DeterministicBroadcast",
    "Fit",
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
    "PartyCores",
    "Quantized",
    "Scheme",
    "SchemeResult",
    "SlepianWolf",
    "Superposition",
    "Transfer",
    "WynerZiv",
    "compress_file",
    "converse",
    "core_form",
    "decode_files",
    "decompress_file",
    "dequantize_array",
    "dequantize_file",
    "encode_files",
    "fit_markov_model",
    "fit_scheme",
    "load_markov_model",
    "load_scheme",
    "make_scheme",
    "party_config",
    "party_names",
    "quantize_array",
    "run_scheme",
    "save_design",
    "sweep_scheme",
    "transmit_files",
]
