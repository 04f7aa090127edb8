"""Polar codes, channels, and the bit-exact model that defines what the hardware does."""

from . import nr
from .base.errors import InputError, PolarforgeError, ToolError
from .base.number_format import NumberFormat
from .channels import (
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    Channel,
    RayleighChannel,
    normal_approximation,
)
from .codes.alphabet import BINARY_PAIR, Alphabet
from .codes.any_length import RateMatchedCode
from .codes.construction.pair_polarization import pair_tal_vardy
from .codes.construction.polarization import Polarization, monte_carlo, tal_vardy
from .codes.crc import Crc
from .codes.encoder import Encoder
from .codes.polar import PolarCode
from .cores.decoder.config import DecoderConfig
from .cores.decoder.listed import LIST_FORMAT
from .cores.decoder.models import Decoder, FloatDecoder
from .cores.encoder import EncoderConfig
from .cores.engines.binary import EngineConfig
from .cores.engines.lattice import LatticeConfig
from .cores.engines.listed import ListEngineConfig
from .cores.engines.symbol import SymbolConfig
from .cores.party.config import PartyConfig
from .cores.party.model import PartyModel
from .cores.party.program import PartyProgram
from .cores.rtl_options import RtlOptions
from .cores.stream_layout import StreamLayout
from .decoders.protocol import Decoded, SoftDecoded
from .decoders.soft_bits.front_end import FrontEnd, LlrQuality
from .decoders.soft_bits.levels import input_level
from .diagnosis import Cause, Diagnosis, Divergence, TracedNode, TreeNode, diagnose, trace_nodes
from .engine import (
    ENGINE_FORMAT,
    Engine,
    FloatEngine,
    GoldenEngine,
    ListResult,
    PassResult,
    Paths,
    Role,
)
from .engine.symbol_models import FloatSymbolEngine, GoldenSymbolEngine
from .engine.symbol_protocol import SYMBOL_FORMAT, SymbolEngine, SymbolResult
from .nr import NrCode, NrDecoderConfig, NrEncoderConfig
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

__all__ = [
    "BINARY_PAIR",
    "ENGINE_FORMAT",
    "LIST_FORMAT",
    "SYMBOL_FORMAT",
    "Alphabet",
    "AwgnChannel",
    "BinaryErasureChannel",
    "BinarySymmetricChannel",
    "Cause",
    "Channel",
    "Checkpoint",
    "Cluster",
    "Crc",
    "Decoded",
    "Decoder",
    "DecoderConfig",
    "Diagnosis",
    "Divergence",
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
    "ListEngineConfig",
    "ListResult",
    "LlrQuality",
    "NrCode",
    "NrDecoderConfig",
    "NrEncoderConfig",
    "NumberFormat",
    "PartyConfig",
    "PartyModel",
    "PartyProgram",
    "PassResult",
    "Paths",
    "PolarCode",
    "PolarforgeError",
    "Polarization",
    "RateMatchedCode",
    "RayleighChannel",
    "Role",
    "RtlOptions",
    "SoftDecoded",
    "StopRule",
    "StreamLayout",
    "SymbolConfig",
    "SymbolEngine",
    "SymbolResult",
    "ToolError",
    "TracedNode",
    "TreeNode",
    "diagnose",
    "estimate_error_rates",
    "input_level",
    "monte_carlo",
    "normal_approximation",
    "nr",
    "pair_tal_vardy",
    "random_frames",
    "required_ebn0",
    "tal_vardy",
    "trace_nodes",
]
