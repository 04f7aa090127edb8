"""The configuration of any core."""

from .config import DecoderConfig, EncoderConfig
from .engine import EngineConfig

CoreConfig = DecoderConfig | EncoderConfig | EngineConfig
