"""The polar codes of 5G NR (3GPP TS 38.212): UCI, DCI and PBCH."""

from .chain import decode, decode_checked, encode
from .code import CHANNELS, NrCode
from .config import NrDecoderConfig, NrEncoderConfig

__all__ = [
    "CHANNELS",
    "NrCode",
    "NrDecoderConfig",
    "NrEncoderConfig",
    "decode",
    "decode_checked",
    "encode",
]
