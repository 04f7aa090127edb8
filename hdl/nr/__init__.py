"""The 5G NR encoder and decoder."""

from .decoder import NrDecoderCore
from .encoder import NrEncoderCore

__all__ = ["NrDecoderCore", "NrEncoderCore"]
