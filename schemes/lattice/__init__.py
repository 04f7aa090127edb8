"""The polar-lattice schemes, for Gaussian sources and channels."""

from .array_file import Quantized, dequantize_array, dequantize_file, quantize_array
from .dirty_paper import GelfandPinsker
from .gray_wyner import GrayWyner
from .quantizer import LatticeQuantizer
from .wyner_ziv import WynerZiv

__all__ = [
    "GelfandPinsker",
    "GrayWyner",
    "LatticeQuantizer",
    "Quantized",
    "WynerZiv",
    "dequantize_array",
    "dequantize_file",
    "quantize_array",
]
