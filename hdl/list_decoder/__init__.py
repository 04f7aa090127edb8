"""The list decoder."""

from .core import ListDecoderCore

__all__ = ["ListDecoderCore"]
