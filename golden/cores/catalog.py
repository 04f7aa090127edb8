"""Every kind of core. A new one is registered here, and in `polarforge.hdl.cores`."""

from .config import CoreConfig
from .decoder.config import DecoderConfig
from .encoder import EncoderConfig
from .engine import EngineConfig
from .lattice import LatticeConfig
from .list_engine import ListEngineConfig
from .nr import NrDecoderConfig, NrEncoderConfig
from .symbol import SymbolConfig

CORES: dict[str, type[CoreConfig]] = {
    config.core: config
    for config in (
        DecoderConfig,
        EncoderConfig,
        EngineConfig,
        LatticeConfig,
        ListEngineConfig,
        NrDecoderConfig,
        NrEncoderConfig,
        SymbolConfig,
    )
}
