"""The butterfly encoder."""

from .core import EncoderCore

__all__ = ["EncoderCore"]
