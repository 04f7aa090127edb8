"""The boards that `synth` knows, and their pin and clock files."""

from .catalog import BOARDS, Board

__all__ = ["BOARDS", "Board"]
