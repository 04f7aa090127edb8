"""Lossy compression of users' own samples, with a polar lattice whose prior is fitted to them."""

from .array_file import Quantized, dequantize_array, dequantize_file, quantize_array

__all__ = ["Quantized", "dequantize_array", "dequantize_file", "quantize_array"]
