"""The symbol engine's core."""

from .core import SymbolCore

__all__ = ["SymbolCore"]
