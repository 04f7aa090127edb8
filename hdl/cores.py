# amaranth: UnusedElaboratable=no
# (A core that refuses its configuration is never used, and should not also warn of that.)
"""From a configuration to its core."""

from collections.abc import Callable
from typing import Any

from ..golden.cores.catalog import CoreConfig, require_config
from ..golden.cores.decoder.config import DecoderConfig
from .decoder import DecoderCore
from .encoder import EncoderCore
from .engine import EngineCore
from .lattice import LatticeCore
from .list_decoder import ListDecoderCore
from .nr import NrDecoderCore, NrEncoderCore
from .streams import StreamCore
from .symbol import SymbolCore
from .unrolled import UnrolledDecoderCore

_CORES: dict[str, Callable[[Any], StreamCore]] = {
    "sc": DecoderCore,
    "fast": DecoderCore,
    "unrolled": UnrolledDecoderCore,
    "list": ListDecoderCore,
    "nr_decoder": NrDecoderCore,
    "nr_encoder": NrEncoderCore,
    "encoder": EncoderCore,
    "engine": EngineCore,
    "lattice": LatticeCore,
    "symbol": SymbolCore,
}


def build_core(config: CoreConfig) -> StreamCore:
    require_config("build_core", config)
    return _CORES[config.arch if isinstance(config, DecoderConfig) else config.core](config)
