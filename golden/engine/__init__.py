"""One successive-cancellation pass, on bits or on symbols: what every scheme is made of."""

from ..kernels.constants import Role
from .arithmetic import ENGINE_FORMAT
from .models import FloatEngine, GoldenEngine
from .protocol import Engine, ListResult, PassResult, Paths
from .symbol_models import FloatSymbolEngine, GoldenSymbolEngine
from .symbol_protocol import SYMBOL_FORMAT, SymbolEngine, SymbolResult

__all__ = [
    "ENGINE_FORMAT",
    "SYMBOL_FORMAT",
    "Engine",
    "FloatEngine",
    "FloatSymbolEngine",
    "GoldenEngine",
    "GoldenSymbolEngine",
    "ListResult",
    "PassResult",
    "Paths",
    "Role",
    "SymbolEngine",
    "SymbolResult",
]
