"""Polar codes, channels, and the bit-exact model that defines what the hardware does."""

from .channels import AwgnChannel, BinaryErasureChannel, BinarySymmetricChannel, Channel
from .code import PolarCode
from .config import DecoderConfig, EncoderConfig
from .decoder import Decoder, FloatDecoder
from .encoder import Encoder
from .engine import ENGINE_FORMAT, Engine, EngineConfig, FloatEngine, GoldenEngine, PassResult, Role
from .errors import InputError, PolarforgeError, ToolError
from .lattice import LatticeConfig
from .number_format import NumberFormat
from .pair_polarization import pair_tal_vardy
from .polarization import Polarization, monte_carlo, tal_vardy
from .simulation import (
    ErrorCounts,
    Estimate,
    StopRule,
    estimate_error_rates,
    random_frames,
    required_ebn0,
)
from .stream_layout import StreamLayout
from .symbol import (
    BINARY_PAIR,
    SYMBOL_FORMAT,
    Alphabet,
    FloatSymbolEngine,
    GoldenSymbolEngine,
    SymbolConfig,
    SymbolEngine,
    SymbolResult,
)

__all__ = [
    "BINARY_PAIR",
    "ENGINE_FORMAT",
    "SYMBOL_FORMAT",
    "Alphabet",
    "AwgnChannel",
    "BinaryErasureChannel",
    "BinarySymmetricChannel",
    "Channel",
    "Decoder",
    "DecoderConfig",
    "Encoder",
    "EncoderConfig",
    "Engine",
    "EngineConfig",
    "ErrorCounts",
    "Estimate",
    "FloatDecoder",
    "FloatEngine",
    "FloatSymbolEngine",
    "GoldenEngine",
    "GoldenSymbolEngine",
    "InputError",
    "LatticeConfig",
    "NumberFormat",
    "PassResult",
    "PolarCode",
    "PolarforgeError",
    "Polarization",
    "Role",
    "StopRule",
    "StreamLayout",
    "SymbolConfig",
    "SymbolEngine",
    "SymbolResult",
    "ToolError",
    "estimate_error_rates",
    "monte_carlo",
    "pair_tal_vardy",
    "random_frames",
    "required_ebn0",
    "tal_vardy",
]
