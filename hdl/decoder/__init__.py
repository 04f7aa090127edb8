"""The semi-parallel decoder."""

from .core import DecoderCore

__all__ = ["DecoderCore"]
