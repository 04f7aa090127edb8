"""The configuration of any core."""

from .config import DecoderConfig, EncoderConfig
from .engine import EngineConfig
from .lattice import LatticeConfig

CoreConfig = DecoderConfig | EncoderConfig | EngineConfig | LatticeConfig
