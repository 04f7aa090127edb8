"""The unrolled decoder."""

from .core import UnrolledDecoderCore

__all__ = ["UnrolledDecoderCore"]
