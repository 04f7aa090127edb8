"""Successive cancellation over symbols: a prime field, or a pair of users."""

from .alphabet import BINARY_PAIR, Alphabet
from .config import SymbolConfig
from .models import FloatSymbolEngine, GoldenSymbolEngine
from .protocol import SYMBOL_FORMAT, SymbolEngine, SymbolResult

__all__ = [
    "BINARY_PAIR",
    "SYMBOL_FORMAT",
    "Alphabet",
    "FloatSymbolEngine",
    "GoldenSymbolEngine",
    "SymbolConfig",
    "SymbolEngine",
    "SymbolResult",
]
