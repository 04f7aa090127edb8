"""From a configuration to its core."""

from ..golden.config import CoreConfig, EncoderConfig
from .decoder import DecoderCore
from .encoder import EncoderCore
from .streams import StreamCore


def build_core(config: CoreConfig) -> StreamCore:
    return EncoderCore(config) if isinstance(config, EncoderConfig) else DecoderCore(config)
