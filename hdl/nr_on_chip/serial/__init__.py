"""The 5G NR downlink receiver on the serial list: scrambled soft bits in, DCI and MIB out."""

from .core import NrSerialDecoderCore

__all__ = ["NrSerialDecoderCore"]
