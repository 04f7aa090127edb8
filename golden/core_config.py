"""The configuration of any core."""

from .config import DecoderConfig, EncoderConfig
from .engine import EngineConfig
from .lattice import LatticeConfig
from .symbol import SymbolConfig

CoreConfig = DecoderConfig | EncoderConfig | EngineConfig | LatticeConfig | SymbolConfig
