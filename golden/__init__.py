"""Polar codes, channels, and the bit-exact model that defines what the hardware does."""

from .channels import AwgnChannel, BinaryErasureChannel, BinarySymmetricChannel, Channel
from .code import PolarCode
from .config import DecoderConfig, EncoderConfig
from .decoder import Decoder, FloatDecoder
from .encoder import Encoder
from .errors import InputError, PolarforgeError, ToolError
from .number_format import NumberFormat
from .simulation import (
    ErrorCounts,
    Estimate,
    StopRule,
    estimate_error_rates,
    random_frames,
    required_ebn0,
)
from .stream_layout import StreamLayout

__all__ = [
    "AwgnChannel",
    "BinaryErasureChannel",
    "BinarySymmetricChannel",
    "Channel",
    "Decoder",
    "DecoderConfig",
    "Encoder",
    "EncoderConfig",
    "ErrorCounts",
    "Estimate",
    "FloatDecoder",
    "InputError",
    "NumberFormat",
    "PolarCode",
    "PolarforgeError",
    "StopRule",
    "StreamLayout",
    "ToolError",
    "estimate_error_rates",
    "random_frames",
    "required_ebn0",
]
