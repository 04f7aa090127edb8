"""The 5G NR decoder on the serial list: scrambled soft bits in; UCI, DCI and the MIB out."""

from .core import NrSerialDecoderCore

__all__ = ["NrSerialDecoderCore"]
