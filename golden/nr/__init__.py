"""The polar codes of 5G NR (3GPP TS 38.212): UCI, DCI and PBCH."""

from ..codes.nr import CHANNELS, NrCode
from ..cores.nr import NrDecoderConfig, NrEncoderConfig
from .chain import decode, decode_checked, encode

__all__ = [
    "CHANNELS",
    "NrCode",
    "NrDecoderConfig",
    "NrEncoderConfig",
    "decode",
    "decode_checked",
    "encode",
]
