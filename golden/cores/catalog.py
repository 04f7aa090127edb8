"""Any code, and the configuration of any core."""

from typing import Any

from ..base.errors import require_kind
from ..codes.nr import NrCode
from ..codes.polar import PolarCode
from .decoder.config import DecoderConfig, EncoderConfig
from .engine import EngineConfig
from .lattice import LatticeConfig
from .nr import NrDecoderConfig, NrEncoderConfig
from .symbol import SymbolConfig

Code = PolarCode | NrCode
AnyDecoderConfig = DecoderConfig | NrDecoderConfig
AnyEncoderConfig = EncoderConfig | NrEncoderConfig
CoreConfig = AnyDecoderConfig | AnyEncoderConfig | EngineConfig | LatticeConfig | SymbolConfig


def require_code(taker: str, code: object) -> None:
    hint = "; pass its `code`" if isinstance(code, CoreConfig) else ""
    require_kind(taker, code, Code, hint)


def require_config(taker: str, config: object, kind: Any = CoreConfig) -> None:
    hint = "; make one from the code first" if isinstance(config, Code) else ""
    require_kind(taker, config, kind, hint)
