"""The semi-parallel decoder."""

from .core import DecoderCore
from .image import program_image

__all__ = ["DecoderCore", "program_image"]
