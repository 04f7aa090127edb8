"""The schemes on a user's files: each party reads and writes streams, in bounded memory."""

from .commands import decode_files, encode_files, transmit_files
from .conversation import converse
from .outcome import Transfer

__all__ = ["Transfer", "converse", "decode_files", "encode_files", "transmit_files"]
