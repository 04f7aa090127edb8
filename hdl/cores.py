# amaranth: UnusedElaboratable=no
# (A core that refuses its configuration is never used, and should not also warn of that.)
"""From a configuration to its core."""

from ..golden.config import EncoderConfig
from ..golden.core_config import CoreConfig
from ..golden.engine import EngineConfig
from .decoder import DecoderCore
from .encoder import EncoderCore
from .engine import EngineCore
from .streams import StreamCore
from .unrolled import UnrolledDecoderCore


def build_core(config: CoreConfig) -> StreamCore:
    if isinstance(config, EncoderConfig):
        return EncoderCore(config)
    if isinstance(config, EngineConfig):
        return EngineCore(config)
    return UnrolledDecoderCore(config) if config.is_unrolled else DecoderCore(config)
