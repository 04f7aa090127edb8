"""Every kind of core. A new one is registered here, and in `polarforge.hdl.cores`."""

from .config import CoreConfig
from .decoder.config import DecoderConfig
from .encoder import EncoderConfig
from .engines.binary import EngineConfig
from .engines.lattice import LatticeConfig
from .engines.listed import ListEngineConfig
from .engines.symbol import SymbolConfig
from .nr.config import NrDecoderConfig, NrEncoderConfig
from .party.config import PartyConfig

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
        PartyConfig,
        SymbolConfig,
    )
}
