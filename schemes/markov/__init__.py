"""Hidden Markov sources and channels."""

from .byte_file import Compressed, compress_file, decompress_file
from .codes import MarkovChannel, MarkovSource

__all__ = ["Compressed", "MarkovChannel", "MarkovSource", "compress_file", "decompress_file"]
