"""Any code, and the configuration of any core."""

from .code import PolarCode
from .config import DecoderConfig, EncoderConfig
from .engine import EngineConfig
from .lattice import LatticeConfig
from .nr import NrCode, NrDecoderConfig, NrEncoderConfig
from .symbol import SymbolConfig

Code = PolarCode | NrCode
AnyDecoderConfig = DecoderConfig | NrDecoderConfig
AnyEncoderConfig = EncoderConfig | NrEncoderConfig
CoreConfig = AnyDecoderConfig | AnyEncoderConfig | EngineConfig | LatticeConfig | SymbolConfig
