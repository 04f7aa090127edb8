"""The 5G NR cores that work out each frame's code for themselves."""

from .decoder import NrFastDecoderCore
from .encoder import NrFastEncoderCore
from .serial import NrSerialDecoderCore

__all__ = ["NrFastDecoderCore", "NrFastEncoderCore", "NrSerialDecoderCore"]
