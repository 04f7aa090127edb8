"""One successive-cancellation pass with a role for each index: what every scheme is made of."""

from .config import ENGINE_FORMAT, EngineConfig
from .models import FloatEngine, GoldenEngine
from .protocol import Engine, PassResult, Role

__all__ = [
    "ENGINE_FORMAT",
    "Engine",
    "EngineConfig",
    "FloatEngine",
    "GoldenEngine",
    "PassResult",
    "Role",
]
