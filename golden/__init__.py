"""Polar codes, channels, and the bit-exact model that defines what the hardware does."""

from . import nr
from .channels import (
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    Channel,
    RayleighChannel,
)
from .code import PolarCode
from .config import DecoderConfig, EncoderConfig
from .construction.pair_polarization import pair_tal_vardy
from .construction.polarization import Polarization, monte_carlo, tal_vardy
from .decoder import Decoder, FloatDecoder
from .encoder import Encoder
from .engine import ENGINE_FORMAT, Engine, EngineConfig, FloatEngine, GoldenEngine, PassResult, Role
from .errors import InputError, PolarforgeError, ToolError
from .lattice import LatticeConfig
from .list_decoding.model import Decoded
from .list_decoding.program import LIST_FORMAT
from .nr import NrCode, NrDecoderConfig, NrEncoderConfig
from .number_format import NumberFormat
from .outer.crc import Crc
from .simulation import (
    Checkpoint,
    Cluster,
    ErrorCounts,
    Estimate,
    StopRule,
    estimate_error_rates,
    random_frames,
    required_ebn0,
)
from .soft_bits.front_end import FrontEnd, LlrQuality
from .soft_bits.levels import input_level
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
    "LIST_FORMAT",
    "SYMBOL_FORMAT",
    "Alphabet",
    "AwgnChannel",
    "BinaryErasureChannel",
    "BinarySymmetricChannel",
    "Channel",
    "Checkpoint",
    "Cluster",
    "Crc",
    "Decoded",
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
    "FrontEnd",
    "GoldenEngine",
    "GoldenSymbolEngine",
    "InputError",
    "LatticeConfig",
    "LlrQuality",
    "NrCode",
    "NrDecoderConfig",
    "NrEncoderConfig",
    "NumberFormat",
    "PassResult",
    "PolarCode",
    "PolarforgeError",
    "Polarization",
    "RayleighChannel",
    "Role",
    "StopRule",
    "StreamLayout",
    "SymbolConfig",
    "SymbolEngine",
    "SymbolResult",
    "ToolError",
    "estimate_error_rates",
    "input_level",
    "monte_carlo",
    "nr",
    "pair_tal_vardy",
    "random_frames",
    "required_ebn0",
    "tal_vardy",
]
